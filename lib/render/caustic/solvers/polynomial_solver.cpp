// Specular polynomials for one event (Fan et al. 2024). With i and o the rays to and from a point of the triangle and
// n its normal, a path is a common zero of
//
//     G = (i x o) . n                                 degree 2: the three lie in one plane,
//     F = eta^2 |o|^2 |i x n|^2 - |i|^2 |o x n|^2     degree 6: Snell's law, squared; eta = 1 for a reflection.
//
// Their resultant has one variable and degree 12. Squaring adds false zeros, so each is tried on the map itself.
#include "chain/map-inl.h"
#include "math/real_roots.h"
#include "render/caustic/solvers/descent.h"
#include "render/caustic/solvers/solvers.h"

namespace caustic {
namespace {

namespace map = HWY_NAMESPACE;

/// In a hull's own coordinates, no corner is farther from its centre.
constexpr double hull_radius = 0.76;

/// A polynomial in (s, t) whose total degree is at most 6.
struct Bivariate {
    static constexpr int most_degree = 6;

    std::array<std::array<double, most_degree + 1>, most_degree + 1> terms{};  ///< [k][j] multiplies t^k s^j.
    int degree = 0;

    static Bivariate linear(double base, double per_s, double per_t) {
        return {{{{base, per_s}, {per_t}}}, per_s != 0 || per_t != 0 ? 1 : 0};
    }

    /// The factor of t^k.
    [[nodiscard]] PowerPolynomial factor(int k) const {
        PowerPolynomial p{{}, std::max(degree - k, 0)};
        std::copy(terms[k].begin(), terms[k].end(), p.coefficients.begin());
        return p;
    }
    [[nodiscard]] int degree_in_t() const {
        int k = degree;
        while (k > 0 && terms[k] == decltype(terms)::value_type{}) --k;
        return k;
    }
    void add(const Bivariate& other, double scale, int more_t = 0, int more_s = 0) {
        for (int k = 0; k <= other.degree; ++k)
            for (int j = 0; j + k <= other.degree; ++j) terms[k + more_t][j + more_s] += scale * other.terms[k][j];
        degree = std::max(degree, other.degree + more_t + more_s);
    }
    friend Bivariate operator+(Bivariate a, const Bivariate& b) {
        a.add(b, 1);
        return a;
    }
    friend Bivariate operator-(Bivariate a, const Bivariate& b) {
        a.add(b, -1);
        return a;
    }
    friend Bivariate operator*(const Bivariate& a, const Bivariate& b) {
        Bivariate product;
        for (int k = 0; k <= b.degree; ++k)
            for (int j = 0; j + k <= b.degree; ++j) product.add(a, b.terms[k][j], k, j);
        return product;
    }
};

/// base + s per_s + t per_t
map::Triple<Bivariate> linear(const Vec3d& base, const Vec3d& per_s, const Vec3d& per_t) {
    return {Bivariate::linear(base.x, per_s.x, per_t.x), Bivariate::linear(base.y, per_s.y, per_t.y),
            Bivariate::linear(base.z, per_s.z, per_t.z)};
}

/// Eliminates t. With g = g2 (t - a) (t - b) and f of degree n in t, the resultant is g2^n f(a) f(b). Written in the
/// sums S_m = g2^m (a^m + b^m) it needs no division, so it holds as g2 goes to zero, as on a flat triangle.
PowerPolynomial resultant(const Bivariate& f, const Bivariate& g) {
    const int n = f.degree_in_t();
    const PowerPolynomial g0 = g.factor(0);
    const PowerPolynomial minus_g1 = g.factor(1) * -1;
    const double g2 = g.terms[2][0];
    std::array<PowerPolynomial, Bivariate::most_degree + 1> sums{PowerPolynomial{{2}, 0}, minus_g1};
    for (int m = 2; m <= n; ++m) sums[m] = minus_g1 * sums[m - 1] + g0 * sums[m - 2] * -g2;
    PowerPolynomial result = f.factor(n) * f.factor(n);
    for (int j = n - 1; j >= 0; --j) {
        PowerPolynomial partners = f.factor(j);
        for (int k = j + 1; k <= n; ++k) partners = partners * g2 + f.factor(k) * sums[k - j];
        result = result * g0 + f.factor(j) * partners;
    }
    return result;
}

/// One task's constraints, in coordinates (s, t) that are turned about the centre of its hull.
class Constraints {
public:
    Constraints(const Scene& scene, Event event, const Task& task)
        : task_(task), triangle_(scene.triangle(task.faces[0].triangle())), hull_(widen(task.piece->hull)) {
        // With t along the gradient of G, its zeros are a graph over s, and elimination is well conditioned.
        const Bivariate unturned = coplanarity();
        const Vec2d gradient{unturned.terms[0][1], unturned.terms[1][0]};
        if (const double size = std::hypot(gradient.x, gradient.y); size > 0) t_axis_ = gradient * (1 / size);
        g = coplanarity();

        const auto [per_s, per_t] = steps(triangle_.p);
        const Vec3d centre = triangle_.point(uv(0, 0));
        const double spreading = task.source.parallel ? 0 : 1;
        const auto in = linear(task.source.toward(centre), per_s * spreading, per_t * spreading);
        const auto out = linear(task.target - centre, -per_s, -per_t);
        const auto in_across = cross(in, normal());
        const auto out_across = cross(out, normal());
        map::Facet<double> facet;
        map::make_facets(scene, Chain().then(event), task.faces, task.source, &facet);
        const double ratio = event == Event::refract ? facet.inverse_eta : 1;
        f.add(dot(in_across, in_across) * dot(out, out), ratio * ratio);
        f.add(dot(out_across, out_across) * dot(in, in), -1);
    }

    [[nodiscard]] Vec2d in_hull(double s, double t) const {
        return Vec2d{1.0 / 3, 1.0 / 3} + Vec2d{t_axis_.y, -t_axis_.x} * s + t_axis_ * t;
    }
    [[nodiscard]] Vec2d uv(double s, double t) const { return hull_.point(in_hull(s, t)); }

    Bivariate f;
    Bivariate g;

private:
    /// How a value that is interpolated between the corners changes with s and with t.
    [[nodiscard]] std::array<Vec3d, 2> steps(const std::array<Vec3d, 3>& corners) const {
        const auto along = [&](Vec2d step) {
            return (corners[1] - corners[0]) * step.x + (corners[2] - corners[0]) * step.y;
        };
        return {along(uv(1, 0) - uv(0, 0)), along(uv(0, 1) - uv(0, 0))};
    }
    [[nodiscard]] map::Triple<Bivariate> normal() const {
        const auto [per_s, per_t] =
            steps({triangle_.n[0].as<double>(), triangle_.n[1].as<double>(), triangle_.n[2].as<double>()});
        return linear(triangle_.normal(uv(0, 0)), per_s, per_t);
    }
    /// i x o = a x o for the constant a that leads from the source to the target.
    [[nodiscard]] Bivariate coplanarity() const {
        const auto [per_s, per_t] = steps(triangle_.p);
        const Vec3d axis = task_.source.toward(task_.target);
        return dot(
            linear(cross(axis, task_.target - triangle_.point(uv(0, 0))), cross(per_s, axis), cross(per_t, axis)),
            normal());
    }

    const Task& task_;
    Triangle triangle_;
    Triangle2 hull_;
    Vec2d t_axis_{0, 1};
};

class PolynomialSolver : public Solver {
public:
    explicit PolynomialSolver(const Scene& scene) : scene_(scene), for_others_(subdividing_solver().make(scene)) {}

    void solve(Chain chain, std::span<const Task> tasks, std::vector<Root>& roots) override {
        // The polynomials are those of a normal that is linear, which a texel's is not.
        if (chain.length() == 1 && scene_.texels.facets.empty()) {
            for (uint32_t i = 0; i < tasks.size(); ++i) solve_one(chain, tasks[i], i, roots);
            return;
        }
        for_others_->tally = tally;
        for_others_->solve(chain, tasks, roots);
        tally = for_others_->tally;
    }

private:
    void solve_one(Chain chain, const Task& task, uint32_t index, std::vector<Root>& roots) {
        const Constraints constraints(scene_, chain[0], task);
        const Bivariate& g = constraints.g;
        const size_t first = roots.size();
        // Rounding can hide two zeros that lie close together, but not the turn between them.
        RealRoots turns;
        const RealRoots zeros = real_roots(resultant(constraints.f, g), -hull_radius, hull_radius, &turns);
        for (const std::span<const double> candidates : {zeros.all(), turns.all()})
            for (const double s : candidates) {
                const double a = g.terms[2][0];
                const double b = g.factor(1).at(s);
                const double c = g.factor(0).at(s);
                const double q = -(b + std::copysign(std::sqrt(std::max(b * b - 4 * a * c, 0.0)), b)) / 2;
                for (const double t : {c / q, q / a}) {
                    const Vec2d local = constraints.in_hull(s, t);
                    if (!(local.x > -0.01 && local.y > -0.01 && local.x + local.y < 1.01)) continue;
                    if (const auto path = descend(scene_, chain, task, constraints.uv(s, t), tally))
                        add_if_new(index, *path, roots, first);
                }
            }
    }

    const Scene& scene_;
    std::unique_ptr<Solver> for_others_;
};

}  // namespace

SolverMethod polynomial_solver() {
    return {[](const Scene& scene) { return std::make_unique<PolynomialSolver>(scene); }, "polynomial", true};
}

}  // namespace caustic

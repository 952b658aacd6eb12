// The specular map over rational functions or intervals (Fan et al. 2025, sections 4.3 and 4.4).
#include "bound/exact/enclosure.h"

#include "bound/exact/rational.h"
#include "chain/map-inl.h"
#include "math/dual-inl.h"

namespace caustic::exact {
namespace {

namespace map = HWY_NAMESPACE;
using map::Dual;
using map::Triple;
using map::triple;

/// The largest bases. The first holds the position of two refractions unreduced.
constexpr size_t position_coefficients = 1U << 14;
constexpr size_t irradiance_coefficients = 1U << 11;

// Intervals, with the interface of a Rational.
Interval range_of(const Interval& a) { return a; }
Interval signs_of(const Interval& a) { return a; }
Interval quotient_range(const Interval& a, const Interval& b) { return a / b; }

Box direction_bounds(const Interval& x, const Interval& y, const Interval& z) { return box_of(x, y, z); }

struct IntervalAlgebra {
    void reset() {}
    [[nodiscard]] static Interval variable(Variable /*which*/, const Interval& values) { return values; }
};

struct Judge : map::Observer {
    Validity validity = Validity::all;

    template <class N>
    void require(const N& condition) {
        const Interval signs = signs_of(condition);
        validity = std::min(validity, signs.high < 0   ? Validity::none
                                      : signs.low >= 0 ? Validity::all
                                                       : Validity::some);
    }
};

struct Bystander : map::Observer {
    static constexpr bool wants_edges = false;
};

/// Holds |a / b|, whatever their signs.
template <class N>
Interval quotient_magnitude(const N& a, const N& b) {
    const auto is_signed = [](const N& x) { return magnitude(signs_of(x)).low > 0; };
    const auto over = [](const N& x, const N& y) { return magnitude(quotient_range(x, signs_of(y).low > 0 ? y : -y)); };
    if (is_signed(b)) return over(a, b);
    return is_signed(a) ? 1.0 / over(b, a) : Interval{0, infinity};
}

template <class N, class NumberAlgebra>
class Enclosure : public PathEnclosure {
public:
    Enclosure(const Scene& scene, const Lamp& light, const ExactOptions& options, NumberAlgebra algebra,
              NumberAlgebra dual_algebra)
        : scene_(scene),
          light_(light),
          options_(options),
          algebra_(std::move(algebra)),
          dual_algebra_(std::move(dual_algebra)) {}

    Validity arrive(const Tuple& tuple, const Domain& domain) override {
        chain_ = tuple.chain;
        last_ = chain_.length() - 1;
        domain_ = domain;
        dual_arrival_.reset();
        dual_ray_.reset();
        if (domain.u.low + domain.v.low > 1) return Validity::none;
        first_corner_ = scene_.triangle(tuple.faces[0].triangle()).p[0];
        corner_ = scene_.triangle(tuple.last().triangle()).p[0];
        map::make_facets(scene_, chain_, tuple.faces.data(), light_.source(), facets_.data());
        algebra_.reset();
        judge_ = {};
        if (domain.u.high + domain.v.high > 1) judge_.validity = Validity::some;
        paths_ = start(algebra_);
        first_ray_ = paths_.ray;
        judge_.require(-dot(paths_.ray.direction, facets_[0].g));
        for (int i = 0; i < last_ && judge_.validity != Validity::none; ++i) advance(paths_, i, judge_);
        return judge_.validity;
    }

    std::optional<RayBounds> leave() override {
        map::scatter(paths_.ray, facets_[last_], chain_[last_], last_, paths_.u, paths_.v, judge_);
        if (judge_.validity == Validity::none) return {};
        const Interval u = overlap(range_of(paths_.u), {0, 1});
        const Interval v = overlap(range_of(paths_.v), {0, 1});
        if (u.empty() || v.empty()) return {};
        const Triple<Interval> origin = map::span(u, facets_[last_].e1, v, facets_[last_].e2) + triple(corner_);
        const auto& [x, y, z] = paths_.ray.direction;
        return RayBounds{box_of(origin.x, origin.y, origin.z), direction_bounds(x, y, z)};
    }

    std::optional<Box> bound_patches(const Slab& slab) override {
        const N drop = drop_to(slab, paths_.ray, algebra_.variable(target_z, side_of(slab.box, 2)));
        const Triple<N> h = homogeneous(slab, paths_.ray, drop, {});
        if (signs_of(drop).high < 0 || signs_of(h.z).high <= 0) return {};
        Box position = slab.box;
        for (const int axis : {0, 1}) {
            const N& numerator = axis == 0 ? h.x : h.y;
            const Interval side = overlap(quotient_range(numerator, h.z), side_of(slab.box, axis));
            if (side.empty()) return {};
            position.low[axis] = side.low;
            position.high[axis] = side.high;
        }
        return position;
    }

    Interval irradiance(const Slab& slab) override {
        const Interval flux = first_flux();
        const Differentiation method = options_.differentiation;
        Interval bound{0, infinity};
        if (method != Differentiation::implicit_only) bound = flux * explicit_jacobian(slab);
        const bool loose = chain_[last_] == Event::refract && !(bound.high < alpha_for(options_, chain_) * bound.low);
        if (method == Differentiation::implicit_only || (method == Differentiation::automatic && loose))
            bound = overlap(bound, flux * implicit_jacobian(slab));
        return bound;
    }

    double secant(const Slab& slab) override {
        const auto along = [&](const Vec3d& axis) -> N { return dot(paths_.ray.direction, triple(axis)); };
        const N descent = along(slab.frame.z * slab.sign);
        return std::hypot(1.0, magnitude(quotient_range(along(slab.frame.x), descent)).high,
                          magnitude(quotient_range(along(slab.frame.y), descent)).high);
    }

private:
    /// Rays that arrive at (u, v) on a face.
    template <class Number>
    struct Paths {
        map::Ray<Number> ray;
        Number u;
        Number v;
    };

    Paths<N> start(NumberAlgebra& algebra) const {
        Paths<N> paths{{}, algebra.variable(first_u, domain_.u), algebra.variable(first_v, domain_.v)};
        const Source source = light_.source(Vec2f{0, 0});
        const Source whole = light_.source();
        const N on_x = algebra.variable(light_x, domain_.light_x);
        const N on_y = algebra.variable(light_y, domain_.light_y);
        paths.ray.direction = map::span(paths.u, spreading(facets_[0].e1), paths.v, spreading(facets_[0].e2)) -
                              map::span(on_x, triple(whole.reach[0] * 2), on_y, triple(whole.reach[1] * 2)) +
                              triple(source.toward(first_corner_));
        paths.ray.length2 = dot(paths.ray.direction, paths.ray.direction);
        return paths;
    }

    /// What a step on the first face adds to the direction of the light.
    [[nodiscard]] Triple<double> spreading(const Triple<double>& step) const {
        return scaled(step, light_.is_parallel() ? 0.0 : 1.0);
    }

    template <class Number, class Watch>
    void advance(Paths<Number>& paths, int from, Watch& watch) const {
        map::scatter(paths.ray, facets_[from], chain_[from], from, paths.u, paths.v, watch);
        map::meet(paths.ray, facets_[from + 1], paths.u, paths.v, watch);
    }

    /// With derivatives. They are those of each root, beta' / (2 sqrt(beta)), and never those of its approximation.
    const Paths<Dual<N>>& dual_arrival() {
        if (dual_arrival_) return *dual_arrival_;
        dual_algebra_.reset();
        const Paths<N> plain = start(dual_algebra_);
        const auto& d = plain.ray.direction;
        const Triple<double> du = spreading(facets_[0].e1);
        const Triple<double> dv = spreading(facets_[0].e2);
        Paths<Dual<N>>& paths = dual_arrival_.emplace();
        paths.u = dual(plain.u, 1, 0);
        paths.v = dual(plain.v, 0, 1);
        paths.ray.direction = {dual(d.x, du.x, dv.x), dual(d.y, du.y, dv.y), dual(d.z, du.z, dv.z)};
        paths.ray.length2 = {plain.ray.length2, dot(d, du) * 2.0, dot(d, dv) * 2.0};
        Bystander bystander;
        for (int i = 0; i < last_; ++i) advance(paths, i, bystander);
        return paths;
    }

    static Dual<N> dual(const N& value, double du = 0, double dv = 0) {
        return {value, value * 0.0 + du, value * 0.0 + dv};
    }

    /// How far the rays' origins lie before the plane z = level.
    template <class Number>
    Number drop_to(const Slab& slab, const map::Ray<Number>& ray, const Number& level) const {
        return (level - dot(ray.origin, triple(slab.frame.z)) + dot(slab.origin - corner_, slab.frame.z)) * slab.sign;
    }

    /// H = (x W, y W, W) for the landing point (x, y), measured from `anchor`. W is positive on valid paths.
    template <class Number>
    Triple<Number> homogeneous(const Slab& slab, const map::Ray<Number>& ray, const Number& drop,
                               const Vec3d& anchor) const {
        const Number w = dot(ray.direction, triple(slab.frame.z * slab.sign));
        const auto along = [&](const Vec3d& axis, double from) -> Number {
            return (dot(ray.origin, triple(axis)) + (dot(corner_ - slab.origin, axis) - from)) * w +
                   dot(ray.direction, triple(axis)) * drop;
        };
        return {along(slab.frame.x, anchor.x), along(slab.frame.y, anchor.y), w};
    }

    /// Per unit of area in (u, v): |d . g| / |d|^3 for the first direction d.
    [[nodiscard]] Interval first_flux() const {
        const Interval flux = quotient_range(-dot(first_ray_.direction, facets_[0].g), first_ray_.length2);
        return overlap(flux / sqrt(range_of(first_ray_.length2)), {0, infinity});
    }

    /// |d(u, v) / d(x, y)| = W^3 / |det[H, H_u, H_v]|.
    Interval explicit_jacobian(const Slab& slab) {
        if (!dual_ray_) {
            const Paths<Dual<N>>& arrival = dual_arrival();
            Bystander bystander;
            map::scatter(dual_ray_.emplace(arrival.ray), facets_[last_], chain_[last_], last_, arrival.u, arrival.v,
                         bystander);
        }
        const Dual<N> drop = drop_to(slab, *dual_ray_, dual(dual_algebra_.variable(target_z, side_of(slab.box, 2))));
        const Triple<Dual<N>> h = homogeneous(slab, *dual_ray_, drop, slab.box.centre());
        const N& w = h.z.value;
        return overlap(1.0 / magnitude(quotient_range(dot(cross(along_u(h), along_v(h)), value(h)), w * w * w)),
                       {0, infinity});
    }

    /// The same from two constraints on the last vertex, with i and o the rays to and from it, and c = n x b:
    ///
    ///     F = eta^2 |o|^2 (i . c)^2 - |i|^2 (o . c)^2,   G = (i x n) . o,
    ///
    /// as |d(F, G) / d(x, y)| / |d(F, G) / d(u, v)|. The landing point varies freely over the position bound, and
    /// the last root is not needed. F degenerates where b lies in the plane of incidence, so two b are tried.
    Interval implicit_jacobian(const Slab& slab) {
        const Paths<Dual<N>>& at = dual_arrival();
        const map::Facet<double>& facet = facets_[last_];
        const auto target = [&](int axis) {
            return dual(dual_algebra_.variable(Variable(target_x + axis), side_of(slab.box, axis)));
        };
        const Triple<double> x = triple(slab.frame.x);
        const Triple<double> y = triple(slab.frame.y);
        const Triple<double> z = triple(slab.frame.z);
        const auto local = [&](const auto& v) { return Triple<Dual<N>>{dot(v, x), dot(v, y), dot(v, z)}; };
        const Triple<Dual<N>> in = local(at.ray.direction);
        const Triple<Dual<N>> normal = local(map::span(at.u, facet.dn1, at.v, facet.dn2) + facet.n0);
        const Triple<Dual<N>> out = Triple<Dual<N>>{target(0), target(1), target(2)} -
                                    local(map::span(at.u, facet.e1, at.v, facet.e2) + triple(corner_ - slab.origin));
        const Triple<Dual<N>> across = cross(in, normal);
        const Dual<N> g = dot(across, out);
        const Dual<N> out2 = dot(out, out);
        const double eta2 = chain_[last_] == Event::refract ? facet.inverse_eta * facet.inverse_eta : 1;
        const Dual<N> zero = g * 0.0;

        Interval bound{0, infinity};
        for (const Triple<Dual<N>>& c :
             {Triple<Dual<N>>{zero, normal.z, -normal.y}, Triple<Dual<N>>{-normal.z, zero, normal.x}}) {
            const Dual<N> in_c = dot(in, c);
            const Dual<N> out_c = dot(out, c);
            const Dual<N> first = in_c * in_c * eta2;
            const Dual<N> second = at.ray.length2 * out_c;
            const Dual<N> f = first * out2 - second * out_c;
            const N half_fx = first.value * out.x.value - second.value * c.x.value;
            const N half_fy = first.value * out.y.value - second.value * c.y.value;
            const N by_target = (half_fx * across.y.value - half_fy * across.x.value) * 2.0;
            bound = overlap(bound, quotient_magnitude(by_target, f.du * g.dv - f.dv * g.du));
        }
        return bound;
    }

    const Scene& scene_;
    const Lamp& light_;
    ExactOptions options_;
    NumberAlgebra algebra_;
    NumberAlgebra dual_algebra_;
    Chain chain_;
    int last_ = 0;
    Domain domain_;
    std::array<map::Facet<double>, max_chain_length> facets_{};
    /// Of the first face and of the last.
    Vec3d first_corner_;
    Vec3d corner_;
    Judge judge_;
    map::Ray<N> first_ray_;
    Paths<N> paths_;
    std::optional<Paths<Dual<N>>> dual_arrival_;
    std::optional<map::Ray<Dual<N>>> dual_ray_;
};

}  // namespace

std::unique_ptr<PathEnclosure> make_enclosure(const Scene& scene, const Lamp& light, const ExactOptions& options) {
    if (options.arithmetic != Arithmetic::bernstein)
        return std::make_unique<Enclosure<Interval, IntervalAlgebra>>(scene, light, options, IntervalAlgebra{},
                                                                      IntervalAlgebra{});
    const auto algebra = [&](size_t most_coefficients) {
        return Algebra(options.degree_limit, most_coefficients, !options.no_remainders);
    };
    return std::make_unique<Enclosure<Rational, Algebra>>(scene, light, options, algebra(position_coefficients),
                                                          algebra(irradiance_coefficients));
}

}  // namespace caustic::exact

// Newton's method on the specular map, in lanes of floats or of doubles.
#if defined(CAUSTIC_ITERATION_INL_H) == defined(HWY_TARGET_TOGGLE)
#ifdef CAUSTIC_ITERATION_INL_H
#undef CAUSTIC_ITERATION_INL_H
#else
#define CAUSTIC_ITERATION_INL_H
#endif

#include <bit>

#include "chain/aim-inl.h"

HWY_BEFORE_NAMESPACE();
namespace caustic::HWY_NAMESPACE {

/// The two ends of a path, as `aim` takes them.
template <class S>
struct Ends {
    Triple<S> incoming;
    S spreading;
    Triple<S> target;
    S rounding_error;  ///< How far rounding may move the last ray against the target.
};

/// The first facet is narrowed to a hull, so that (u, v) are the hull's coordinates.
template <class T>
class Iteration {
public:
    using L = Lane<T>;

    /// A lane that is neither is lost.
    Truth<T> converged;
    Truth<T> outside;
    L error_estimate;  ///< How far rounding may move the root.
    Aim<L> aim;        ///< The last evaluation.

    /// Returns the steps of the first `used` lanes. A lane that has ended keeps its place, so further rounds for the
    /// others repeat its last evaluation exactly.
    HWY_INLINE uint64_t run(const Facet<L>* facets, Chain chain, const Ends<L>& ends, L u, L v, int most_steps,
                            size_t used) {
        Truth<T> active = L::all(0) < 1;
        converged = !active;
        outside = !active;
        uint64_t steps = 0;
        for (int step = 0; step < most_steps && active.any(); ++step) {
            steps += std::popcount(active.bits() & ((1U << used) - 1));
            notes_.least = L::all(1);
            aim = HWY_NAMESPACE::aim(facets, chain, ends.incoming, ends.spreading, u, v, ends.target, notes_);
            error_estimate = aim.sensitivity * ends.rounding_error;
            const L size = abs(aim.du) + abs(aim.dv);
            const L s = u + aim.du;
            const L t = v + aim.dv;
            const L beyond = max(-s, -t, s + t - 1.0);
            // A short step that ends well outside shows a root elsewhere. A long one shows nothing: across a thin,
            // curved footprint it can point away from the root, again and again.
            outside = outside |
                      (active & (size < short_step) & (beyond > mad(size, step_error, error_estimate + hull_margin)));
            // Validity is judged before the last step, so in doubles a path is not rejected until that is negligible.
            const L last_step = std::is_same_v<T, double> ? select(notes_.least < 0, L::all(settled * settled), settled)
                                                          : L::all(settled);
            converged = converged | (active & (!outside) & (size < min(error_estimate, most_noise) + last_step));
            active = active & (!(outside | converged)) & (size < infinity);
            const L s_in = max(s, -step_limit);
            const L t_in = max(t, -step_limit);
            const L excess = max(s_in + t_in - (1 + step_limit), 0) * 0.5;
            u = select(active, min(max(s_in - excess, -step_limit), 1 + 2 * step_limit), u);
            v = select(active, min(max(t_in - excess, -step_limit), 1 + 2 * step_limit), v);
        }
        return steps;
    }

    /// True where a path was found that is valid, if its vertices lie within their triangles.
    [[nodiscard]] HWY_INLINE Truth<T> arrives() const { return converged & (aim.ahead > 0) & (notes_.least >= 0); }
    /// Its (u, v), with the last step applied to first order.
    [[nodiscard]] HWY_INLINE std::array<L, 2> vertex(int index) const {
        const Vertex& at = notes_.vertices[index];
        return {mad(at.u.du, aim.du, mad(at.u.dv, aim.dv, at.u.value)),
                mad(at.v.du, aim.du, mad(at.v.dv, aim.dv, at.v.value))};
    }
    /// At least how many times as far a vertex moves as the first does.
    [[nodiscard]] HWY_INLINE L leverage(int index) const {
        const Vertex& at = notes_.vertices[index];
        return max(abs(at.u.du) + abs(at.v.du), abs(at.u.dv) + abs(at.v.dv));
    }
    /// Of incidence, with the shading normal.
    [[nodiscard]] HWY_INLINE L cosine(int index) const {
        return notes_.vertices[index].approach / sqrt(notes_.vertices[index].size2);
    }
    /// Of the last ray; unit.
    [[nodiscard]] HWY_INLINE Triple<L> direction() const { return scaled(aim.direction, 1.0 / sqrt(aim.length2)); }

private:
    // A regular piece's map is one to one on its hull, so a root beyond the hull leaves none within it. Newton's
    // method is not rigorous about where that root lies. These three say when it is believed: the step is shorter than
    // `short_step`, and ends further out than `step_error` times its length and `hull_margin`. Any other search goes
    // on, and is subdivided with enclosures if it does not settle. The measurement behind them is a test: of over a
    // million forward paths under steep, coarse waves, the solver loses none.
    static constexpr double short_step = 0.1;
    static constexpr double step_error = 0.75;
    static constexpr double hull_margin = 1e-3;
    /// The step that is this small is still taken, which leaves about its square.
    static constexpr double settled = 1e-4;
    /// Rounding may keep the steps from getting that small, but is not believed to make them larger than this.
    static constexpr double most_noise = 0.05;
    /// How far beyond the hull an iterate may go.
    static constexpr double step_limit = 0.15;

    struct Vertex {
        Dual<L> u;
        Dual<L> v;
        L approach;
        L size2;
    };
    /// Keeps what the last evaluation saw.
    struct Notes : Observer {
        static constexpr bool wants_edges = false;

        L least;  ///< Of the conditions of validity.
        std::array<Vertex, max_chain_length> vertices;

        HWY_INLINE void require(L value) { least = min(least, value); }
        HWY_INLINE void contact(int index, const Contact<Dual<L>>& at, const Facet<L>& /*facet*/) {
            vertices[index] = {at.u, at.v, at.approach.value, at.normal2.value * at.length2.value};
        }
    };
    Notes notes_;
};

}  // namespace caustic::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();
#endif

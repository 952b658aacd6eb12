// The specular map: from a point (u, v) on a tuple's first triangle to the ray that leaves its last.
// Tracing, solving and bounding all use this one definition, each with its own kind of number.
#if defined(CAUSTIC_MAP_INL_H) == defined(HWY_TARGET_TOGGLE)
#ifdef CAUSTIC_MAP_INL_H
#undef CAUSTIC_MAP_INL_H
#else
#define CAUSTIC_MAP_INL_H
#endif

#include "chain/optics.h"
#include "math/lanes-inl.h"

HWY_BEFORE_NAMESPACE();
namespace caustic::HWY_NAMESPACE {

/// A triangle in (u, v), as a corner and the edges from it.
template <class S>
struct Hull {
    S u;
    S v;
    S s_u;
    S s_v;
    S t_u;
    S t_v;

    [[nodiscard]] HWY_INLINE std::array<S, 2> point(const std::array<S, 2>& local) const {
        return {mad(local[0], s_u, mad(local[1], t_u, u)), mad(local[0], s_v, mad(local[1], t_v, v))};
    }
};

HWY_INLINE Hull<double> hull_of(const Triangle2& triangle) {
    const auto& [a, b, c] = triangle.p;
    return {a.x, a.y, b.x - a.x, b.y - a.y, c.x - a.x, c.y - a.y};
}

/// What a texel's facet adds to the shading normal: u^2 uu + 2 u v uv + v^2 vv.
template <class S>
struct Bend {
    Triple<S> uu;
    Triple<S> uv;
    Triple<S> vv;
    S present;    ///< If it is 0 in all lanes, the others are not read.
    S unused[2];  // NOLINT(*-avoid-c-arrays)

    [[nodiscard]] HWY_INLINE bool is_present() const {
        if constexpr (std::is_arithmetic_v<S>)
            return present > 0;
        else
            return (present > 0).any();
    }
    /// The symmetric form of two steps in (u, v).
    [[nodiscard]] HWY_INLINE Triple<S> of(S a_u, S a_v, S b_u, S b_v) const {
        return span(a_u * b_u, uu, a_u * b_v, uv) + span(a_v * b_u, uv, a_v * b_v, vv);
    }
};

/// A face's constants. Positions are relative to its first corner, and normals point toward the arriving light.
template <class S>
struct Facet {
    Triple<S> e1;
    Triple<S> e2;
    /// The shading normal is n0 + u dn1 + v dn2, and the bend.
    Triple<S> n0;
    Triple<S> dn1;
    Triple<S> dn2;
    S inverse_eta;  ///< The index before the face over that beyond it; 0 if opaque.
    S eta;
    Triple<S> g;  ///< The triangle's own normal, twice its area long.
    // The first facet needs no more.
    Triple<S> offset;  ///< From its first corner to the previous facet's.
    /// u = a . x and v = b . x for x in its plane.
    Triple<S> a;
    Triple<S> b;
    Bend<S> bend;  ///< A first facet has this too.

    /// Makes (u, v) the coordinates of a triangle within a first facet. Returns how far that moves its
    /// first corner.
    HWY_INLINE Triple<S> narrow_to(const Hull<S>& hull) {
        const Triple<S> shift = span(hull.u, e1, hull.v, e2);
        const Triple<S> s_edge = span(hull.s_u, e1, hull.s_v, e2);
        const Triple<S> s_turn = span(hull.s_u, dn1, hull.s_v, dn2);
        n0 = n0 + span(hull.u, dn1, hull.v, dn2);
        e2 = span(hull.t_u, e1, hull.t_v, e2);
        e1 = s_edge;
        dn2 = span(hull.t_u, dn1, hull.t_v, dn2);
        dn1 = s_turn;
        if (bend.is_present()) {
            const Bend<S> whole = bend;
            n0 = n0 + whole.of(hull.u, hull.v, hull.u, hull.v);
            dn1 = dn1 + whole.of(hull.u + hull.u, hull.v + hull.v, hull.s_u, hull.s_v);
            dn2 = dn2 + whole.of(hull.u + hull.u, hull.v + hull.v, hull.t_u, hull.t_v);
            bend.uu = whole.of(hull.s_u, hull.s_v, hull.s_u, hull.s_v);
            bend.uv = whole.of(hull.s_u, hull.s_v, hull.t_u, hull.t_v);
            bend.vv = whole.of(hull.t_u, hull.t_v, hull.t_u, hull.t_v);
        }
        g = scaled(g, abs(hull.s_u * hull.t_v - hull.s_v * hull.t_u));
        return shift;
    }
};

HWY_INLINE void add_bulges(const Bulges& bulges, double sign, Facet<double>& facet) {
    const auto [first, second, third] = bulges.edges;
    const Vec3d along_u = first.as<double>() * sign;
    const Vec3d along_v = third.as<double>() * sign;
    facet.dn1 = facet.dn1 + triple(along_u);
    facet.dn2 = facet.dn2 + triple(along_v);
    facet.bend = {
        triple(-along_u), triple((second.as<double>() * sign - along_u - along_v) / 2), triple(-along_v), 1, {}};
}

/// The facets of a tuple, for the middle of the source.
HWY_INLINE void make_facets(const Scene& scene, Chain chain, const Face* faces, const Source& source,
                            Facet<double>* facets) {
    for_each_interface(
        scene, chain, faces, source, [&](int i, const Interface& interface, const MediumStack&) HWY_ATTR {
            const Triangle& t = scene.triangle(faces[i].triangle());
            const double sign = faces[i].sign();
            const Vec3d n0 = t.n[0].as<double>() * sign;
            Facet<double>& facet = facets[i];
            facet.offset = triple(scene.triangle(faces[std::max(i - 1, 0)].triangle()).p[0] - t.p[0]);
            facet.e1 = triple(t.p[1] - t.p[0]);
            facet.e2 = triple(t.p[2] - t.p[0]);
            facet.n0 = triple(n0);
            facet.dn1 = triple(t.n[1].as<double>() * sign - n0);
            facet.dn2 = triple(t.n[2].as<double>() * sign - n0);
            facet.bend = {};
            if (scene.is_facet(faces[i].triangle()))
                add_bulges(scene.texels.bulges[faces[i].triangle() - scene.surface_count()], sign, facet);
            facet.eta = interface.eta();
            facet.inverse_eta = facet.eta > 0 ? 1 / facet.eta : 0;
            facet.g = scaled(cross(facet.e1, facet.e2), sign);
            const double scale = i > 0 ? sign / dot(facet.g, facet.g) : 0;
            facet.a = scaled(cross(facet.e2, facet.g), scale);
            facet.b = scaled(cross(facet.g, facet.e1), scale);
        });
}

/// Nothing is normalised, so that a reflection stays polynomial.
template <class N>
struct Ray {
    Triple<N> origin;  ///< Relative to the first corner of the facet that it leaves.
    Triple<N> direction;
    N length2;  ///< Of the direction.
};

/// What an observer is told of each event. The cosine of incidence is approach / sqrt(normal2 * length2).
template <class N>
struct Contact {
    const N& u;
    const N& v;
    const N& approach;
    const N& normal2;
    const N& length2;
};

/// Hooks into `follow`; a derived observer hides those that it wants.
struct Observer {
    static constexpr bool wants_refraction = false;
    /// It has `disperses(index)` and `inverse_eta<N>(index)`, for an index that varies over the paths.
    static constexpr bool may_disperse = false;
    /// An observer that tests each contact's (u, v) itself can do without the conditions for a triangle's edges.
    static constexpr bool wants_edges = true;

    /// A path is valid only where this value is not negative.
    template <class V>
    HWY_INLINE void require(const V& /*value*/) {}
    template <class N, class S>
    HWY_INLINE void contact(int /*index*/, const Contact<N>& /*contact*/, const Facet<S>& /*facet*/) {}
    /// May replace a contact's coordinates by anything else that holds on valid paths.
    template <class N>
    HWY_INLINE void confine(N& /*u*/, N& /*v*/) {}
    /// The refracted direction is tangent - sqrt(beta) * normal.
    template <class N>
    HWY_INLINE void refraction(const Triple<N>& /*tangent*/, const N& /*beta*/, const Triple<N>& /*normal*/) {}
};

/// Moves (u, v) to where the ray meets the facet. Validity is stated before the division, which may not be bounded.
template <class N, class S, class Watch>
HWY_INLINE void meet(const Ray<N>& ray, const Facet<S>& facet, N& u, N& v, Watch& watch) {
    const Triple<N> from = ray.origin + facet.offset;
    const N height = dot(from, facet.g);
    const N descent = -dot(ray.direction, facet.g);
    const N u0 = dot(from, facet.a);
    const N v0 = dot(from, facet.b);
    const N u_rate = dot(ray.direction, facet.a);
    const N v_rate = dot(ray.direction, facet.b);
    watch.require(value(height));
    watch.require(value(descent));
    if constexpr (Watch::wants_edges) {
        const auto u_numerator = mad(value(u0), value(descent), value(u_rate) * value(height));
        const auto v_numerator = mad(value(v0), value(descent), value(v_rate) * value(height));
        watch.require(u_numerator);
        watch.require(v_numerator);
        watch.require(value(descent) - u_numerator - v_numerator);
    }
    const N distance = height / descent;
    u = mad(distance, u_rate, u0);
    v = mad(distance, v_rate, v0);
    watch.confine(u, v);
    u = within_unit(u);
    v = within_unit(v);
}

/// Reflects or refracts the ray at (u, v) (Fan et al. 2025, "Bernstein Bounds for Caustics", section 4.3).
template <class N, class S, class Watch>
HWY_INLINE void scatter(Ray<N>& ray, const Facet<S>& facet, Event event, int index, const N& u, const N& v,
                        Watch& watch) {
    Triple<N> normal = span(u, facet.dn1, v, facet.dn2) + facet.n0;
    if (const Bend<S>& bend = facet.bend; bend.is_present()) [[unlikely]] {
        const N product = u * v;
        normal = normal + span(u * u, bend.uu, product, bend.uv) + span(product, bend.uv, v * v, bend.vv);
    }
    const N normal2 = dot(normal, normal);
    const N approach = -dot(ray.direction, normal);
    watch.require(value(approach));
    watch.contact(index, Contact<N>{u, v, approach, normal2, ray.length2}, facet);
    const Triple<N> straight = scaled(ray.direction, normal2);
    const N product2 = normal2 * ray.length2;
    if (event == Event::reflect) {
        ray.direction = add_scaled(normal, approach + approach, straight);
        watch.require(dot(value(ray.direction), facet.g));
    } else {
        const auto refract = [&](const auto& ratio) HWY_ATTR __attribute__((always_inline)) {
            const S one = facet.eta * 0.0 + 1.0;
            const N beta = mad(product2, (-ratio + one) * (ratio + one), approach * approach * (ratio * ratio));
            watch.require(value(beta));
            const Triple<N> bent = scaled(straight, ratio);
            const N along_normal = approach * ratio;
            if constexpr (Watch::wants_refraction)
                watch.refraction(add_scaled(normal, along_normal, bent), beta, normal);
            ray.direction = add_scaled(normal, along_normal - sqrt(beta), bent);
        };
        if constexpr (Watch::may_disperse)
            watch.disperses(index) ? refract(watch.template inverse_eta<N>(index)) : refract(facet.inverse_eta);
        else
            refract(facet.inverse_eta);
        watch.require(-dot(value(ray.direction), facet.g));
    }
    ray.origin = span(u, facet.e1, v, facet.e2);
    ray.length2 = product2 * normal2;
}

/// The map itself. `ray` arrives at (u, v) on the first facet (its origin is unused) and becomes the last ray.
template <class N, class S, class Watch>
HWY_INLINE void follow(Ray<N>& ray, const Facet<S>* facets, Chain chain, N u, N v, Watch& watch) {
    watch.require(-dot(value(ray.direction), facets[0].g));
    for (int i = 0;; meet(ray, facets[i], u, v, watch)) {
        scatter(ray, facets[i], chain[i], i, u, v, watch);
        if (++i == chain.length()) return;
    }
}

}  // namespace caustic::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();
#endif

// The specular map over Bernstein numbers, for a batch of patches with one patch per lane.
#if defined(CAUSTIC_ENCLOSE_INL_H) == defined(HWY_TARGET_TOGGLE)
#ifdef CAUSTIC_ENCLOSE_INL_H
#undef CAUSTIC_ENCLOSE_INL_H
#else
#define CAUSTIC_ENCLOSE_INL_H
#endif

#include <bit>
#include <cstring>
#include <span>

#include "chain/map-inl.h"
#include "math/bernstein-inl.h"

HWY_BEFORE_NAMESPACE();
namespace caustic::HWY_NAMESPACE {

/// Turns one record of doubles per lane into one record of lanes, field by field.
template <class T, template <class> class Record>
class Gather {
public:
    HWY_INLINE void set(size_t lane, const Record<double>& record) {
        std::array<double, fields> flat;
        std::memcpy(flat.data(), &record, sizeof record);
        for (size_t i = 0; i < fields; ++i) values_[i][lane] = T(flat[i]);
    }
    HWY_INLINE void get(Record<Lane<T>>& record) const {
        std::memcpy(static_cast<void*>(&record), &values_, sizeof record);
    }

private:
    static constexpr size_t fields = sizeof(Record<double>) / sizeof(double);
    std::array<typename Lane<T>::Array, fields> values_;
};

/// The facets of one tuple per lane. `tuple_of(lane)` gives its faces and its source.
template <class T, class TupleOf>
HWY_INLINE void gather_facets(const Scene& scene, Chain chain, Facet<Lane<T>>* facets, const TupleOf& tuple_of) {
    std::array<Gather<T, Facet>, max_chain_length> gathers;
    for (size_t lane = 0; lane < Lane<T>::count; ++lane) {
        std::array<Facet<double>, max_chain_length> own;
        const auto [faces, source] = tuple_of(lane);
        make_facets(scene, chain, faces, source, own.data());
        for (int i = 0; i < chain.length(); ++i) gathers[i].set(lane, own[i]);
    }
    for (int i = 0; i < chain.length(); ++i) gathers[i].get(facets[i]);
}

/// The other way: one lane of a record of lanes.
template <class To, template <class> class Record, class T>
HWY_INLINE Record<To> pick(const Record<Lane<T>>& record, size_t lane) {
    std::array<To, sizeof(Record<To>) / sizeof(To)> flat;
    const auto* bytes = reinterpret_cast<const char*>(&record) + lane * sizeof(T);
    for (size_t i = 0; i < flat.size(); ++i) {
        T field;
        std::memcpy(&field, bytes + i * sizeof(Lane<T>), sizeof field);
        flat[i] = To(field);
    }
    return std::bit_cast<Record<To>>(flat);
}

/// Calls `visit<T, K>(batch, its first index)` for each vector of patches. Single events from a point take the fast
/// number; all else shares the general one.
template <class Visit>
void in_batches(Chain chain, bool area_light, std::span<const Patch> patches, const Visit& visit) {
    const bool fast = floats_suffice(chain) && !area_light;
    const size_t lanes = fast ? Lane<float>::count : Lane<double>::count;
    for (size_t i = 0; i < patches.size(); i += lanes) {
        const std::span<const Patch> batch = patches.subspan(i, std::min(lanes, patches.size() - i));
        if (fast)
            visit.template operator()<float, 0>(batch, i);
        else
            visit.template operator()<double, 2>(batch, i);
    }
}

/// The ray from the source is `direction[i]` at the hull's corner i. It is scaled to about unit length.
template <class S>
struct Departure {
    S u[3];                  // NOLINT(*-avoid-c-arrays)
    S v[3];                  // NOLINT(*-avoid-c-arrays)
    Triple<S> direction[3];  // NOLINT(*-avoid-c-arrays)
    Triple<S> reach[2];      // NOLINT(*-avoid-c-arrays): its change across the light
    S scale;                 ///< 0 for parallel light.
};

/// Up to one patch per lane, all of one chain. Spare lanes repeat the last patch.
template <class T, int K>
class PatchBatch {
public:
    using L = Lane<T>;
    using Number = Bernstein<T, K>;

    PatchBatch(const Scene& scene, Chain chain, std::span<const Patch> patches) : chain_(chain), patches_(patches) {
        gather_facets<T>(scene, chain, facets_.data(), [&](size_t lane) {
            return std::pair<const Face*, const Source&>{patch(lane).faces, patch(lane).source};
        });
        if (K > 0 && scene.traits.disperses) find_dispersion(scene);
        Gather<T, Departure> gather;
        for (size_t lane = 0; lane < L::count; ++lane) gather.set(lane, depart(scene, patch(lane)));
        gather.get(departure_);
    }

    [[nodiscard]] const Patch& patch(size_t lane) const { return patches_[std::min(lane, patches_.size() - 1)]; }
    [[nodiscard]] size_t size() const { return patches_.size(); }
    [[nodiscard]] Chain chain() const { return chain_; }
    [[nodiscard]] const Facet<L>& first_facet() const { return facets_[0]; }
    /// True where the source is a point, and so has no use for the numbers' two further variables.
    [[nodiscard]] Truth<T> is_point() const {
        return (dot(departure_.reach[0], departure_.reach[0]) + dot(departure_.reach[1], departure_.reach[1]) <= 0) &
               !Truth<T>::of_bits(dispersive_lanes_);
    }
    /// Whether any lane's index varies at this event.
    [[nodiscard]] bool disperses(int event) const { return (dispersive_events_ >> event & 1) != 0; }
    /// The facet's, over the wavelengths of the light cell.
    [[nodiscard]] Number inverse_eta(int event) const {
        return across_light(0, dispersion_[event].slope) +
               Number::interval(facets_[event].inverse_eta, dispersion_[event].error);
    }
    [[nodiscard]] L scale() const { return departure_.scale; }

    [[nodiscard]] Triple<Number> first_direction() const {
        const auto& [a, b, c] = departure_.direction;
        Triple<Number> d{Number::linear(a.x, b.x, c.x), Number::linear(a.y, b.y, c.y), Number::linear(a.z, b.z, c.z)};
        for (int k = 0; k < K; ++k) {
            const Triple<L>& reach = departure_.reach[k];
            d = d + Triple<Number>{across_light(k, reach.x), across_light(k, reach.y), across_light(k, reach.z)};
        }
        return d;
    }

    /// rate * xi_k
    static Number across_light(int k, L rate) {
        Number number = Number::interval(L::all(0), abs(rate) * Number::rounding);
        number.term[6 + k] = rate;
        number.size = number.size + abs(rate);
        return number;
    }

    template <class Watch>
    void trace(Ray<Number>& ray, Watch& watch) const {
        ray.direction = first_direction();
        ray.length2 = dot(ray.direction, ray.direction);
        follow(ray, facets_.data(), chain_, linear(departure_.u), linear(departure_.v), watch);
    }

    template <class Watch>
    void trace(Ray<Dual<Number>>& ray, Watch& watch) const {
        const Triple<Number> d = first_direction();
        const Triple<L> du = scaled(facets_[0].e1, scale());
        const Triple<L> dv = scaled(facets_[0].e2, scale());
        ray.direction = {{d.x, constant(du.x), constant(dv.x)},
                         {d.y, constant(du.y), constant(dv.y)},
                         {d.z, constant(du.z), constant(dv.z)}};
        ray.length2 = {dot(d, d), dot(d, du + du), dot(d, dv + dv)};
        const Number zero = Number::exact(L::all(0));
        const Number one = Number::exact(L::all(1));
        follow(ray, facets_.data(), chain_, Dual<Number>{linear(departure_.u), one, zero},
               Dual<Number>{linear(departure_.v), zero, one}, watch);
    }

    /// Cuts each patch's polygon down to where the number can be positive.
    HWY_NOINLINE void clip(const Number& number) const {
        const L rise = number.rise();
        const Truth<T> cut = min(number.term[0], number.term[1], number.term[2]) + rise < 0;
        const Truth<T> gone = number.high() < 0;
        unsigned lanes = (cut | gone).bits() & ((1U << size()) - 1);
        if (lanes == 0) return;
        const unsigned gone_lanes = gone.bits();
        const auto a = (number.term[0] + rise).values();
        const auto b = (number.term[1] + rise).values();
        const auto c = (number.term[2] + rise).values();
        for (; lanes != 0; lanes &= lanes - 1) {
            const int lane = std::countr_zero(lanes);
            Polygon& polygon = patches_[lane].region->polygon;
            if ((gone_lanes >> lane & 1) != 0)
                polygon.clear();
            else
                polygon.clip(Affine::through(a[lane], b[lane], c[lane]));
        }
    }

private:
    template <class S>
    struct Dispersion {
        S slope;
        S error;
    };

    /// A ratio of two linear indices is convex or concave, so it lies between its chord and the parallel through its
    /// middle, give or take as much again. A band has no variable of its own, and is all remainder.
    void find_dispersion(const Scene& scene) {
        std::array<Gather<T, Dispersion>, max_chain_length> gathers;
        for (size_t lane = 0; lane < L::count; ++lane) {
            std::array<std::array<double, 3>, max_chain_length> ratios{};
            for (int end = 0; end < 3; ++end) {
                Source source = patch(lane).source;
                source.wavelength.share += (end - 1) * source.wavelength_reach;
                for_each_interface(scene, chain_, patch(lane).faces, source,
                                   [&](int i, const Interface& interface, const MediumStack&) {
                                       if (!interface.disperses()) return;
                                       ratios[i][end] = 1 / interface.eta();
                                       dispersive_lanes_ |= 1U << lane;
                                       dispersive_events_ |= 1U << i;
                                   });
            }
            for (int i = 0; i < chain_.length(); ++i) {
                const auto [low, middle, high] = ratios[i];
                const double slope = (high - low) / 2;
                const double error = std::abs(low + high - 2 * middle);
                gathers[i].set(lane, scene.traits.bounds_wavelengths ? Dispersion<double>{slope, error}
                                                                     : Dispersion<double>{0, std::abs(slope) + error});
            }
        }
        for (int i = 0; i < chain_.length(); ++i) gathers[i].get(dispersion_[i]);
    }

    static Number linear(const L* corners) { return Number::linear(corners[0], corners[1], corners[2]); }
    static Number constant(L rounded) { return Number::interval(rounded, L::all(0)); }

    static Departure<double> depart(const Scene& scene, const Patch& patch) {
        const Triangle& first = scene.triangle(patch.faces[0].triangle());
        const Triangle2& hull = patch.region->hull;
        const Source& source = patch.source;
        const double distance = length(source.toward(first.point(hull.point({1.0 / 3, 1.0 / 3}))));
        const double scale = 1 / std::max(distance, 1e-12);
        Departure<double> departure;
        for (int i = 0; i < 3; ++i) {
            departure.u[i] = hull.p[i].x;
            departure.v[i] = hull.p[i].y;
            departure.direction[i] = triple(source.toward(first.point(hull.p[i])) * scale);
        }
        for (int k = 0; k < 2; ++k) departure.reach[k] = triple(source.reach[k] * -scale);
        departure.scale = source.parallel ? 0 : scale;
        return departure;
    }

    std::array<Facet<L>, max_chain_length> facets_;
    Departure<L> departure_;
    std::array<Dispersion<L>, max_chain_length> dispersion_;
    unsigned dispersive_lanes_ = 0;
    unsigned dispersive_events_ = 0;
    Chain chain_;
    std::span<const Patch> patches_;
};

/// Clips the patches by every condition of validity.
template <class T, int K>
struct Clipper : Observer {
    const PatchBatch<T, K>& batch;

    Truth<T> spare;  ///< Where the two further variables are unused.

    HWY_INLINE explicit Clipper(const PatchBatch<T, K>& patches) : batch(patches), spare(patches.is_point()) {}
    HWY_INLINE void require(const Bernstein<T, K>& number) { batch.clip(number); }

    static constexpr bool may_disperse = K > 0;
    [[nodiscard]] bool disperses(int event) const { return batch.disperses(event); }
    template <class N>
    [[nodiscard]] N inverse_eta(int event) const {
        const auto zero = Bernstein<T, K>::exact(Lane<T>::all(0));
        if constexpr (std::is_same_v<N, Bernstein<T, K>>)
            return batch.inverse_eta(event);
        else
            return {batch.inverse_eta(event), zero, zero};
    }

    /// Rays that graze a face may meet it anywhere. As plain intervals, its (u, v) would spread the next ray over all
    /// directions; as the two spare variables, only over those that its normals give.
    template <class N>
    void confine(N& u, N& v) {
        if constexpr (K == 2) {
            const auto known = [](const Bernstein<T, K>& x) { return (x.error < 0.08) & (magnitude(x) < 3); };
            const Truth<T> anywhere = spare & (!(known(value(u)) & known(value(v))));
            if (!anywhere.any()) return;
            spare = spare & (!anywhere);
            const Lane<T> half = Lane<T>::all(0.5);
            replace(u, anywhere, batch.across_light(0, half) + half);
            replace(v, anywhere, batch.across_light(1, half) + half);
        }
    }

private:
    static void replace(Bernstein<T, K>& number, Truth<T> where, const Bernstein<T, K>& by) {
        number = select(where, by, number);
    }
    static void replace(Dual<Bernstein<T, K>>& number, Truth<T> where, const Bernstein<T, K>& by) {
        replace(number.value, where, by);
        replace(number.du, where, unbounded<T, K>());
        replace(number.dv, where, unbounded<T, K>());
    }
};

}  // namespace caustic::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();
#endif

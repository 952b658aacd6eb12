// Position and irradiance bounds in lanes.
#include "bound/patch_bounds.h"

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "bound/patch_bounds.cpp"
#include <hwy/foreach_target.h>

#include "chain/footprint-inl.h"
#include "scene/material/scattering-inl.h"

HWY_BEFORE_NAMESPACE();
namespace caustic::HWY_NAMESPACE {
namespace {

template <class L>
HWY_INLINE Triple<L> triple(const std::array<L, 3>& v) {
    return {v[0], v[1], v[2]};
}
template <class L>
HWY_INLINE std::array<L, 3> array(const Triple<L>& v) {
    return {v.x, v.y, v.z};
}

/// Fresnel's amplitudes. As the cosine grows, s^2 falls and p moves one way, through zero at Brewster's angle.
template <class L>
struct Amplitudes {
    L s;
    L p;

    HWY_INLINE static Amplitudes at(L cosine, L eta) {
        const FresnelAmplitudes<L> r = fresnel_amplitudes(cosine, eta);
        return {r.s_difference / r.s_sum, r.p_difference / r.p_sum};
    }
};

/// Also bounds the dielectrics' Fresnel factors along the way.
template <class T, int K>
struct FresnelBounder : RefractionKeeper<T, K> {
    using L = Lane<T>;
    using Number = Bernstein<T, K>;

    L most;
    L likely;

    HWY_INLINE explicit FresnelBounder(const PatchBatch<T, K>& patches)
        : RefractionKeeper<T, K>(patches), most(L::all(1)), likely(most) {}

    void contact(int index, const Contact<Dual<Number>>& at, const Facet<L>& facet) {
        const Truth<T> dielectric = facet.eta > 0;
        if (!dielectric.any()) return;
        const Number size2 = at.normal2.value * at.length2.value;
        const L steep = at.approach.value.high() / sqrt(size2.low()) * 1.00001;
        const L flat = at.approach.value.low() / sqrt(size2.high()) * 0.99999;
        const auto a = Amplitudes<L>::at(select(flat > 1e-6, min(flat, 1), 1e-6), facet.eta);
        const auto b = Amplitudes<L>::at(select(steep < 1, max(steep, 1e-6), 1), facet.eta);
        const L high = (a.s * a.s + max(a.p * a.p, b.p * b.p)) * 0.5;
        const L low = (b.s * b.s + select(a.p * b.p > 0, min(a.p * a.p, b.p * b.p), 0)) * 0.5;
        const bool reflects = this->batch.chain()[index] == Event::reflect;
        const L upper = min((reflects ? high : 1.0 - low) + 1e-5, 1);
        const L lower = reflects ? low : 1.0 - high;
        // These are the factors of the middle wavelength, which bound no other.
        if (!this->batch.disperses(index)) most = most * select(dielectric, upper, 1);
        likely = likely * select(dielectric, (upper + lower) * 0.5, 1);
    }
};

/// The corners of the patches' polygons; a shorter one repeats its last.
template <class T>
struct Corners {
    using L = Lane<T>;

    std::array<L, Polygon::capacity> s;
    std::array<L, Polygon::capacity> t;
    int count = 0;

    template <int K>
    explicit Corners(const PatchBatch<T, K>& batch) {
        for (size_t lane = 0; lane < batch.size(); ++lane)
            count = std::max(count, batch.patch(lane).region->polygon.size());
        for (int i = 0; i < count; ++i) {
            typename L::Array x{};
            typename L::Array y{};
            for (size_t lane = 0; lane < batch.size(); ++lane)
                if (const Polygon& polygon = batch.patch(lane).region->polygon; !polygon.empty()) {
                    const Vec2d corner = polygon[std::min(i, polygon.size() - 1)];
                    x[lane] = T(corner.x);
                    y[lane] = T(corner.y);
                }
            s[i] = L::load(x);
            t[i] = L::load(y);
        }
    }

    template <int K>
    [[nodiscard]] HWY_INLINE L plane(const Bernstein<T, K>& f, int i) const {
        return mad(f.term[1] - f.term[0], s[i], mad(f.term[2] - f.term[0], t[i], f.term[0]));
    }
};

/// The least step >= 0 with excess <= step * weight at each of some points; infinite if there is none.
template <class L>
class LeastStep {
public:
    HWY_INLINE LeastStep() : least_(L::all(0)), most_(L::all(infinity)) {}
    HWY_INLINE void add(L excess, L weight) {
        const L ratio = excess / weight;
        least_ = select(excess <= 0, least_,
                        select(weight > 0, max(least_, select(ratio < infinity, ratio, infinity)), infinity));
        most_ = select(weight < 0, min(most_, ratio), most_);
    }
    [[nodiscard]] HWY_INLINE L value() const { return select(least_ <= most_, least_, infinity); }

private:
    L least_;
    L most_;
};

/// At least n / w on the polygons wherever w is positive. Nothing is divided by an enclosure, so this holds up to
/// the horizon: a guess c is raised until n - c w has no positive control point, or no positive corner of its envelope.
template <class T, int K>
HWY_NOINLINE Lane<T> ratio_high(const Bernstein<T, K>& n, const Bernstein<T, K>& w, const Corners<T>& corners) {
    using L = Lane<T>;
    const L least_w = max(max(w.term[0], w.term[1], w.term[2]) * 1e-4, 1e-20);
    const L w_slack = w.slack();
    const L w_fall = (-w).rise();
    L guess = L::all(-1e12);
    for (int i = 0; i < corners.count; ++i) guess = max(corners.plane(n, i) / max(corners.plane(w, i), least_w), guess);
    const Bernstein<T, K> excess = mad(w, -guess, n);
    const L slack = excess.slack();
    const L rise = excess.rise();
    LeastStep<L> by_control;
    LeastStep<L> by_corner;
    for (int i = 0; i < 6; ++i) by_control.add(excess.control(i) + slack, w.control(i) - w_slack);
    for (int i = 0; i < corners.count; ++i)
        by_corner.add(corners.plane(excess, i) + rise, corners.plane(w, i) - w_fall);
    return guess + min(by_control.value(), by_corner.value()) * 1.00001 + abs(guess) * 1e-6;
}

/// At least a / |b| where a is positive; infinite if b may vanish.
template <class T, int K>
HWY_NOINLINE Lane<T> ratio_to_magnitude(const Bernstein<T, K>& a, const Bernstein<T, K>& b) {
    using L = Lane<T>;
    const L sign = copysign(L::all(1), b.centre());
    const L a_slack = a.slack();
    const L b_slack = b.slack();
    LeastStep<L> step;
    for (int i = 0; i < 6; ++i) step.add(max(L::all(1e-30), a.control(i) + a_slack), b.control(i) * sign - b_slack);
    return step.value();
}

/// One batch, from the map to its bounds.
template <class T, int K>
class PatchBounder {
    using L = Lane<T>;
    using Number = Bernstein<T, K>;

public:
    PatchBounder(const Scene& scene, Chain chain, std::span<const Patch> patches, const TargetSlab* targets)
        : batch_(scene, chain, patches), fresnel_(batch_) {
        Gather<T, TargetSlabOf> gather;
        for (size_t lane = 0; lane < L::count; ++lane) gather.set(lane, targets[std::min(lane, patches.size() - 1)]);
        gather.get(target_);
        normal_ = triple(target_.normal);
    }

    const PatchBoundsOf<L>& run() {
        batch_.trace(ray_, fresnel_);
        frame_ = fit_frame(value(ray_.origin), value(ray_.direction), normal_, target_.height, target_.reach);
        from_ = ray_.origin + scaled(frame_.anchor, L::all(-1));
        drop_ = -dot(ray_.origin, normal_);
        drop_.value = drop_.value + Number::interval(target_.height, target_.half_thickness);
        const Triple<Dual<Number>> h = homogeneous(from_, drop_, ray_.direction, frame_, normal_);
        h_ = value(h);
        hu_ = along_u(h);
        hv_ = along_v(h);
        determinant_ = dot(cross(h_, hu_), hv_);
        tame_critical_angle();
        clip_to_receivers();
        bound_position();
        bound_by_reach();
        bound_irradiance();
        judge();
        return out_;
    }

private:
    void clip_to_receivers() {
        batch_.clip(h_.z);
        batch_.clip(drop_.value);
        const Triple<Number> origin = value(ray_.origin);
        const Triple<Number> direction = value(ray_.direction);
        for (int i = 0; i < 2; ++i) {
            const Triple<L> side = triple(target_.side[i]);
            const Number along = mad(dot(origin, side), h_.z, drop_.value * dot(direction, side));
            batch_.clip(mad(h_.z, -target_.side_low[i], along));
            batch_.clip(mad(h_.z, target_.side_high[i], -along));
        }
    }

    /// Where the rays graze the plane the ratios say little, but the landing point is still origin + distance *
    /// direction, within the receivers' reach.
    void bound_by_reach() {
        const L slowest = h_.z.low();
        const L shortest = ray_.length2.value.low();
        if ((slowest > h_.z.high() * 0.5).all()) return;
        const L by_reach = select(shortest > 0, target_.reach / sqrt(shortest), infinity);
        const L by_drop = select(slowest > 0, drop_.value.high() / slowest, infinity);
        const L near = max(drop_.value.low() / h_.z.high() * 0.9999, 0);
        const L far = min(by_reach, by_drop) * 1.0001;
        std::array<Number, 3> start;
        std::array<Number, 3> rate;
        for (int i = 0; i < 2; ++i) {
            start[i] = dot(value(from_), triple(out_.axis[i]));
            rate[i] = dot(value(ray_.direction), triple(out_.axis[i]));
        }
        start[2] = start[0] + start[1];
        rate[2] = rate[0] + rate[1];
        std::array<L, 3> sway;
        for (int i = 0; i < 2; ++i) sway[i] = abs(out_.shear[i][0]) + abs(out_.shear[i][1]);
        sway[2] = sway[0] + sway[1];
        for (int i = 0; i < 3; ++i) {
            const Number first = mad(rate[i], near, start[i]);
            const Number last = mad(rate[i], far, start[i]);
            const L low = min(first.low(), last.low()) - sway[i];
            const L high = max(first.high(), last.high()) + sway[i];
            const Truth<T> finite = first.error + last.error < infinity;
            out_.low[i] = select(finite & (!(low < out_.low[i])), low, out_.low[i]);
            out_.high[i] = select(finite & (!(high > out_.high[i])), high, out_.high[i]);
        }
    }

    void bound_position() {
        const Corners<T> corners(batch_);
        std::array<Number, 3> n{h_.x, h_.y, h_.y};
        const Number& w = h_.z;
        for (int i = 0; i < 2; ++i)
            for (int k = 0; k < 2; ++k) {
                out_.shear[i][k] = L::all(0);
                if constexpr (K > 0) {
                    const L rate = (n[i].term[6 + k] - n[i].centre() / w.centre() * w.term[6 + k]) / w.centre();
                    out_.shear[i][k] = select((!batch_.is_point()) & (w.low() > 0) & (abs(rate) < 1e4), rate, 0);
                    n[i] = n[i] - batch_.across_light(k, out_.shear[i][k]) * w;
                }
            }
        n[2] = n[0] + n[1];
        for (int i = 0; i < 3; ++i) {
            out_.low[i] = -ratio_high(-n[i], w, corners);
            out_.high[i] = ratio_high(n[i], w, corners);
        }
        out_.anchor = array(frame_.anchor);
        out_.axis = {array(frame_.s_axis), array(frame_.t_axis)};
        out_.first_corner = frame_.first;
        const Triple<L> area = cross(frame_.s_step, frame_.t_step);
        out_.unit_area = sqrt(dot(area, area));
    }

    /// The root r's part of the derivatives is of rank one, so r times the determinant is finite. In critical lanes
    /// this replaces the determinant and the derivatives by r times themselves, and sets `factor_` to r.
    void tame_critical_angle() {
        factor_ = Number::exact(L::all(1));
        const Truth<T> critical = fresnel_.is_critical();
        if (!critical.any()) return;
        const CriticalFootprint<T, K> parts(fresnel_, from_, drop_, frame_, normal_);
        const Number half_u = fresnel_.beta.du * -0.5;
        const Number half_v = fresnel_.beta.dv * -0.5;
        const Triple<Number> h = value(parts.held);
        const Triple<Number> held_u = along_u(parts.held);
        const Triple<Number> held_v = along_v(parts.held);
        const Triple<Number> hu = add_scaled(parts.per_root, half_u, scaled(held_u, parts.root));
        const Triple<Number> hv = add_scaled(parts.per_root, half_v, scaled(held_v, parts.root));
        determinant_ = select(critical, mad(dot(cross(h, held_u), parts.per_root), half_v, dot(cross(h, hu), held_v)),
                              determinant_);
        h_ = select(critical, h, h_);
        hu_ = select(critical, hu, hu_);
        hv_ = select(critical, hv, hv_);
        factor_ = select(critical, parts.root, factor_);
    }

    /// With H = (s W, t W, W), area on the plane is unit_area det[H, H_u, H_v] / W^3 per unit of (u, v), and the
    /// flux is |d . g| / |d|^3 for the first direction d. Across the last ray D, area is W / |D| of that.
    void bound_irradiance() {
        const Triple<Number> d = batch_.first_direction();
        const Number inverse_length = 1.0 / sqrt(dot(d, d));
        const Number descent = -dot(d, batch_.first_facet().g);
        const Number cosine = descent * inverse_length;
        const Number w = h_.z * inverse_length;
        const Number across = cosine * factor_ * (w * w);
        const L scale2 = select(batch_.scale() > 0, batch_.scale() * batch_.scale(), 1);
        const L emitted = (dot(d, triple(target_.emission)) * inverse_length).high() + target_.emission_floor;
        const L emission = select(emitted < 1, max(emitted, 1e-6), 1) * scale2;
        const L on_plane = ratio_to_magnitude(across * h_.z, determinant_);
        const L upright = ratio_to_magnitude(across, determinant_) * sqrt(ray_.length2.value.high());
        const L tilted = select(target_.tilt > 0, mad(upright, target_.tilt, on_plane), on_plane);
        const L bound = select(tilted < upright, tilted, upright) * emission * fresnel_.most / out_.unit_area * 1.002;
        out_.bound = select(bound < infinity, bound, infinity);
        const L length2 = dot(centre(d), centre(d)) + 1e-30;
        out_.flux =
            max(descent.centre(), descent.high() * 0.3) / (length2 * sqrt(length2)) * emission * fresnel_.likely;
    }

    /// For a fixed landing point (s, t), a path is a zero of (s W, t W) - (s, t) W.
    void judge() {
        std::array<Number, 2> at;
        for (int i = 0; i < 2; ++i) {
            at[i] = Number::interval((out_.low[i] + out_.high[i]) * -0.5, (out_.high[i] - out_.low[i]) * 0.5);
            for (int k = 0; k < K; ++k) at[i] = at[i] - batch_.across_light(k, out_.shear[i][k]);
        }
        const Number tu = mad(at[1], hu_.z, hu_.y);
        const Number tv = mad(at[1], hv_.z, hv_.y);
        const Number su = mad(tu, L::all(0.5), mad(at[0], hu_.z, hu_.x));
        const Number sv = mad(tv, L::all(0.5), mad(at[0], hv_.z, hv_.x));
        out_.regular = select(is_regular(su, sv, tu, tv), L::all(1), 0);

        const L per_w = 1.0 / magnitude(h_.z);
        const L per_determinant = 1.0 / magnitude(determinant_);
        for (int i = 0; i < 3; ++i) {
            const int j = (i + 1) % 3;
            const L curve = sqrt((abs(h_.x.bulge(i)) + abs(h_.y.bulge(i))) * per_w);
            const L change = abs(determinant_.term[i] - determinant_.term[j]) * per_determinant;
            out_.edge_fault[i] = curve + select(change < 4, change, 0) * 0.5 + abs(h_.z.term[i] - h_.z.term[j]) * per_w;
        }
    }

    PatchBatch<T, K> batch_;
    FresnelBounder<T, K> fresnel_;
    TargetSlabOf<L> target_;
    Triple<L> normal_;
    Ray<Dual<Number>> ray_;
    FootprintFrame<L> frame_;
    Triple<Dual<Number>> from_;
    Dual<Number> drop_;
    Triple<Number> h_;
    Triple<Number> hu_;
    Triple<Number> hv_;
    Number determinant_;
    Number factor_;
    PatchBoundsOf<L> out_;
};

template <class T, int K>
void bound_batch(const Scene& scene, Chain chain, std::span<const Patch> patches, const TargetSlab* targets,
                 PatchBounds* all_bounds) {
    PatchBounder<T, K> bounder(scene, chain, patches, targets);
    const PatchBoundsOf<Lane<T>>& lanes = bounder.run();
    for (size_t lane = 0; lane < patches.size(); ++lane) all_bounds[lane] = pick<double, PatchBoundsOf>(lanes, lane);
}

}  // namespace

void bound_all(const Scene& scene, Chain chain, bool area_light, std::span<const Patch> patches,
               const TargetSlab* targets, PatchBounds* all_bounds) {
    in_batches(chain, area_light, patches, [&]<class T, int K>(std::span<const Patch> batch, size_t first) {
        // Under a point light the further variables serve only rays that graze a face and go on; see Clipper::confine.
        if (K > 0 && !area_light && chain.length() == 2)
            bound_batch<double, 0>(scene, chain, batch, targets + first, all_bounds + first);
        else
            bound_batch<T, K>(scene, chain, batch, targets + first, all_bounds + first);
    });
}

}  // namespace caustic::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace caustic {

HWY_EXPORT(bound_all);

void bound_patches(const Scene& scene, Chain chain, bool area_light, std::span<const Patch> patches,
                   const TargetSlab* targets, PatchBounds* all_bounds) {
    HWY_DYNAMIC_DISPATCH(bound_all)(scene, chain, area_light, patches, targets, all_bounds);
}

}  // namespace caustic
#endif

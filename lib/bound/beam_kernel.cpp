// Beams in lanes.
#include "bound/beam.h"

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "bound/beam_kernel.cpp"
#include <hwy/foreach_target.h>

#include "chain/enclose-inl.h"

HWY_BEFORE_NAMESPACE();
namespace caustic::HWY_NAMESPACE {
namespace {

using L = Lane<float>;

/// An enclosure that has overflowed becomes a huge finite one, which later sums can take.
template <int K>
Enclosure<L> enclosure(const Bernstein<float, K>& number) {
    const L remainder = mad(number.size, 3 * number.rounding, number.slack());
    const Truth<float> finite = remainder + number.size < 1e12;
    Enclosure<L> result;
    for (int i = 0; i < 3; ++i) result.term[i] = select(finite, number.term[i], 0), result.term[3 + i] = select(finite, number.bulge(i), 0);
    result.term[result.remainder] = select(finite, remainder, 1e20), result.term[7] = L::all(0);
    return result;
}

template <int K>
std::array<Enclosure<L>, 3> enclosure(const Triple<Bernstein<float, K>>& v) {
    return {enclosure(v.x), enclosure(v.y), enclosure(v.z)};
}

template <int K>
void trace_batch(const Scene& scene, Chain chain, std::span<const Patch> patches, Beam* beams) {
    const PatchBatch<float, K> batch(scene, chain, patches);
    Clipper<float, K> clipper(batch);
    Ray<Bernstein<float, K>> ray;
    batch.trace(ray, clipper);
    const BeamOf<L> lanes{enclosure(ray.origin), enclosure(ray.direction), enclosure(cross(ray.origin, ray.direction))};
    for (size_t lane = 0; lane < patches.size(); ++lane) beams[lane] = pick<float, BeamOf>(lanes, lane);
}

}  // namespace

void trace_all_beams(const Scene& scene, Chain chain, bool area_light, std::span<const Patch> patches, Beam* beams) {
    for (size_t i = 0; i < patches.size(); i += L::count)
        (area_light ? trace_batch<2> : trace_batch<0>)(scene, chain, patches.subspan(i, std::min(L::count, patches.size() - i)), beams + i);
}

}  // namespace caustic::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace caustic {

HWY_EXPORT(trace_all_beams);

void trace_beams(const Scene& scene, Chain chain, bool area_light, std::span<const Patch> patches, Beam* beams) {
    HWY_DYNAMIC_DISPATCH(trace_all_beams)(scene, chain, area_light, patches, beams);
}

}  // namespace caustic
#endif

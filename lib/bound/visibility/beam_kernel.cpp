// Beams in lanes.
#include "bound/visibility/beam.h"

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "bound/visibility/beam_kernel.cpp"
#include <hwy/foreach_target.h>

#include "chain/enclose-inl.h"

HWY_BEFORE_NAMESPACE();
namespace caustic::HWY_NAMESPACE {
namespace {

/// An enclosure that has overflowed becomes a huge finite one, which later sums can take.
template <class T, int K>
HWY_NOINLINE Enclosure<Lane<T>> enclosure(const Bernstein<T, K>& number) {
    const Lane<T> remainder = mad(number.size, 3 * Bernstein<float, K>::rounding, number.slack());
    const Truth<T> finite = remainder + number.size < 1e12;
    Enclosure<Lane<T>> result;
    for (int i = 0; i < 3; ++i) {
        result.term[i] = select(finite, number.term[i], 0);
        result.term[3 + i] = select(finite, number.bulge(i), 0);
    }
    result.term[result.remainder] = select(finite, remainder, 1e20);
    result.term[7] = Lane<T>::all(0);
    return result;
}

template <class T, int K>
std::array<Enclosure<Lane<T>>, 3> enclosure(const Triple<Bernstein<T, K>>& v) {
    return {enclosure(v.x), enclosure(v.y), enclosure(v.z)};
}

template <class T, int K>
void trace_batch(const Scene& scene, Chain chain, std::span<const Patch> patches, Beam* beams) {
    const PatchBatch<T, K> batch(scene, chain, patches);
    Clipper<T, K> clipper(batch);
    Ray<Bernstein<T, K>> ray;
    batch.trace(ray, clipper);
    const BeamOf<Lane<T>> lanes{enclosure(ray.origin), enclosure(ray.direction),
                                enclosure(cross(ray.origin, ray.direction))};
    for (size_t lane = 0; lane < patches.size(); ++lane) beams[lane] = pick<float, BeamOf>(lanes, lane);
}

}  // namespace

void trace_all_beams(const Scene& scene, Chain chain, bool area_light, std::span<const Patch> patches, Beam* beams) {
    in_batches(chain, area_light, patches, [&]<class T, int K>(std::span<const Patch> batch, size_t first) {
        trace_batch<T, K>(scene, chain, batch, beams + first);
    });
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

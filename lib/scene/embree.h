// The few calls that differ between Embree 3 and 4.
#pragma once

#include <cstring>

#if CAUSTIC_EMBREE_VERSION == 3
#include <embree3/rtcore.h>
#else
#include <embree4/rtcore.h>
#endif

namespace caustic::embree {

#if RTC_VERSION_MAJOR == 3
inline RTCIntersectContext context(RTCIntersectContextFlags flags = RTC_INTERSECT_CONTEXT_FLAG_INCOHERENT) {
    RTCIntersectContext result;
    rtcInitIntersectContext(&result);
    result.flags = flags;
    return result;
}
inline void intersect(RTCScene scene, RTCRayHit& query) {
    RTCIntersectContext plain = context();
    rtcIntersect1(scene, &plain, &query);
}
inline void intersect(RTCScene scene, const int* valid, RTCRayHit16& packet) {
    RTCIntersectContext coherent = context(RTC_INTERSECT_CONTEXT_FLAG_COHERENT);
    rtcIntersect16(valid, scene, &coherent, &packet);
}
inline void occlude(RTCScene scene, RTCRay& ray) {
    RTCIntersectContext plain = context();
    rtcOccluded1(scene, &plain, &ray);
}
inline void occlude(RTCScene scene, const int* valid, RTCRay16& rays) {
    RTCIntersectContext plain = context();
    rtcOccluded16(valid, scene, &plain, &rays);
}
#else
/// Without AVX-512, Embree 4 traces a packet of 16 ray by ray. Two packets of 8 keep their speed.
inline bool traces_sixteen(RTCScene scene) {
    static const bool native = [scene] {
        RTCDevice device = rtcGetSceneDevice(scene);
        const bool found = rtcGetDeviceProperty(device, RTC_DEVICE_PROPERTY_NATIVE_RAY16_SUPPORTED) != 0;
        rtcReleaseDevice(device);
        return found;
    }();
    return native;
}

/// Calls `trace(first lane, half)` for each half. Every field of a packet is an array of four-byte lanes.
template <class Half, class Whole, class Trace>
void in_halves(Whole& whole, const Trace& trace) {
    constexpr size_t row = 8 * sizeof(float);
    static_assert(sizeof(Whole) == 2 * sizeof(Half));
    for (size_t side = 0; side < 2; ++side) {
        Half half;
        char* narrow = reinterpret_cast<char*>(&half);
        char* wide = reinterpret_cast<char*>(&whole) + side * row;
        for (size_t offset = 0; offset < sizeof half; offset += row)
            std::memcpy(narrow + offset, wide + 2 * offset, row);
        trace(8 * side, half);
        for (size_t offset = 0; offset < sizeof half; offset += row)
            std::memcpy(wide + 2 * offset, narrow + offset, row);
    }
}

inline void intersect(RTCScene scene, RTCRayHit& query) { rtcIntersect1(scene, &query); }
inline void intersect(RTCScene scene, const int* valid, RTCRayHit16& packet) {
    RTCIntersectArguments coherent;
    rtcInitIntersectArguments(&coherent);
    coherent.flags = RTC_RAY_QUERY_FLAG_COHERENT;
    if (traces_sixteen(scene)) return rtcIntersect16(valid, scene, &packet, &coherent);
    in_halves<RTCRayHit8>(
        packet, [&](size_t first, RTCRayHit8& half) { rtcIntersect8(valid + first, scene, &half, &coherent); });
}
inline void occlude(RTCScene scene, RTCRay& ray) { rtcOccluded1(scene, &ray); }
inline void occlude(RTCScene scene, const int* valid, RTCRay16& rays) {
    if (traces_sixteen(scene)) return rtcOccluded16(valid, scene, &rays);
    in_halves<RTCRay8>(rays, [&](size_t first, RTCRay8& half) { rtcOccluded8(valid + first, scene, &half); });
}

#endif

}  // namespace caustic::embree

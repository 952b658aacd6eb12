// The few calls that differ between Embree 3 and 4.
#pragma once

#if __has_include(<embree3/rtcore.h>)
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
inline void intersect(RTCScene scene, RTCRayHit& query) { rtcIntersect1(scene, &query); }
inline void intersect(RTCScene scene, const int* valid, RTCRayHit16& packet) {
    RTCIntersectArguments coherent;
    rtcInitIntersectArguments(&coherent);
    coherent.flags = RTC_RAY_QUERY_FLAG_COHERENT;
    rtcIntersect16(valid, scene, &packet, &coherent);
}
inline void occlude(RTCScene scene, RTCRay& ray) { rtcOccluded1(scene, &ray); }
inline void occlude(RTCScene scene, const int* valid, RTCRay16& rays) { rtcOccluded16(valid, scene, &rays); }
#endif

}  // namespace caustic::embree

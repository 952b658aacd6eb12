// A lamp's profile, for plain numbers and for lanes. See EmissionProfile.
#if defined(CAUSTIC_PROFILE_INL_H) == defined(HWY_TARGET_TOGGLE)
#ifdef CAUSTIC_PROFILE_INL_H
#undef CAUSTIC_PROFILE_INL_H
#else
#define CAUSTIC_PROFILE_INL_H
#endif

#include "math/lanes-inl.h"
#include "scene/light/lamp.h"

HWY_BEFORE_NAMESPACE();
namespace caustic::HWY_NAMESPACE {

template <class S>
struct ProfileOf {
    Triple<S> axis;
    S rim;
    S steepness;
    S rise;  ///< As a number.

    /// The direction has unit length.
    [[nodiscard]] HWY_INLINE S at(const Triple<S>& direction) const {
        const Triple<S> chord = direction - axis;
        const S x = min(max((rim - dot(chord, chord)) * steepness, 0.0), 1.0);
        return select(rise > 0, select(rise > 1, x * x, x * x * (3.0 - x * 2.0)), x);
    }
};

HWY_INLINE ProfileOf<double> profile_of(const EmissionProfile& profile) {
    return {triple(profile.axis), profile.rim, profile.steepness, double(profile.rise)};
}

}  // namespace caustic::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();
#endif

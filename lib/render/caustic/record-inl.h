// All that the float solver reads of a piece: a Head, a LampRecord, and for each event a Facet, its Bend
// if the scene has texels' facets, and a Metal.
// The same structs serve to write a record, in doubles, and to read several, in lanes.
#if defined(CAUSTIC_RECORD_INL_H) == defined(HWY_TARGET_TOGGLE)
#ifdef CAUSTIC_RECORD_INL_H
#undef CAUSTIC_RECORD_INL_H
#else
#define CAUSTIC_RECORD_INL_H
#endif

#include "chain/map-inl.h"
#include "scene/light/profile-inl.h"

HWY_BEFORE_NAMESPACE();
namespace caustic::HWY_NAMESPACE {

template <class S>
struct Head {
    /// As `aim` takes them for the light's middle, both divided by about its distance so that floats can square them.
    Triple<S> incoming;
    S spreading;
    Triple<S> corner;  ///< Of the last facet. Targets are taken from there.
    S magnitude;       ///< Of the lengths along the path, which its rounding grows with.
    struct Start {
        Triple<S> slope;
        S offset;
    };
    std::array<Start, 2> start;     ///< The piece's (s, t), from the target.
    std::array<Triple<S>, 3> cell;  ///< Its edges, as x s + y t + z >= 0 with |x| + |y| = 1.
    Triple<S> tint;                 ///< The light's emission and the mirrors' colours.
};

/// Left out if the scene has only lamps that shine from a point alike in all directions.
template <class S>
struct LampRecord {
    /// Of a rect, at the scale of `incoming`.
    Triple<S> edge1;
    Triple<S> edge2;
    std::array<S, 4> shear;  ///< See PieceExtra.
    ProfileOf<S> profile;
};

/// Left out if the scene has no conductor.
template <class S>
struct Metal {
    Triple<S> eta;
    Triple<S> k;
    S present;
    S unused;
};

template <template <class> class Part>
inline constexpr size_t fields_of = sizeof(Part<double>) / sizeof(double);
inline constexpr size_t first_facet_fields = offsetof(Facet<double>, offset) / sizeof(double);
inline constexpr size_t later_facet_fields = offsetof(Facet<double>, bend) / sizeof(double);
/// Parts are read four fields at a time.
constexpr size_t padded(size_t fields) { return (fields + 3) / 4 * 4; }

}  // namespace caustic::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();
#endif

// A bundle: paths that are bounded together, on their way to becoming pieces.
#pragma once

#include "bound/guide.h"

namespace caustic {

/// The receivers that a bundle is aimed at: a side of a flat chart, or the curved ones or a medium within a slab.
struct ReceiverTarget {
    uint16_t side = 0;
    Vec3d axis;   ///< Unit, along the light.
    Range depth;  ///< Of axis . x.
};

struct Bundle {
    enum class Aim : uint8_t {
        anything,     ///< Further specular faces and all receivers.
        curved,       ///< Curved receivers only: the rest was taken care of before a split.
        within_slab,  ///< Those of them within `target`; other slabs have their own bundles.
    };

    Tuple tuple;
    Triangle2 cell;  ///< The paths that it owns.
    Region region;   ///< Those of them that may be valid.
    LightCell light_cell;
    WavelengthBand band;
    ReceiverTarget target;
    uint16_t clear = 0;  ///< As in Piece::flags.
    Aim aim = Aim::anything;
    Gain::Reading gain;
};

/// No hull is made thinner than this, in (u, v).
inline constexpr double thinnest_hull = 1e-6;

/// Halves the cell across the direction in which the hull's edges have the most fault, as often as it takes to cut
/// the region in two. Returns false if floats cannot name a finer cell.
[[nodiscard]] bool split_cell(const Bundle& bundle, const Triangle& first, const std::array<double, 3>& edge_fault,
                              std::array<Bundle, 2>& halves);

/// Halves the light cell across its source's longer side, or across the wavelengths of a point.
void split_light(const Bundle& bundle, const Source& source, std::array<Bundle, 2>& halves);
void split_band(const Bundle& bundle, std::array<Bundle, 2>& halves);

}  // namespace caustic

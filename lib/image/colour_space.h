// The colour spaces that EXR files state.
#pragma once

#include <ImfChromaticities.h>

#include <optional>
#include <string_view>

#include "image/image.h"

namespace caustic {

struct ColourSpace {
    /// In place of a gamma: the curve of IEC 61966-2-1.
    static constexpr double srgb_curve = 0;

    Imf::Chromaticities primaries;  ///< Those of Rec. 709 unless they are set.
    double gamma = 1;
    bool is_xyz = false;  ///< Its channels are CIE X, Y and Z for a white of D65, whatever the primaries are.
};

/// By its name in the Color Interop Forum's recommendation, such as "lin_ap1_scene"; none if that is not known.
[[nodiscard]] std::optional<ColourSpace> interop_colour_space(std::string_view id);

/// Takes R, G and B to linear Rec. 709. White stays white, by scaling the channels (von Kries).
void convert_to_rec709(const ColourSpace& space, Image& image);

}  // namespace caustic

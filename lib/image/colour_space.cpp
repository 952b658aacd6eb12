#include "image/colour_space.h"

#include <algorithm>
#include <array>
#include <map>

#include "image/srgb.h"

namespace caustic {

// A name is a curve, primaries and an image state, with underscores between.
std::optional<ColourSpace> interop_colour_space(std::string_view id) {
    const Imath::V2f d65(0.3127F, 0.3290F);
    const Imath::V2f aces_white(0.32168F, 0.33767F);
    const std::map<std::string_view, double> curves{
        {"lin", 1}, {"srgb", ColourSpace::srgb_curve}, {"g18", 1.8}, {"g22", 2.2}, {"g24", 2.4}, {"g26", 2.6}};
    const std::map<std::string_view, Imf::Chromaticities> gamuts{
        {"rec709", {}},
        {"ciexyzd65", {}},
        {"ap0", {{0.7347F, 0.2653F}, {0, 1}, {0.0001F, -0.0770F}, aces_white}},
        {"ap1", {{0.713F, 0.293F}, {0.165F, 0.830F}, {0.128F, 0.044F}, aces_white}},
        {"p3d65", {{0.680F, 0.320F}, {0.265F, 0.690F}, {0.150F, 0.060F}, d65}},
        {"rec2020", {{0.708F, 0.292F}, {0.170F, 0.797F}, {0.131F, 0.046F}, d65}},
        {"adobergb", {{0.64F, 0.33F}, {0.21F, 0.71F}, {0.15F, 0.06F}, d65}}};
    if (id == "data") return ColourSpace{};
    const std::string_view rest = id.substr(id.find('_') + 1);
    const auto curve = curves.find(id.substr(0, id.find('_')));
    const auto gamut = gamuts.find(rest.substr(0, rest.find('_')));
    if (curve == curves.end() || gamut == gamuts.end()) return {};
    return ColourSpace{gamut->second, curve->second, gamut->first == "ciexyzd65"};
}

void convert_to_rec709(const ColourSpace& space, Image& image) {
    std::array<std::vector<float>*, 3> rgb{};
    for (size_t c = 0; c < 3; ++c) {
        const auto found = std::ranges::find(image.channels, std::string(1, "RGB"[c]), &Channel::name);
        if (found == image.channels.end()) return;
        rgb[c] = &found->values;
    }
    for (size_t c = 0; c < 3 && space.gamma != 1; ++c)
        for (float& value : *rgb[c])
            value = float(space.gamma == ColourSpace::srgb_curve ? linear_from_srgb(value)
                                                                 : std::pow(std::max(value, 0.0F), space.gamma));
    if (space.primaries == Imf::Chromaticities() && !space.is_xyz) return;
    const Imath::M44f from_xyz = Imf::XYZtoRGB(Imf::Chromaticities(), 1);
    const Imath::M44f matrix = space.is_xyz ? from_xyz : Imf::RGBtoXYZ(space.primaries, 1) * from_xyz;
    const Imath::V3f white = space.is_xyz ? Imath::V3f(1) : Imath::V3f(1) * matrix;
    for (size_t i = 0; i < rgb[0]->size(); ++i) {
        const Imath::V3f colour = Imath::V3f((*rgb[0])[i], (*rgb[1])[i], (*rgb[2])[i]) * matrix / white;
        for (int c = 0; c < 3; ++c) (*rgb[c])[i] = colour[c];
    }
}

}  // namespace caustic

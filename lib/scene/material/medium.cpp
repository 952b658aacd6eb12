#include "scene/material/medium.h"

#include "math/distribution.h"

namespace caustic {
namespace {

/// A Gaussian with another width on each side of its peak.
struct Lobe {
    double height;
    double peak;
    double width_below;
    double width_above;

    [[nodiscard]] double at(double nanometres) const {
        const double distance = (nanometres - peak) / (nanometres < peak ? width_below : width_above);
        return height * std::exp(-distance * distance / 2);
    }
};

/// The multi-lobe fit of Wyman, Sloan and Shirley 2013, "Simple Analytic Approximations to the CIE XYZ Color Matching
/// Functions", taken to Rec. 709.
Rgb matching_colour(double nm) {
    const Vec3d xyz{Lobe{1.056, 599.8, 37.9, 31.0}.at(nm) + Lobe{0.362, 442.0, 16.0, 26.7}.at(nm) +
                        Lobe{-0.065, 501.1, 20.4, 26.2}.at(nm),
                    Lobe{0.821, 568.8, 46.9, 40.5}.at(nm) + Lobe{0.286, 530.9, 16.3, 31.1}.at(nm),
                    Lobe{1.217, 437.0, 11.8, 36.0}.at(nm) + Lobe{0.681, 459.0, 26.0, 13.8}.at(nm)};
    return max(rec709_from_xyz(xyz), Rgb{});
}

/// The colours at equal steps of a wavelength's share.
class ColourTable {
public:
    ColourTable() {
        for (size_t i = 0; i <= steps; ++i) colours_[i] = matching_colour(Wavelength{double(i) / steps}.nanometres());
        constexpr int count = 4000;
        Rgb average;
        for (int i = 0; i < count; ++i) average += at(Wavelength::uniform((i + 0.5) / count)) / count;
        for (Rgb& colour : colours_) colour = {colour.x / average.x, colour.y / average.y, colour.z / average.z};
        // So that no step is left out.
        constexpr double least_length = 0.02;
        const auto width = [](size_t step) {
            const double span =
                Wavelength{double(step) / steps}.nanometres() - Wavelength{double(step + 1) / steps}.nanometres();
            return span / (Wavelength::longest - Wavelength::shortest);
        };
        for (size_t i = 0; i < steps; ++i)
            chances_.add(width(i) * (length(colours_[i] + colours_[i + 1]) + least_length));
        for (size_t i = 0; i < steps; ++i) weights_[i] = width(i) / chances_.probability(i);
    }
    [[nodiscard]] Wavelength sample(double random) const {
        const Distribution::Choice step = chances_.choose(random);
        return {(double(step.index) + step.within) / steps};
    }
    [[nodiscard]] Rgb weighted(Wavelength wavelength) const {
        return at(wavelength) * weights_[size_t(std::clamp(wavelength.share * steps, 0.0, steps - 1.0))];
    }
    [[nodiscard]] Rgb at(Wavelength wavelength) const {
        const double place = std::clamp(wavelength.share, 0.0, 1.0) * steps;
        const size_t i = std::min(size_t(place), steps - 1);
        return colours_[i] + (colours_[i + 1] - colours_[i]) * (place - double(i));
    }

private:
    static constexpr size_t steps = 512;
    std::array<Rgb, steps + 1> colours_;
    Distribution chances_;
    std::array<double, steps> weights_;
};

const ColourTable& colour_table() {
    static const ColourTable table;
    return table;
}

}  // namespace

double Wavelength::nanometres() const {
    return 1 / std::sqrt(std::lerp(1 / (longest * longest), 1 / (shortest * shortest), share));
}

Wavelength Wavelength::sample(double random) { return colour_table().sample(random); }

Rgb Wavelength::colour() const { return colour_table().weighted(*this); }

}  // namespace caustic

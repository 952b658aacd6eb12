// What fills a dielectric, or the air: its index at a wavelength, its absorption and its scattering.
#pragma once

#include <array>
#include <cstdint>

#include "math/vec.h"

namespace caustic {

/// A visible wavelength, as the share of the way from 780 nm to 380 nm that 1 / lambda^2 has gone. Cauchy's index
/// A + B / lambda^2 is linear in it.
struct Wavelength {
    static constexpr double shortest = 380;
    static constexpr double longest = 780;

    double share = 0.5;

    static constexpr Wavelength of(double nanometres) {
        constexpr double least = 1 / (longest * longest);
        constexpr double most = 1 / (shortest * shortest);
        return {(1 / (nanometres * nanometres) - least) / (most - least)};
    }
    /// In nanometres.
    static Wavelength uniform(double random) { return of(longest - random * (longest - shortest)); }
    /// With a density that follows the length of its colour. A third of the range is nearly black.
    static Wavelength sample(double random);
    [[nodiscard]] double nanometres() const;
    /// Its CIE 1931 colour in Rec. 709, cut off at zero, over the density of `sample`. Each channel's mean is 1.
    [[nodiscard]] Rgb colour() const;
};

struct Medium {
    double ior = 1.5;  ///< At 587.6 nm.
    double abbe = 0;   ///< 0 for no dispersion.
    /// The colour that is left after `distance`, or after a pane.
    Rgb transmittance = grey(1);
    double distance = 1;
    int priority = 0;       ///< Of overlapping media, the highest holds. 0: it has vacuum outside.
    bool thin = false;      ///< Its surface is a pane, with nothing inside.
    Rgb scattering{};       ///< Per unit of length.
    double anisotropy = 0;  ///< The mean cosine of a scattering.
    Rgb extinction{};       ///< By absorption and scattering, per unit of length. `prepare` sets it.

    [[nodiscard]] bool scatters() const { return scattering != Rgb{}; }
    [[nodiscard]] bool disperses() const { return abbe > 0 && !thin; }
    [[nodiscard]] bool absorbs() const { return transmittance != grey(1) && !thin; }
    [[nodiscard]] double index(Wavelength wavelength) const {
        constexpr double yellow = Wavelength::of(587.6).share;
        constexpr double red_to_blue = Wavelength::of(486.1).share - Wavelength::of(656.3).share;
        return disperses() ? ior + (ior - 1) / abbe * (wavelength.share - yellow) / red_to_blue : ior;
    }
    /// By absorption alone.
    [[nodiscard]] Rgb transmittance_over(double length) const {
        const double times = length / distance;
        return {std::pow(transmittance.x, times), std::pow(transmittance.y, times), std::pow(transmittance.z, times)};
    }
};

/// A part of a path between two of its receivers or ends, and the way in which it is followed.
enum class Leg : uint8_t {
    from_light,     ///< With the light, to a receiver.
    from_receiver,  ///< Against it.
    in_sight,       ///< From the camera to its first receiver.
    to_camera       ///< The same, with the light.
};

/// The dielectrics that a path has entered and not left, as indices of materials, the latest last.
class MediumStack {
public:
    [[nodiscard]] const uint32_t* begin() const { return materials_.data(); }
    [[nodiscard]] const uint32_t* end() const { return materials_.data() + size_; }
    [[nodiscard]] bool holds(uint32_t material) const { return std::find(begin(), end(), material) != end(); }
    [[nodiscard]] bool operator==(const MediumStack& other) const { return std::ranges::equal(*this, other); }
    /// A full stack forgets its oldest entry.
    void enter(uint32_t material) {
        if (size_ == materials_.size()) leave(materials_[0]);
        materials_[size_++] = material;
    }
    void leave(uint32_t material) {
        for (uint32_t i = size_; i-- > 0;)
            if (materials_[i] == material) {
                for (--size_; i < size_; ++i) materials_[i] = materials_[i + 1];
                return;
            }
    }

    /// The path passes into an index `rise` times as great, and is refracted by the ratio `eta`. The two differ at a
    /// hole in a solid, and at a layer of its surface that is a pane or another glass.
    void note_crossing(double rise, double eta) {
        rise_ *= float(rise);
        skew_ *= float(rise / eta);
    }
    void begin_leg() {
        rise_ = 1;
        skew_ = 1;
    }
    /// What such crossings multiply the leg's light by. Refraction keeps both the flux and the radiance over the
    /// squared index, and they can keep only one. They keep the latter, so that a body vanishes in an even sky. But
    /// light that comes to a receiver in the index that it started in keeps its flux, so that a body adds none to a
    /// caustic.
    [[nodiscard]] double gain(Leg leg) const {
        // Far above the rounding of a long path's product, and below any difference of indices that would show.
        constexpr float same_index = 1e-4F;
        if (skew_ == 1) return 1;
        if ((leg == Leg::from_light || leg == Leg::from_receiver) && std::abs(rise_ - 1) < same_index) return 1;
        return leg == Leg::from_light || leg == Leg::to_camera ? squared(skew_) : 1 / squared(skew_);
    }

private:
    std::array<uint32_t, 7> materials_{};
    uint32_t size_ = 0;
    /// Products over the leg's crossings: of the rise, and of the rise over eta.
    float rise_ = 1;
    float skew_ = 1;
};

}  // namespace caustic

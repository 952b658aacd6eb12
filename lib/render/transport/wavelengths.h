// The wavelengths of one sample's paths.
#pragma once

#include "math/sequence.h"
#include "scene/material/specular.h"

namespace caustic {

/// A light path and a camera path that have both been dispersed can join only at one wavelength. So they choose among a
/// few, evenly spaced, whose offset is stratified over the samples. All other paths may have any.
class WavelengthLattice {
public:
    static constexpr int size = 8;

    WavelengthLattice(uint64_t seed, uint32_t sample) : offset_(Sequence(uint32_t(mix(seed, stream)), sample).next()) {}

    [[nodiscard]] Wavelength choose(double random) const { return any((std::floor(random * size) + offset_) / size); }
    /// A float holds it exactly, as a light cell needs.
    [[nodiscard]] static Wavelength any(double random) { return {below_one(Wavelength::sample(random).share)}; }
    /// What a camera path gets of light that was dispersed to a wavelength, or was not.
    [[nodiscard]] static Rgb joined(const Rgb& power, std::optional<Wavelength> wavelength, const Walk& camera) {
        if (!wavelength) return power;
        if (!camera.dispersed) return power * wavelength->colour();
        return wavelength->share == camera.wavelength.share ? power * size : Rgb{};
    }

private:
    static constexpr uint64_t stream = 0x4c616d626461;

    double offset_;
};

}  // namespace caustic

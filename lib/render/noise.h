// The noise of the picture so far, as the lattice shows it.
#pragma once

#include "io/binary.h"
#include "render/blocks.h"
#include "render/film.h"

namespace caustic {

/// It compares each pixel's earlier samples with its later ones. Both runs are stratified, so their difference has
/// about the noise that stratification leaves.
class NoiseGauge {
public:
    explicit NoiseGauge(size_t pixels = 0) : pixels_(pixels) {}

    /// Whether a render looks at its noise after so many samples. The counts lie up to an eighth apart.
    [[nodiscard]] static bool is_due(uint32_t samples);

    [[nodiscard]] size_t size() const { return pixels_.size(); }
    [[nodiscard]] uint32_t samples() const { return samples_; }
    /// Takes the next sample, or a step of the first one; see Film::add.
    void add(size_t pixel, const PixelSamples& sample, double share_kept);
    void end_sample();

    /// As the manual defines it. It needs two samples.
    [[nodiscard]] double noise() const;
    /// An estimate of what a denoiser leaves. These are its pixels, block by block.
    [[nodiscard]] double denoised_noise(std::span<const Pixel> pixels) const;

    void save(BinaryWriter& out) const;
    void load(BinaryReader& in);

private:
    struct Sums {
        Rgb light;
        double alpha = 0;
        /// The light of as many samples as the last power of two, and the one before.
        Rgb at_last_power;
        Rgb at_power_before;
    };

    struct Reading {
        Rgb value;     ///< Over that of a dark pixel.
        double error;  ///< Relative and squared; negative if it shows nothing.
    };

    [[nodiscard]] std::vector<Reading> readings() const;
    [[nodiscard]] static double noise_of(std::span<const Reading> readings);

    std::vector<Sums> pixels_;
    uint32_t samples_ = 0;
};

}  // namespace caustic

// Light on a straight way through a medium: what is left of it, and where it is scattered.
#pragma once

#include "scene/material/specular.h"

namespace caustic {

/// exp(-rate * length). A rate of 0 leaves 1 over any length.
[[nodiscard]] Rgb decay(const Rgb& rates, double length);

/// The part of a segment without surfaces that lies in a dielectric's medium, or in the fog.
struct Stretch {
    const Medium* medium = nullptr;  ///< Null if there is none.
    double begin = 0;
    double length = 0;  ///< It may be infinite.

    Stretch(const Scene& scene, const MediumStack& media, const Segment& segment);

    [[nodiscard]] bool scatters() const { return medium != nullptr && medium->scatters(); }
    [[nodiscard]] Rgb transmittance() const;
};

/// By Beer's law.
[[nodiscard]] inline Rgb transmittance_in(const Scene& scene, const MediumStack& media, const Segment& segment) {
    return scene.traits.attenuates ? Stretch(scene, media, segment).transmittance() : grey(1);
}

/// Draws distances along a stretch that scatters. Each draw follows one colour channel, chosen by the path's
/// throughput, and is weighted by the mean density over the channels, so that no colour's weight can grow.
class Flight {
public:
    /// The rate at which distances are drawn. That of scattering leaves a grey medium's paths at their weights; that of
    /// extinction follows the light that comes through.
    enum class By : bool { scattering, extinction };

    Flight(const Segment& segment, const Stretch& stretch, const Rgb& throughput, By by = By::scattering);

    /// That it ends within the stretch.
    [[nodiscard]] double chance() const { return chances_.x + chances_.y + chances_.z; }
    /// A distance along the segment, given that it does.
    [[nodiscard]] double sample(double random) const;
    [[nodiscard]] double pdf(double distance) const;
    /// The share of the light that is scattered there, per unit of length.
    [[nodiscard]] Rgb scattered(double distance) const;
    [[nodiscard]] Hit point(double distance) const;
    [[nodiscard]] const Segment& segment() const { return segment_; }
    [[nodiscard]] const Stretch& stretch() const { return stretch_; }

    /// Where a path is scattered, if it is within the stretch. Its throughput is that on arrival, there or beyond.
    [[nodiscard]] std::optional<Hit> cross(double random, Rgb& throughput) const;

private:
    Segment segment_;
    Stretch stretch_;
    Rgb rates_;
    Rgb odds_;     ///< Of the channels; their sum is 1.
    Rgb chances_;  ///< Those, times each channel's chance.
};

}  // namespace caustic

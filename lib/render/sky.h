// An environment light, and directions drawn by its brightness.
#pragma once

#include "scene/scene.h"

namespace caustic {

/// The middle of a map lies toward -z, with +x to its right.
class Sky {
public:
    explicit Sky(const Environment& environment);

    [[nodiscard]] Rgb radiance(const Vec3d& direction) const;
    /// An even sky is best found by sampling the BRDF alone.
    [[nodiscard]] bool is_sampled() const { return !rows_.empty(); }
    [[nodiscard]] Vec3d sample(Vec2d random) const;
    /// Of `sample` [1/sr]; 0 if the sky is not sampled.
    [[nodiscard]] double pdf(const Vec3d& direction) const;

private:
    Environment environment_;
    int width_ = 0, height_ = 0;
    std::vector<double> rows_;     ///< Cumulative weights, from 0 to 1.
    std::vector<double> columns_;  ///< The same within each row.
};

}  // namespace caustic

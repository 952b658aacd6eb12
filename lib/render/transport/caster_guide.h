// Directions toward the specular objects, for rays that leave a receiver.
#pragma once

#include "scene/rays.h"
#include "view/cloud.h"

namespace caustic {

/// In an open scene, most indirect light comes by way of the few specular objects, which a ray from the BRDF seldom
/// meets. This draws rays from the cones of balls around them.
class CasterGuide {
public:
    static constexpr size_t most_balls = 4;

    /// The balls as one point sees them; not those that hold it.
    class View {
    public:
        /// How many rays a bounce should send toward them, on average: from 0 to 1.
        [[nodiscard]] double rays() const;
        /// Both need `rays` to be positive.
        [[nodiscard]] Vec3d sample(Vec2d random) const;
        [[nodiscard]] double pdf(const Vec3d& direction) const;

    private:
        friend CasterGuide;
        struct Cone {
            Vec3d axis;
            double opening;  ///< One less the cosine of its half-angle.
            double weight;   ///< About the share of cosine-distributed rays that lie in it.
        };
        std::array<Cone, most_balls> cones_;
        size_t count_ = 0;
        double total_ = 0;
    };

    /// Of the objects that look largest from the viewed points.
    CasterGuide(const Scene& scene, const Cloud& viewed);
    [[nodiscard]] View view_from(const Hit& hit) const;

private:
    struct Ball {
        Vec3d centre;
        double radius;
        double apparent_size;
    };
    std::vector<Ball> balls_;
};

}  // namespace caustic

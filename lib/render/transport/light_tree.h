// A hierarchy over many lights, so that choosing one and finding those on a ray take logarithmic time.
#pragma once

#include <vector>

#include "scene/rays.h"

namespace caustic {

/// After Conty Estevez and Kulla 2018, "Importance Sampling of Many Lights with Adaptive Tree Splitting".
class LightTree {
public:
    struct Choice {
        uint32_t light;
        double probability;
    };

    /// The lights have an extent in space.
    LightTree(const Scene& scene, std::vector<uint32_t> lights);

    [[nodiscard]] bool empty() const { return nodes_.empty(); }
    /// Any light that may shine on the point has a chance. `facing` is zero if it takes light from all sides.
    [[nodiscard]] std::optional<Choice> choose(const Vec3d& point, const Vec3d& facing, double random) const;

    /// Calls `visit(light)` for each that rays can find, and whose box this one meets.
    template <class Visit>
    void for_each_on_ray(const Vec3d& origin, const Vec3d& direction, const Visit& visit) const {
        for (size_t i = 0; i < nodes_.size();) {
            const Node& node = nodes_[i];
            const bool met = node.has_extent && meets(node, origin, direction);
            if (met && node.size == 1) visit(node.light);
            i += met ? 1 : node.size;
        }
    }

private:
    /// In depth-first order.
    struct Node {
        Vec3d centre;
        Vec3d radius;
        double power;
        Vec3d axis;     ///< Of a cone around its lights' cones.
        double cosine;  ///< Of its angle; -1 for all directions.
        double sine;
        uint32_t size;  ///< The nodes below it, and itself.
        uint32_t light;
        bool has_extent;
    };

    void build(const Scene& scene, std::span<uint32_t> lights);
    [[nodiscard]] static bool may_shine_on(const Node& node, const Vec3d& point);
    [[nodiscard]] static bool meets(const Node& node, const Vec3d& origin, const Vec3d& direction);

    std::vector<Node> nodes_;
};

}  // namespace caustic

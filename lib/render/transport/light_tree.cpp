#include "render/transport/light_tree.h"

#include "math/sequence.h"

namespace caustic {
namespace {

/// [radians]. An arc cosine near 1 is uncertain by the root of a rounding.
constexpr double angle_margin = 1e-6;

}  // namespace

LightTree::LightTree(const Scene& scene, std::vector<uint32_t> lights) {
    if (!lights.empty()) build(scene, lights);
}

void LightTree::build(const Scene& scene, std::span<uint32_t> lights) {
    Box box;
    Node node{{}, {}, 0, {}, -1, 0, uint32_t(2 * lights.size() - 1), lights[0], false};
    for (const uint32_t index : lights) {
        const Light& light = scene.light(index);
        box.add(*light.bounding_box());
        node.power += light.intensity();
        node.axis += light.cone().axis;
        node.has_extent = node.has_extent || light.has_extent();
    }
    node.axis = length(node.axis) > 1e-6 ? normalized(node.axis) : EmissionCone{}.axis;
    double angle = 0;
    for (const uint32_t index : lights) {
        const EmissionCone cone = scene.light(index).cone();
        angle =
            std::max(angle, std::acos(std::clamp(dot(cone.axis, node.axis), -1.0, 1.0)) + cone.angle + angle_margin);
    }
    node.cosine = std::cos(std::min(angle, pi));
    node.sine = std::sin(std::min(angle, pi));
    node.centre = box.centre();
    // The margin takes in the rounding of a ray against a flat light.
    node.radius = box.size() * 0.5001 + grey(relative_ray_offset * (length(node.centre) + 1));
    nodes_.push_back(node);
    if (lights.size() == 1) return;
    const int axis = node.radius.x == max_component(node.radius)   ? 0
                     : node.radius.y == max_component(node.radius) ? 1
                                                                   : 2;
    std::ranges::sort(lights, {}, [&](uint32_t index) {
        return std::pair(scene.light(index).bounding_box()->centre()[axis], index);
    });
    build(scene, lights.first(lights.size() / 2));
    build(scene, lights.subspan(lights.size() / 2));
}

std::optional<LightTree::Choice> LightTree::choose(const Vec3d& point, const Vec3d& facing, double random) const {
    const Vec3d breadth = abs(facing);
    const auto importance = [&](const Node& node) {
        const Vec3d gap = node.centre - point;
        const double distance2 = dot(gap, gap) + dot(node.radius, node.radius);
        const double height = facing == Vec3d{} ? std::sqrt(distance2) : dot(gap, facing) + dot(node.radius, breadth);
        return height > 0 && may_shine_on(node, point) ? node.power * (height / std::sqrt(distance2) + 0.1) / distance2
                                                       : 0;
    };
    NestedChoice choice(random);
    double probability = 1;
    const Node* node = nodes_.data();
    while (node->size > 1) {
        const Node* first = node + 1;
        const Node* second = first + first->size;
        const double of_first = importance(*first);
        const double total = of_first + importance(*second);
        if (!(total > 0)) return {};
        const double share = of_first / total;
        const bool takes_first = choice.take(share);
        probability *= takes_first ? share : 1 - share;
        node = takes_first ? first : second;
    }
    return Choice{node->light, probability};
}

bool LightTree::may_shine_on(const Node& node, const Vec3d& point) {
    if (node.cosine == -1) return true;
    const Vec3d gap = point - node.centre;
    const double along = dot(gap, node.axis);
    // At most the point's distance from the cone with its tip at the centre.
    return length(gap - node.axis * along) * node.cosine - along * node.sine <= length(node.radius);
}

bool LightTree::meets(const Node& node, const Vec3d& origin, const Vec3d& direction) {
    // No axis that is the direction crossed with one of the box's separates the two.
    const Vec3d moment = abs(cross(node.centre - origin, direction));
    const Vec3d size = abs(direction);
    const Vec3d& r = node.radius;
    return moment.x <= r.y * size.z + r.z * size.y && moment.y <= r.x * size.z + r.z * size.x &&
           moment.z <= r.x * size.y + r.y * size.x;
}

}  // namespace caustic

#include "bound/visibility/hierarchy.h"

#include <tbb/parallel_for.h>

#include "scene/embree.h"
#include "scene/rays.h"

namespace caustic {
namespace {

using Node = Hierarchy::Node;

// Embree passes a leaf on as an opaque pointer; an odd one carries the triangle's index.
void* create_leaf(RTCThreadLocalAllocator /*allocator*/, const RTCBuildPrimitive* primitives, size_t /*count*/,
                  void* /*user*/) {
    return reinterpret_cast<void*>(uintptr_t(primitives->primID) << 1 | 1);  // NOLINT(performance-no-int-to-ptr)
}

void* create_node(RTCThreadLocalAllocator allocator, unsigned /*children*/, void* /*user*/) {
    return new (rtcThreadLocalAlloc(allocator, sizeof(Node), alignof(Node))) Node{};
}

struct Labels {
    const Charts& charts;
    const HeightFields& height_fields;
    std::vector<uint16_t> of_placements;  ///< The charts of the leaves that follow the triangles.
};

/// The label that all of a node's children have, if there is one.
template <class T>
T common(const std::array<T, Hierarchy::width>& labels, int count, T otherwise) {
    return std::count(labels.begin(), labels.begin() + count, labels[0]) == count ? labels[0] : otherwise;
}

// Embree calls this once the children are complete.
void set_children(void* parent, void** children, unsigned count, void* user) {
    Node& node = *static_cast<Node*>(parent);
    const Labels& labels = *static_cast<const Labels*>(user);
    node.count = int(count);
    for (unsigned i = 0; i < count; ++i) {
        if (const auto code = reinterpret_cast<uintptr_t>(children[i]); (code & 1) != 0) {
            node.triangle[i] = uint32_t(code >> 1);
            const size_t triangles = labels.charts.of_triangle.size();
            const bool is_triangle = node.triangle[i] < triangles;
            node.chart[i] = is_triangle ? labels.charts.of_triangle[node.triangle[i]]
                                        : labels.of_placements[node.triangle[i] - triangles];
            node.height_field[i] = is_triangle ? labels.height_fields.of(node.triangle[i]) : HeightFields::none;
            continue;
        }
        const Node& child = *(node.child[i] = static_cast<const Node*>(children[i]));
        node.chart[i] = common(child.chart, child.count, Hierarchy::mixed);
        node.height_field[i] = common(child.height_field, child.count, HeightFields::none);
    }
}

void set_bounds(void* parent, const RTCBounds** bounds, unsigned count, void* /*user*/) {
    auto& [x, y, z] = static_cast<Node*>(parent)->corner;
    for (unsigned i = 0; i < count; ++i) {
        x[0][i] = bounds[i]->lower_x;
        y[0][i] = bounds[i]->lower_y;
        z[0][i] = bounds[i]->lower_z;
        x[1][i] = bounds[i]->upper_x;
        y[1][i] = bounds[i]->upper_y;
        z[1][i] = bounds[i]->upper_z;
    }
}

/// The padding covers the rounding to floats, and that of a box's product with a plane.
RTCBuildPrimitive primitive(const Box& box, uint32_t index) {
    const Vec3f low = (box.low - abs(box.low) * 1e-6).as<float>();
    const Vec3f high = (box.high + abs(box.high) * 1e-6).as<float>();
    return {low.x, low.y, low.z, 0, high.x, high.y, high.z, index};
}

}  // namespace

Hierarchy::Hierarchy(const Scene& scene, const Charts& charts, const HeightFields& height_fields)
    : device_(make_embree_device()), memory_(rtcNewBVH(device_.get()), rtcReleaseBVH) {
    Labels labels{charts, height_fields, {}};
    const std::vector<bool> receiving = models_with_receivers(scene);
    std::vector<uint32_t> placements;
    for (uint32_t i = 0; i < scene.placements.size(); ++i) {
        if (std::ranges::binary_search(scene.copies.placements, i)) continue;
        placements.push_back(i);
        labels.of_placements.push_back(receiving[scene.placements[i].model] ? curved_chart : no_chart);
    }
    const size_t triangles = scene.surface_count();
    const size_t count = triangles + placements.size();
    if (count < 2) return;
    const auto primitives = std::make_unique_for_overwrite<RTCBuildPrimitive[]>(count);  // NOLINT(*-avoid-c-arrays)
    tbb::parallel_for(tbb::blocked_range<uint32_t>(0, uint32_t(count), 4096), [&](const auto& range) {
        for (uint32_t i = range.begin(); i < range.end(); ++i)
            primitives[i] = primitive(
                i < triangles ? box_of(scene, {&i, 1}) : scene.box_of_placement(placements[i - triangles]), i);
    });
    RTCBuildArguments arguments = rtcDefaultBuildArguments();
    arguments.maxBranchingFactor = width;
    arguments.maxDepth = 96;
    arguments.minLeafSize = arguments.maxLeafSize = 1;
    arguments.bvh = memory_.get();
    arguments.primitives = primitives.get();
    arguments.primitiveCount = arguments.primitiveArrayCapacity = count;
    arguments.createNode = create_node;
    arguments.setNodeChildren = set_children;
    arguments.setNodeBounds = set_bounds;
    arguments.createLeaf = create_leaf;
    arguments.userPtr = &labels;
    root_ = static_cast<const Node*>(rtcBuildBVH(&arguments));
    check_embree(device_.get());
}

}  // namespace caustic

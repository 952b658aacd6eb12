// Meshes that stand in several places.
//
// The triangles of such a mesh lie in the scene like any others, in one of its places. Each further place is a
// transform of them. So whatever is known of a triangle, but for where it lies, holds for all its placements.
#pragma once

#include <compare>
#include <functional>
#include <map>
#include <numeric>
#include <span>

#include "math/distribution.h"
#include "math/transform.h"
#include "scene/triangles.h"

namespace caustic {

struct Scene;

/// A triangle in one of its places.
struct Placed {
    static constexpr uint32_t as_stored = ~0U;

    uint32_t triangle = 0;
    uint32_t placement = as_stored;

    [[nodiscard]] bool is_repeat() const { return placement != as_stored; }
    friend auto operator<=>(const Placed&, const Placed&) = default;
};

struct Placement {
    Transform transform;  ///< It keeps orientation: a mirrored mesh is a model of its own.
    uint32_t model = 0;
    float ray_offset = 0;  ///< See Hit.
};

/// A mesh that has placements.
struct Model {
    uint32_t mesh = 0;
    uint32_t first_placement = 0;
    uint32_t placement_count = 0;
    Box box{};     ///< Of its triangles as they are stored.
    Box extent{};  ///< Around all its places.

    [[nodiscard]] std::vector<uint32_t> placements() const {
        std::vector<uint32_t> all(placement_count);
        std::iota(all.begin(), all.end(), first_placement);
        return all;
    }
};

/// The triangles of some placements, which tuples and beams visit in their stead. Rays never meet them.
struct Copies {
    std::vector<uint32_t> placements;  ///< Sorted.
    std::vector<uint32_t> firsts;      ///< Of each one's triangles here.
    std::vector<Triangle> triangles;
    std::vector<Placed> origins;
};

/// Some of a model's triangles, among which one is drawn once a placement has been.
struct ModelPart {
    std::vector<uint32_t> triangles;
    Distribution weights;
};

[[nodiscard]] Triangle transformed(const Triangle& triangle, const Transform& transform);

/// Makes a mesh stand in these further places, if there are any.
void add_model(Scene& scene, uint32_t mesh, std::span<const Transform> repeats);
/// Sets the models' boxes and the placements' ray offsets.
void measure_models(Scene& scene);

/// Those of the triangles that belong to a model, by model and in the order given.
[[nodiscard]] std::map<uint32_t, ModelPart> parts_of_models(const Scene& scene, std::span<const uint32_t> triangles,
                                                            const std::function<double(uint32_t)>& weight_of);

/// Copies have neither layers nor facets.
[[nodiscard]] bool can_be_copied(const Scene& scene, const Model& model);
/// `placements` is sorted. The scene has no facets yet, and its picture stays the same.
void add_copies(Scene& scene, std::vector<uint32_t> placements);

}  // namespace caustic

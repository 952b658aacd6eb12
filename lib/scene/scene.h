// The scene as plain data.
#pragma once

#include <algorithm>
#include <array>
#include <cstdint>
#include <functional>
#include <memory>
#include <optional>
#include <span>
#include <string>
#include <vector>

#include "scene/camera.h"
#include "scene/light/lamp.h"
#include "scene/material/material.h"
#include "scene/placements.h"

namespace caustic {

/// A run of the scene's triangles that came from one entry of the setup.
struct Mesh {
    std::string name;  ///< The file as the user wrote it.
    uint32_t first = 0;
    uint32_t count = 0;
    std::optional<uint32_t> model{};  ///< If it has placements. A model's further layers name it too.
};

/// What the materials and lights ask of the renderer, so that a scene pays only for what it has.
struct SceneTraits {
    bool specular = false;    ///< Some surface is, and is no mere border.
    bool attenuates = false;  ///< Some medium absorbs or scatters.
    bool scatters = false;
    bool nested = false;   ///< Some medium has a priority.
    bool matched = false;  ///< Some solid may have its own index outside.
    bool skewed = false;   ///< Some Interface is.
    bool cutaway = false;  ///< The camera's rays may start in other media than it stands in; see sight.h.
    bool panes = false;
    bool disperses = false;
    bool rough = false;  ///< Some specular surface is.
    bool masks = false;  ///< Some surface has holes, or several materials.
    bool catchers = false;
    bool translucent = false;
    /// Some surface is a holdout, or is hidden from some rays.
    bool hides = false;
    bool hides_media = false;       ///< Some solid is, and paths have to know their media.
    bool passed_receivers = false;  ///< Some receiver is seen, and light passes it.
    /// Some surface or light is there for only one of RayKind::specular and RayKind::light. A light path then says
    /// nothing of a highlight.
    bool two_worlds = false;
    bool leaks = false;             ///< See Material.
    bool varied_casters = false;    ///< A mask or a colour map dims some specular surface from place to place.
    bool mapped_casters = false;    ///< A specular surface has a normal map. Pieces may lie on its facets.
    bool repeated_casters = false;  ///< Some caster has placements. Pieces may lie on their copies.
    bool extended_lamps = false;    ///< Some lamp has a size.
    /// All of those are round, so that points of the lamps' domain are drawn from the disc within it.
    bool round_lamps = false;
    bool unboundable_lamps = false;  ///< Some lamp sends light that no piece can own.
    /// The wavelength is the first coordinate of every light cell. That needs lamps which have no other use for it.
    bool bounds_wavelengths = false;
    bool bands_wavelengths = false;  ///< Where they have, each piece has a band of wavelengths instead.

    /// Points need a place in the lamps' domain.
    [[nodiscard]] bool has_light_cells() const { return extended_lamps || bounds_wavelengths; }
    /// Shadow rays may pass some surfaces.
    [[nodiscard]] bool see_through() const { return has_voids() || panes || leaks; }
    /// Some Interface may be void.
    [[nodiscard]] bool has_voids() const { return nested || matched || skewed; }
    /// Paths have to know which media they are in.
    [[nodiscard]] bool tracks_media() const { return attenuates || nested || skewed || cutaway; }
    /// No bounder can hold all paths of a chain.
    [[nodiscard]] bool has_unboundable_paths() const {
        return see_through() || rough || scatters || mapped_casters || repeated_casters || unboundable_lamps;
    }
};

/// Makes a facet's normal quadratic: four times what it gains over the corners' mean, in the middle of each edge.
struct Bulges {
    std::array<Vec3f, 3> edges{};

    [[nodiscard]] Vec3d at(Vec2d uv) const {
        const double w = 1 - uv.x - uv.y;
        return edges[0].as<double>() * (w * uv.x) + edges[1].as<double>() * (uv.x * uv.y) +
               edges[2].as<double>() * (uv.y * w);
    }
};

/// Texels of a mapped caster, side by side; see TexelLattice.
struct TexelRun {
    uint32_t triangle;
    int32_t y;
    int32_t x;
    uint32_t count;

    friend bool operator==(const TexelRun&, const TexelRun&) = default;
};

/// The flat parts of some texels, which tuples visit in place of the mapped casters that they lie in. Rays never meet
/// them. Their indices follow those of the triangles and the copies.
struct TexelFacets {
    std::vector<TexelRun> runs;          ///< Sorted, and apart.
    std::vector<uint32_t> first_halves;  ///< For each run; a texel has two.
    std::vector<uint32_t> first_facets;  ///< For each half, and then their number.
    std::vector<Triangle> facets;        ///< Their normals have about unit length.
    std::vector<Bulges> bulges;
    std::vector<uint32_t> surfaces;  ///< The triangle that each lies in.
};

/// It fills its box, outside all dielectrics.
struct Fog {
    Medium medium;
    Box box;
};

struct Scene {
    std::string name;  ///< The setup file, for messages.
    std::vector<Material> materials;
    Triangles triangles;
    CornerValues<Vec2f> texture_coordinates;  ///< Empty if nothing has a texture.
    CornerValues<Corner> corners;             ///< Empty if no mesh has any.
    std::vector<Mesh> meshes;
    std::vector<Model> models;
    std::vector<Placement> placements;  ///< Model by model.
    std::vector<std::shared_ptr<const Lamp>> lamps;
    std::vector<std::shared_ptr<const Light>>
        traced_lights;  ///< Those without bounds: skies and large emitting meshes.
    std::optional<Fog> fog;
    Camera camera;
    std::vector<Camera> views;  ///< If there are any, they guide the bounds in place of the camera.
    /// Sorted, without repeats. If the setup lists none: those that `--coverage full` bounds.
    std::vector<Chain> chains;
    bool default_chains = false;  ///< The setup lists none, so that every chain counts.

    // `prepare` sets the rest.
    Vec3d origin;  ///< A user's point is `origin + unit * p`.
    double unit = 1;
    SceneTraits traits;
    MediumStack camera_media;
    /// See layers.h. By triangle, if any material is mixed; and the number of triangles, all at the end, that it names.
    std::vector<uint32_t> next_layers;
    size_t further_layers = 0;
    /// These two are only in the scene that goes with some bounds.
    Copies copies;
    TexelFacets texels;

    /// Appends a triangle of this scene, or of another with the same lists of vertices.
    void append(const Scene& from, uint32_t triangle) {
        triangles.records.push_back(from.triangles.records[triangle]);
        if (!from.texture_coordinates.empty())
            texture_coordinates.indices.push_back(from.texture_coordinates.indices[triangle]);
        if (!from.corners.empty()) corners.indices.push_back(from.corners.indices[triangle]);
    }

    // An index is that of a stored triangle, or else of a copy, or else of a facet.
    /// Of the first two kinds, which beams meet.
    [[nodiscard]] size_t surface_count() const { return triangles.size() + copies.triangles.size(); }
    [[nodiscard]] bool is_facet(uint32_t index) const { return index >= surface_count(); }
    [[nodiscard, gnu::always_inline]] Triangle triangle(uint32_t index) const {
        if (index < triangles.size()) [[likely]]
            return triangles[index];
        return is_facet(index) ? texels.facets[index - surface_count()] : copies.triangles[index - triangles.size()];
    }
    [[nodiscard, gnu::always_inline]] Triangle triangle(Placed placed) const {
        if (!placed.is_repeat()) [[likely]]
            return triangle(placed.triangle);
        return transformed(triangles[placed.triangle], placements[placed.placement].transform);
    }
    /// What beams meet there.
    [[nodiscard]] uint32_t surface_of(uint32_t index) const {
        return is_facet(index) ? texels.surfaces[index - surface_count()] : index;
    }
    /// What rays meet there.
    [[nodiscard]] Placed placed(uint32_t index) const {
        if (index < triangles.size()) [[likely]]
            return {index};
        return is_facet(index) ? Placed{surface_of(index)} : copies.origins[index - triangles.size()];
    }
    /// None for a placement that has no copy.
    [[nodiscard]] std::optional<uint32_t> index_of(Placed placed) const {
        if (!placed.is_repeat()) return placed.triangle;
        const auto found = std::ranges::lower_bound(copies.placements, placed.placement);
        if (found == copies.placements.end() || *found != placed.placement) return {};
        const uint32_t first = copies.firsts[size_t(found - copies.placements.begin())];
        return uint32_t(triangles.size()) + first + (placed.triangle - copies.origins[first].triangle);
    }
    [[nodiscard]] uint32_t material_index(uint32_t index) const {
        return triangles.records[placed(index).triangle].material;
    }
    [[nodiscard]] const Material& material_of(uint32_t index) const { return materials[material_index(index)]; }
    /// Whether its normals have to be looked up in a map.
    [[nodiscard]] bool has_mapped_normals(uint32_t index) const {
        return material_of(index).has_mapped_normals() && !is_facet(index);
    }

    template <class Test>
    [[nodiscard]] bool any_material(const Mesh& mesh, const Test& test) const {
        for (uint32_t i = mesh.first; i < mesh.first + mesh.count; ++i)
            if (std::invoke(test, material_of(i))) return true;
        return false;
    }
    [[nodiscard]] std::vector<uint32_t> placements_of(const Mesh& mesh) const {
        return mesh.model ? models[*mesh.model].placements() : std::vector<uint32_t>{};
    }
    [[nodiscard]] const Mesh& mesh_placed_by(uint32_t placement) const {
        return meshes[models[placements[placement].model].mesh];
    }
    [[nodiscard]] Box box_of_placement(uint32_t placement) const {
        return placements[placement].transform.box(models[placements[placement].model].box);
    }
    [[nodiscard]] uint32_t mesh_of(uint32_t triangle) const {
        return uint32_t(std::ranges::upper_bound(meshes, triangle, {}, &Mesh::first) - meshes.begin()) - 1;
    }
    /// Whether pieces can own any of a light's paths.
    [[nodiscard]] bool can_bound(size_t light) const {
        return light < lamps.size() && lamps[light]->is_boundable() && lamps[light]->visible_to.has(RayKind::light) &&
               (traits.round_lamps || !lamps[light]->draws_from_disc());
    }
    /// Lamps come first.
    [[nodiscard]] size_t light_count() const { return lamps.size() + traced_lights.size(); }
    [[nodiscard]] const Light& light(size_t index) const {
        return index < lamps.size() ? *lamps[index] : *traced_lights[index - lamps.size()];
    }
};

[[nodiscard]] inline Box box_of(const Scene& scene, std::span<const uint32_t> triangles) {
    Box box;
    for (const uint32_t triangle : triangles)
        for (const Vec3d& corner : scene.triangle(triangle).p) box.add(corner);
    return box;
}

/// Where it is stored.
[[nodiscard]] inline Box box_of_mesh(const Scene& scene, const Mesh& mesh) {
    Box box;
    for (uint32_t i = mesh.first; i < mesh.first + mesh.count; ++i) box.add(box_of(scene, {&i, 1}));
    return box;
}

/// Around each material's surfaces.
[[nodiscard]] std::vector<Box> boxes_of_materials(const Scene& scene);
/// Of all its surfaces, or of the specular ones that are no mere borders.
[[nodiscard]] Box extent_of(const Scene& scene, bool specular_only = false);

/// Moves the specular surfaces (without any: all surfaces) to the origin and scales them to about unit size, by a
/// power of two, so that floats serve at any offset and scale. Radiance is unchanged. Then adds the layers, and finds
/// the traits, the media around camera and lights, and the emitting meshes. All that bounds or renders a scene expects
/// this, once.
void prepare(Scene& scene);

}  // namespace caustic

#include "import/mend/samples.h"

#include <map>
#include <set>

#include "import/mend/contacts.h"

namespace caustic {
namespace {

/// Mending so many takes about a tenth of a second.
constexpr size_t most_sampled_triangles = 1 << 16;
constexpr size_t most_seeds = 256;
/// A brick in a wall has no more.
constexpr size_t most_neighbours = 8;

template <class Test>
bool has_triangle(const Scene& scene, const Mesh& mesh, const Test& test) {
    for (uint32_t i = mesh.first; i < mesh.first + mesh.count; ++i)
        if (test(scene, i)) return true;
    return false;
}

/// Of the first 64 meshes with solids, in all their places.
std::vector<Box> solid_spaces(const Scene& scene) {
    std::vector<Box> spaces;
    for (const Mesh& mesh : scene.meshes) {
        if (spaces.size() == 64 || !has_triangle(scene, mesh, body_of)) continue;
        Box& space = spaces.emplace_back(mesh.model ? scene.models[*mesh.model].extent : Box{});
        space.add(box_of_mesh(scene, mesh));
        // An open sheet fills all below it.
        space.low.y = -infinity;
    }
    return spaces;
}

/// One of each kind comes first. A kind is a model whose contacts matter, and the solids that it may reach into.
std::vector<uint32_t> seeds_of(const Scene& scene) {
    const std::vector<Box> spaces = solid_spaces(scene);
    std::map<std::pair<uint32_t, uint64_t>, std::vector<uint32_t>> kinds;
    for (uint32_t index = 0; index < scene.models.size(); ++index) {
        const Model& model = scene.models[index];
        if (!has_triangle(scene, scene.meshes[model.mesh], is_active)) continue;
        for (const uint32_t placement : model.placements()) {
            const Box box = scene.box_of_placement(placement);
            uint64_t met = 0;
            for (size_t i = 0; i < spaces.size(); ++i) met |= uint64_t(box.meets(spaces[i])) << i;
            kinds[{index, met}].push_back(placement);
        }
    }
    std::vector<uint32_t> seeds;
    for (size_t turn = 0; turn < most_seeds; ++turn)
        for (const auto& [kind, placements] : kinds)
            if (const double place = 0.5 + double(turn) * std::numbers::phi; seeds.size() < most_seeds)
                seeds.push_back(placements[size_t((place - std::floor(place)) * double(placements.size()))]);
    return seeds;
}

}  // namespace

PlacementSamples::PlacementSamples(Scene& scene)
    : scene_(scene),
      first_mesh_(scene.meshes.size()),
      first_triangle_(scene.triangles.size()),
      first_position_(scene.triangles.positions.size()),
      first_normal_(scene.triangles.normals.size()) {
    const std::vector<uint32_t> seeds = seeds_of(scene);
    std::vector<Box> boxes;
    for (uint32_t i = 0; i < scene.placements.size() && !seeds.empty(); ++i) boxes.push_back(scene.box_of_placement(i));
    std::set<uint32_t> taken;
    const auto take = [&](uint32_t placement) {
        const bool fits = origins_.size() + scene.mesh_placed_by(placement).count <= most_sampled_triangles;
        if (fits && taken.insert(placement).second) add(placement);
        return fits;
    };
    for (const uint32_t seed : seeds) {
        if (taken.contains(seed) || !take(seed)) continue;
        const Vec3d margin = grey(1e-3 * max_component(boxes[seed].size()));
        const Box around{boxes[seed].low - margin, boxes[seed].high + margin};
        for (uint32_t i = 0, found = 0; i < boxes.size() && found <= most_neighbours; ++i)
            if (boxes[i].meets(around)) found += uint32_t(take(i));
    }
}

void PlacementSamples::add(uint32_t placement) {
    const Mesh mesh = scene_.mesh_placed_by(placement);
    scene_.meshes.push_back({mesh.name, uint32_t(scene_.triangles.size()), mesh.count});
    for (uint32_t i = mesh.first; i < mesh.first + mesh.count; ++i) {
        origins_.push_back({i, placement});
        scene_.triangles.push_back(scene_.triangle(origins_.back()));
    }
}

void PlacementSamples::remove() {
    scene_.meshes.resize(first_mesh_);
    scene_.triangles.records.resize(first_triangle_);
    scene_.triangles.positions.resize(first_position_);
    scene_.triangles.normals.resize(first_normal_);
}

}  // namespace caustic

// Bodies whose faces have several materials or holes. Light that enters by one of them has to leave by any other.
#include <tbb/parallel_sort.h>

#include <map>

#include "import/mend/contacts.h"
#include "import/mend/shells.h"
#include "math/sequence.h"
#include "scene/material/layers.h"

namespace caustic {
namespace {

std::vector<uint32_t> triangles_of_bodies(const Scene& scene, const std::set<uint32_t>& bodies) {
    std::vector<uint32_t> triangles;
    for (uint32_t i = 0; i < scene.triangles.size(); ++i)
        if (const std::optional<uint32_t> body = body_of(scene, i); body && bodies.contains(*body))
            triangles.push_back(i);
    return triangles;
}

/// Of the bodies that may share a corner with another. A collision of hashes only names one in vain.
std::vector<uint32_t> adjoining_triangles(const Scene& scene) {
    std::vector<std::pair<uint64_t, uint32_t>> corners;
    for (uint32_t i = 0; i < scene.triangles.size(); ++i) {
        const std::optional<uint32_t> body = body_of(scene, i);
        // A relative index models an interface by itself.
        if (!body || scene.materials[*body].medium.ior < 1) continue;
        for (const Vec3d& corner : scene.triangles[i].p) corners.emplace_back(point_hash(corner), *body);
    }
    tbb::parallel_sort(corners);
    std::set<uint32_t> bodies;
    for (size_t i = 1; i < corners.size(); ++i)
        if (corners[i].first == corners[i - 1].first && corners[i].second != corners[i - 1].second)
            bodies.insert({corners[i].second, corners[i - 1].second});
    return triangles_of_bodies(scene, bodies);
}

/// Its faces keep their own index.
void fill_with(std::vector<Material>& materials, uint32_t first, uint32_t body) {
    for (std::optional<uint32_t> layer = first; layer; layer = materials[*layer].next_layer) {
        Material& material = materials[*layer];
        if (!material.is_solid()) continue;
        const Medium own = std::exchange(material.medium, materials[body].medium);
        material.medium.ior = own.ior;
        material.medium.abbe = own.abbe;
        material.body = body;
    }
}

}  // namespace

void join_shells(Scene& scene) {
    const auto is_body = [](const Material& material) { return material.is_solid() && !material.body; };
    if (std::ranges::count_if(scene.materials, is_body) < 2) return;
    // The triangles that another body is to fill, by their material and that body.
    std::map<std::pair<uint32_t, uint32_t>, std::vector<uint32_t>> parts;
    for (const SolidShell& shell : shells_of(scene, adjoining_triangles(scene))) {
        if (!shell.closed) continue;
        std::map<uint32_t, double> areas;
        for (const uint32_t i : shell.triangles) areas[*body_of(scene, i)] += length(scene.triangles[i].area_normal());
        // In floats, so that of two equal parts the first fills it, however the scene is turned.
        const uint32_t filling =
            std::ranges::max_element(areas, {}, [](const auto& entry) { return float(entry.second); })->first;
        for (const uint32_t i : shell.triangles)
            if (body_of(scene, i) != filling) parts[{scene.triangles[i].material, filling}].push_back(i);
    }
    if (parts.empty()) return;
    std::vector<size_t> uses(scene.materials.size());
    for (const Triangle& triangle : scene.triangles) ++uses[triangle.material];
    for (const auto& [key, triangles] : parts) {
        const auto [material, body] = key;
        const uint32_t own = triangles.size() == uses[material] ? material : copy_layers(scene.materials, material);
        fill_with(scene.materials, own, body);
        for (const uint32_t triangle : triangles) scene.triangles.records[triangle].material = own;
    }
}

void find_open_bodies(Scene& scene) {
    std::set<uint32_t> masked;
    for (uint32_t i = 0; i < scene.materials.size(); ++i)
        if (const Material& material = scene.materials[i]; material.is_solid() && material.is_masked())
            masked.insert(material.body.value_or(i));
    if (masked.empty()) return;
    // The area of each body's open shells, less that of its closed ones.
    std::map<uint32_t, double> excess;
    for (const SolidShell& shell : shells_of(scene, triangles_of_bodies(scene, masked)))
        for (const uint32_t i : shell.triangles)
            excess[*body_of(scene, i)] += length(scene.triangles[i].area_normal()) * (shell.closed ? -1 : 1);
    for (const auto& [body, area] : excess) scene.materials[body].is_open = area > 0;
}

}  // namespace caustic

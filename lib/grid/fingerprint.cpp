#include "grid/fingerprint.h"

#include <fmt/format.h>
#include <tbb/parallel_for.h>

#include <map>

#include "io/hash.h"
#include "io/text.h"

namespace caustic {
namespace {

Fingerprint::MeshPart hash_run(const Scene& scene, uint32_t begin, uint32_t end) {
    std::vector<Vec3d> corners;
    std::vector<Vec3f> normals;
    std::vector<uint8_t> kinds;
    std::vector<double> indices;
    corners.reserve(3 * size_t(end - begin));
    normals.reserve(3 * size_t(end - begin));
    for (uint32_t i = begin; i < end; ++i) {
        // Adding zero turns -0 into 0.
        for (const Vec3d& p : scene.triangles[i].p) corners.push_back(p + Vec3d{});
        for (const Vec3f& n : scene.triangles[i].n) normals.push_back(n + Vec3f{});
        const Material& material = scene.material_of(i);
        kinds.push_back(uint8_t(int(material.specular()) + int(material.is_solid()) + 4 * int(material.is_pane()) +
                                8 * int(material.specular() && scene.has_mapped_normals(i)) + 16 * int(material.leaks) +
                                32 * int(material.is_rough()) + 64 * int(material.may_match) +
                                128 * int(material.is_skewed)));
        if (!material.meets_light()) kinds.push_back(UINT8_MAX);
        if (!material.is_solid()) continue;
        const Medium& medium = material.medium;
        indices.push_back(medium.ior);
        if (medium.abbe > 0 || medium.priority > 0)
            indices.insert(indices.end(), {-medium.abbe, double(medium.priority)});
    }
    return {end - begin, Hasher().all(corners).all(normals).value(), Hasher().all(kinds).value(),
            Hasher().all(indices).value()};
}

/// Of all that turns the normals of its specular triangles.
void hash_maps(const Scene& scene, const Mesh& mesh, Hasher& hasher) {
    std::map<uint32_t, size_t> numbers;
    for (uint32_t i = mesh.first; i < mesh.first + mesh.count; ++i) {
        const Material& material = scene.material_of(i);
        if (!material.specular() || !material.has_mapped_normals()) continue;
        const auto [entry, is_new] = numbers.try_emplace(scene.triangles[i].material, numbers.size());
        hasher.add(scene.texture_coordinates[i], entry->second);
        for (size_t c = 0; c < 3 && !scene.corners.empty(); ++c)
            if (const Corner corner = scene.corners[i][c]; corner.tangent != Vec3f{})
                hasher.add(corner.tangent, corner.handedness);
        if (!is_new) continue;
        hasher.add(material.normal_strength, material.bump_height);
        for (const TextureMap* map : {&material.maps[Material::normal_map], &material.maps[Material::bump_map]}) {
            hasher.add(bool(*map), map->scale, map->offset, map->rotation, map->wrap_code(), map->base, map->gain);
            if (*map) map->image->hash_texels(hasher);
        }
    }
}

uint64_t hash_lamp(const Lamp& lamp) {
    return lamp.visible_to.has(RayKind::light) ? lamp.geometry_hash() : ~lamp.geometry_hash();
}

uint64_t placement_of(const Scene& scene) { return Hasher().add(scene.origin + Vec3d{}, scene.unit).value(); }

/// Of the first `count` lamps, which both have. All coordinates are relative to the specular surfaces, so when those
/// move, no other place can be compared.
void compare_lamps(const Fingerprint& built, const Scene& scene, size_t count, std::vector<std::string>& found) {
    if (built.placement != placement_of(scene)) return;
    for (size_t i = 0; i < count; ++i)
        if (hash_lamp(*scene.lamps[i]) != built.lights[i])
            found.push_back(fmt::format("the light {} has another type, position, direction, size or visibility",
                                        scene.lamps[i]->name(scene)));
}

Fingerprint::MeshPart hash_mesh(const Scene& scene, const Mesh& mesh) {
    constexpr uint32_t run = 1024;
    std::vector<Fingerprint::MeshPart> runs((mesh.count + run - 1) / run);
    tbb::parallel_for(uint32_t(0), uint32_t(runs.size()), [&](uint32_t i) {
        runs[i] = hash_run(scene, mesh.first + i * run, mesh.first + std::min((i + 1) * run, mesh.count));
    });
    Hasher geometry;
    Hasher kinds;
    Hasher indices;
    if (scene.traits.mapped_casters) hash_maps(scene, mesh, geometry);
    for (const uint32_t placement : scene.placements_of(mesh)) geometry.add(scene.placements[placement].transform);
    for (const auto& part : runs) {
        geometry.add(part.geometry);
        kinds.add(part.kinds);
        indices.add(part.indices);
    }
    return {mesh.count, geometry.value(), kinds.value(), indices.value()};
}

}  // namespace

uint64_t Fingerprint::digest() const { return Hasher().add(placement).all(meshes).all(lights).all(chains).value(); }

uint64_t Fingerprint::triangles() const {
    uint64_t sum = 0;
    for (const MeshPart& mesh : meshes) sum += mesh.triangles;
    return sum;
}

Fingerprint fingerprint_of(const Scene& scene) {
    Fingerprint print{placement_of(scene), {}, {}, scene.chains};
    for (const Mesh& mesh : scene.meshes) print.meshes.push_back(hash_mesh(scene, mesh));
    for (const auto& lamp : scene.lamps) print.lights.push_back(hash_lamp(*lamp));
    return print;
}

std::string list_chains(const std::vector<Chain>& chains) {
    std::string list;
    for (const Chain chain : chains) list += (list.empty() ? "" : ", ") + chain.name();
    return list.empty() ? "none" : list;
}

bool has_listed_lamps_of(const Fingerprint& built, const Scene& scene, size_t lamps) {
    // The lamps of emitting meshes follow the others.
    const auto listed = std::min(size_t(std::ranges::count(scene.lamps, 0.0, &Lamp::body_radius)), lamps);
    const bool emits =
        std::ranges::any_of(scene.materials, [](const Material& material) { return material.emission != Rgb{}; });
    if (built.lights.size() < listed || (built.lights.size() > listed && !emits)) return false;
    std::vector<std::string> found;
    compare_lamps(built, scene, listed, found);
    return found.empty();
}

std::vector<std::string> differences(const Fingerprint& built, const Scene& scene, size_t lamps) {
    const Fingerprint now = fingerprint_of(scene);
    std::vector<std::string> found;
    const bool same_placement = now.placement == built.placement;
    if (now.meshes.size() != built.meshes.size())
        found.push_back(fmt::format("the scene has {} meshes; the bounds were built from {}", now.meshes.size(),
                                    built.meshes.size()));
    else
        for (size_t i = 0; i < now.meshes.size(); ++i) {
            const Fingerprint::MeshPart& is = now.meshes[i];
            const Fingerprint::MeshPart& was = built.meshes[i];
            const std::string name = printable(scene.meshes[i].name);
            if (is.triangles != was.triangles)
                found.push_back(fmt::format("{} has {} triangles; the bounds were built from {}", name, is.triangles,
                                            was.triangles));
            else if (is.kinds != was.kinds)
                found.push_back(
                    fmt::format("{} has another kind of material (receiver, reflector or dielectric; rough or smooth; "
                                "with holes or without; visible to light or not)",
                                name));
            else if (is.indices != was.indices)
                found.push_back(fmt::format("{} has another index of refraction, Abbe number or priority", name));
            else if (same_placement && is.geometry != was.geometry)
                found.push_back(fmt::format(
                    "{} has other geometry: its vertices, normals, maps, transform or instances differ", name));
        }
    if (!same_placement && found.empty())
        found.emplace_back("the specular surfaces have other geometry: they have moved or changed size");
    if (lamps != built.lights.size())
        found.push_back(
            fmt::format("the scene has {} lights; the bounds were built for {}", lamps, built.lights.size()));
    else
        compare_lamps(built, scene, lamps, found);
    if (now.chains != built.chains)
        found.push_back(fmt::format("the scene's chains are {}; the bounds were built for {}", list_chains(now.chains),
                                    list_chains(built.chains)));
    return found;
}

}  // namespace caustic

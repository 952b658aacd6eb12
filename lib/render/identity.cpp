#include "render/identity.h"

#include "io/hash.h"

namespace caustic {
namespace {

/// Up to version 3 of the sampling, each use of an image hashed all its texels again.
void hash_image(const Texture& image, int sampling, Hasher& hasher, float most = float(infinity)) {
    if (sampling > 3)
        hasher.add(image.digest());
    else
        image.hash_texels(hasher, most);
}

template <class Value>
void hash_corners(const CornerValues<Value>& corners, Hasher& hasher) {
    hasher.all_parts(corners.indices.size(), [&](size_t triangle) { return corners[triangle]; });
}

/// Of all that version 1 of the sampling knew.
uint64_t first_render_id(const Scene& scene, uint64_t fingerprint, const TransportOptions& options, int sampling) {
    Hasher hasher;
    hash_corners(scene.texture_coordinates, hasher.add(fingerprint));
    for (const Material& m : scene.materials) {
        hasher.add(m.kind->number, m.colour, m.roughness, m.eta, m.k);
        if (const auto& image = m.maps[Material::colour_map].image) hash_image(*image, sampling, hasher, 1);
    }
    for (uint32_t i = 0; i < scene.triangles.size(); ++i)
        if (i == 0 || scene.triangles[i].material != scene.triangles[i - 1].material)
            hasher.add(i, scene.triangles[i].material);
    for (size_t i = 0; i < scene.light_count(); ++i) scene.light(i).hash_appearance(hasher);
    const Camera& c = scene.camera;
    hasher.add(c.perspective, c.position, c.forward, c.right, c.up, c.view_width, c.width, c.height, c.filter);
    const SamplerOptions& s = options.sampling;
    hasher.add(options.seed, options.max_depth, options.only, options.even);
    hasher.add(s.sampler, s.selection, s.gamma, s.expected_tuples, s.target_variance);
    return hasher.bytes(options.solver.description).value();
}

}  // namespace

uint64_t render_id(const Scene& scene, uint64_t fingerprint, uint64_t bounds, const TransportOptions& options,
                   int sampling) {
    const uint64_t first_id = first_render_id(scene, fingerprint, options, sampling);
    if (sampling == 1) return first_id;
    Hasher hasher;
    hasher.add(first_id, sampling, options.unbiased, options.always_solve, scene.default_chains, bounds);
    if (scene.camera.lens_radius > 0) hasher.add(scene.camera.lens_radius, scene.camera.focus_distance);
    if (scene.camera.near > 0) hasher.add(scene.camera.near);
    if (scene.camera.transparent) hasher.bytes("transparent");
    for (size_t i = 0; i < scene.lamps.size(); ++i)
        if (!scene.lamps[i]->visible_to.has(RayKind::camera)) hasher.add(i);
    // Release 0.3 knew only lamps that are hidden from the camera.
    for (size_t i = 0; i < scene.light_count(); ++i)
        if (const RayKinds kinds = scene.light(i).visible_to;
            !kinds.has_all() && (i >= scene.lamps.size() || kinds != RayKinds().without(RayKind::camera)))
            hasher.add(i, kinds);
    if (scene.camera.far < infinity) hasher.bytes("far").add(scene.camera.far);
    if (!scene.corners.empty()) hash_corners(scene.corners, hasher);
    if (const std::optional<Fog>& fog = scene.fog)
        hasher.add(fog->medium.scattering, fog->medium.extinction, fog->medium.anisotropy, fog->box.low, fog->box.high);
    for (const Material& m : scene.materials) {
        hasher.add(m.medium.transmittance, m.medium.distance, m.medium.ior, m.emission, m.normal_strength,
                   m.bump_height);
        if (m.medium.scatters()) hasher.add(m.medium.scattering, m.medium.anisotropy);
        if (m.coat != usual_coat || m.tint != grey(1) || m.emits_both_ways || m.vertex_colours || m.vertex_opacity)
            hasher.add(m.coat, m.tint, m.emits_both_ways, m.vertex_colours, m.vertex_opacity);
        if (m.body && !m.is_masked()) hasher.add(*m.body);
        if (m.roots_colour || m.vertex_cutoff) hasher.add(m.roots_colour, m.vertex_cutoff.value_or(-1));
        if (m.tints_reflections) hasher.bytes("tints reflections");
        if (m.catcher) hasher.bytes("catcher");
        if (!m.has_plain_lobes()) hasher.add(m.multiscatter, m.clearcoat, m.passed_colour);
        if (m.soft_terminator) hasher.bytes("soft terminator");
        if (m.holdout || !m.visible_to.has_all()) hasher.add(m.holdout, m.visible_to);
        if (m.is_rough()) hasher.add(m.specular_roughness);
        if (m.is_masked()) hasher.add(m.opacity, m.mix_share, m.next_layer.value_or(0));
        for (const TextureMap& map : m.maps) {
            // Release 0.2 had no masks, and its checkpoints keep their names.
            if (&map > &m.maps[Material::bump_map]) {
                if (!map) continue;
                hasher.add(&map - m.maps.data(), map.channel.value_or(-1), map.cutoff.value_or(-1), map.inverted);
            }
            if (map.nearest || map.second_set) hasher.add(map.nearest, map.second_set);
            if (map.channel && &map == &m.maps[Material::roughness_map]) hasher.add(*map.channel);
            hasher.add(bool(map), map.scale, map.offset, map.rotation, map.wrap_code(), map.base, map.gain);
            if (map && &map != &m.maps[Material::colour_map]) hash_image(*map.image, sampling, hasher);
        }
    }
    return hasher.value();
}

}  // namespace caustic

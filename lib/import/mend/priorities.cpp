// Dielectrics that lie in one another.
#include <fmt/format.h>
#include <map>

#include "import/mend/mend.h"
#include "io/json.h"
#include "io/text.h"
#include "math/distribution.h"
#include "math/sequence.h"
#include "scene/material/report.h"
#include "scene/rays.h"

namespace caustic {
namespace {

/// No solid or liquid has a lower index. One that is lower is relative, and models an interface by itself.
constexpr double least_absolute_ior = 1.25;
constexpr int probes = 128;
/// Fewer may have slipped through a crack.
constexpr int least_inside = 4;

bool is_body(const Material& material) {
    return material.is_solid() && !material.is_masked() && material.medium.ior >= least_absolute_ior;
}

std::string line_to_paste(const Material& material, int priority) {
    if (material.from_setup)
        return fmt::format("\n  in the material {}: \"priority\": {}", json_string(material.name), priority);
    return fmt::format("\n  under \"materials\": {}: {{\"type\": \"dielectric\", \"ior\": {:.6g}, \"priority\": {}}}",
                       json_string(material.name), material.medium.ior, priority);
}

/// The other body in which a point of a surface lies: the next surface is met from inside, both ahead and behind.
std::optional<uint32_t> body_around(const Scene& scene, const RayTracer& tracer, const Hit& point) {
    constexpr int most_crossings = 8;
    const auto body_of = [&](uint32_t triangle) {
        return scene.material_of(triangle).body.value_or(scene.triangles[triangle].material);
    };
    const uint32_t own = body_of(point.triangle);
    std::optional<uint32_t> found;
    for (const Vec3d& direction : {point.facing, -point.facing}) {
        std::optional<Hit> hit = tracer.trace(point, direction);
        for (int i = 0; i < most_crossings && hit && body_of(hit->triangle) == own; ++i)
            hit = tracer.trace(*hit, direction);
        // An open sheet of water has a floor below it, and no second surface.
        if (!hit || !scene.material_of(hit->triangle).specular()) continue;
        const uint32_t other = body_of(hit->triangle);
        if (!hit->inside || other == own || !is_body(scene.materials[other])) return {};
        found = other;
    }
    return found;
}

}  // namespace

std::string priority_advice(const Scene& scene, uint32_t higher, uint32_t lower, const char* relation) {
    const Material& high = scene.materials[higher];
    const Material& low = scene.materials[lower];
    const int least = std::max(low.medium.priority, 1);
    if (higher == lower)
        return fmt::format(
            "{}: bodies of the dielectric {} {}, and light passes through vacuum between them\n  to join them, add "
            "this{}",
            scene.name, in_quotes(high.name), relation, line_to_paste(high, least));
    return fmt::format(
        "{}: the dielectrics {} and {} {}, but each is taken to have vacuum outside\n"
        "  for one interface between them, add these; where both are, the higher holds{}{}",
        scene.name, in_quotes(high.name), in_quotes(low.name), relation,
        line_to_paste(high, std::max(high.medium.priority, least + int(least < INT32_MAX))), line_to_paste(low, least));
}

void warn_of_overlaps(const Scene& scene, const Warn& warn) {
    const auto lacks_priority = [](const Material& material) {
        return is_body(material) && material.medium.priority == 0;
    };
    if (std::ranges::count_if(scene.materials, is_body) < 2 || std::ranges::none_of(scene.materials, lacks_priority))
        return;
    std::map<uint32_t, std::pair<std::vector<uint32_t>, Distribution>> surfaces;
    for (uint32_t i = 0; i < scene.triangles.size(); ++i) {
        if (!is_body(scene.material_of(i))) continue;
        auto& [triangles, areas] = surfaces[scene.triangles[i].material];
        triangles.push_back(i);
        areas.add(length(scene.triangles[i].area_normal()));
    }
    const RayTracer tracer(scene, RayTracer::Build::quick);
    std::map<std::pair<uint32_t, uint32_t>, int> inside;
    Random random(0);
    for (const auto& [material, surface] : surfaces)
        for (int i = 0; i < probes; ++i) {
            const uint32_t triangle = surface.first[surface.second.choose((i + 0.5) / probes).index];
            if (const auto other =
                    body_around(scene, tracer, tracer.surface_point(triangle, random.in_triangle(), false)))
                ++inside[{material, *other}];
        }
    for (const auto& [pair, count] : inside) {
        const auto [inner, outer] = pair;
        const auto reverse = inside.find({outer, inner});
        if (count < least_inside ||
            (reverse != inside.end() && std::pair(reverse->second, outer) > std::pair(count, inner)))
            continue;
        if (!lacks_priority(scene.materials[inner]) && !lacks_priority(scene.materials[outer])) continue;
        // A body within another holds its place. Else the denser one does, as a glass does against its drink.
        const bool inner_holds =
            count > 0.95 * probes || scene.materials[inner].medium.ior > scene.materials[outer].medium.ior;
        warn(priority_advice(scene, inner_holds ? inner : outer, inner_holds ? outer : inner, "overlap"));
    }
}

}  // namespace caustic

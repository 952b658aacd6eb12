#include "view/portal.h"

#include "scene/transmittance.h"

namespace caustic {
namespace {

/// The share of the viewed points that must lie in shade, with a bounce that ends on something in shade too.
constexpr double least_indoors = 0.5;
/// Lit points, over those behind glass or water. With fewer, the light comes mostly as a caustic, which is aimed.
constexpr double least_over_caustics = 0.5;
/// A cell is open if any of so many viewed points, or of the points that those see, sees where its light falls.
constexpr int witnesses = 12;

bool is_clear(const Scene& scene, const RayTracer& tracer, const Segment& way) {
    return transmittance(scene, tracer, way, tracer.blocked(way), {}, Leg::from_receiver).has_value();
}

bool is_lit(const Scene& scene, const RayTracer& tracer, const Hit& hit, const Vec3d& to_light) {
    return hit.cosine(to_light) > 0 && is_clear(scene, tracer, {hit.leaving(to_light), to_light, infinity});
}

bool is_witnessed(const Scene& scene, const RayTracer& tracer, const Viewed& viewed, const Hit& hit, Random& random) {
    for (int i = 0; i < witnesses; ++i) {
        const auto& [first, second] = viewed.samples[random.bits() % viewed.samples.size()];
        const Hit& witness = second && i % 2 == 1 ? *second : first;
        const Segment way = Segment::between(hit.leaving(hit.facing), witness.leaving(witness.facing));
        if (hit.cosine(way.direction) > 0 && witness.cosine(-way.direction) > 0 && is_clear(scene, tracer, way))
            return true;
    }
    return false;
}

}  // namespace

Portal::Portal(const Scene& scene, const Vec3d& direction, std::span<const Vec3d> lit)
    : frame_(Frame::around(direction)), is_open_(size_t(side) * side) {
    Box box;
    for (const Vec3d& point : lit) box.add(frame_.to_local(point));
    // About twice the points' spacing.
    const Vec3d margin =
        grey(2 * std::max(box.size().x, box.size().y) / std::sqrt(double(lit.size())) + least_ray_offset);
    corner_ = {box.low.x - margin.x, box.low.y - margin.y, box.centre().z};
    cell_ = Vec2d{box.size().x + 2 * margin.x, box.size().y + 2 * margin.y} * (1.0 / side);
    Box whole = extent_of(scene);
    if (scene.fog) whole.add(scene.fog->box);
    reach_ = length(whole.size()) + length(margin + box.size());
}

std::optional<Portal> Portal::find(const Scene& scene, const RayTracer& tracer, const Viewed& viewed,
                                   const Lamp& lamp) {
    const Vec3d direction = normalized(lamp.source().place);
    if (1 - viewed.open_share < least_indoors) return {};
    std::vector<Vec3d> lit;
    double indoors = 0;
    double behind_casters = 0;
    for (const auto& [first, second] : viewed.samples) {
        const std::optional<Hit> blocker =
            first.cosine(-direction) > 0 ? tracer.trace(first, -direction) : std::nullopt;
        behind_casters += double(blocker && scene.material_of(blocker->triangle).is_solid() &&
                                 !scene.material_of(blocker->triangle).is_border);
        const size_t before = lit.size();
        for (const Hit* hit : {&first, second ? &*second : nullptr})
            if (hit != nullptr && is_lit(scene, tracer, *hit, -direction)) lit.push_back(hit->position);
        indoors += double(second && lit.size() == before);
    }
    if (lit.size() < 2 || double(lit.size()) < least_over_caustics * behind_casters ||
        indoors < least_indoors * double(viewed.samples.size()))
        return {};
    const auto is_passed = [](const Material& material) { return material.is_pane() || material.is_border; };
    Portal portal(scene, direction, lit);
    Random random(0);
    for (int cell = 0; cell < side * side; ++cell) {
        std::optional<Hit> hit = tracer.trace(portal.origin(cell, {0.5, 0.5}, direction), direction);
        for (int passed = 0; hit && is_passed(scene.material_of(hit->triangle)) && passed < most_passed; ++passed)
            hit = tracer.trace(*hit, direction);
        if (!hit || !is_witnessed(scene, tracer, viewed, *hit, random)) continue;
        // The opening's edge lies somewhere in the cells around.
        for (int y = std::max(cell / side - 1, 0); y <= std::min(cell / side + 1, side - 1); ++y)
            for (int x = std::max(cell % side - 1, 0); x <= std::min(cell % side + 1, side - 1); ++x)
                portal.is_open_[size_t(y) * side + x] = true;
    }
    for (int cell = 0; cell < side * side; ++cell)
        if (portal.is_open_[cell]) portal.open_.push_back(cell);
    return portal.open_.empty() ? std::nullopt : std::optional(portal);
}

Vec3d Portal::origin(int cell, Vec2d within, const Vec3d& direction) const {
    const std::div_t place = std::div(cell, side);
    const Vec3d offset{(place.rem + within.x) * cell_.x, (place.quot + within.y) * cell_.y, 0};
    return frame_.to_world(corner_ + offset) - direction * reach_;
}

EmittedRay Portal::emit(const Scene& scene, const Lamp& lamp, Vec2d place, Vec2d random) const {
    const Incidence light = lamp.sample(scene, {}, place);
    const double along = std::min(random.y, 1 - 0x1p-50) * double(open_.size());
    return {origin(open_[size_t(along)], {along - std::floor(along), random.x}, -light.to_light), -light.to_light,
            light.emission * (light.falloff * -dot(light.to_light, frame_.z) * area())};
}

bool Portal::passes(const Vec3d& point, const Vec3d& to_light) const {
    const Vec3d from = frame_.to_local(point) - corner_;
    const Vec3d way = frame_.to_local(to_light);
    const Vec3d crossing = from - way * (from.z / way.z);
    const double x = crossing.x / cell_.x;
    const double y = crossing.y / cell_.y;
    return x >= 0 && x < side && y >= 0 && y < side && is_open_[size_t(y) * side + size_t(x)];
}

}  // namespace caustic

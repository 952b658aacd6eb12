#include "view/footprint.h"

namespace caustic {

void Footprint::start(const Camera& camera, const Vec3d& direction) {
    const std::array<Vec3d, 2> steps{camera.right * camera.pixel_width(), camera.up * camera.pixel_width()};
    for (size_t i = 0; i < ways_.size(); ++i)
        ways_[i] =
            camera.perspective
                ? Differential{{}, (steps[i] - direction * dot(steps[i], direction)) * dot(direction, camera.forward)}
                : Differential{steps[i], {}};
    blur_ = 0;
    blur_rate_ = 0;
}

void Footprint::start(const Vec3d& direction, double width, double spread) {
    const Frame frame = Frame::around(direction);
    ways_ = {{{frame.x * width, frame.x * spread}, {frame.y * width, frame.y * spread}}};
    blur_ = 0;
    blur_rate_ = 0;
}

void Footprint::scatter(const SpecularVertex& vertex, const Vec3d& before, const Vec3d& after) {
    const Hit& hit = vertex.hit();
    const Vec3d& normal = vertex.microfacet();
    const bool passes = dot(after, hit.facing) < 0;
    const double ratio = 1 / vertex.interface().eta(passes ? Event::refract : Event::reflect);
    // after = ratio before + shift normal, for a reflection too.
    const double incident = dot(before, normal);
    const double leaving = dot(after, normal);
    const double shift = leaving - ratio * incident;
    const double shift_per_cosine = ratio * ratio * incident / leaving - ratio;
    const Vec3d along_ray = before / dot(before, hit.facing);
    for (Differential& way : ways_) {
        const Vec3d moved = way.origin + way.direction * hit.distance;
        way.origin = moved - along_ray * dot(moved, hit.facing);
    }
    const std::array<Vec3d, 2> turns = vertex.turns({ways_[0].origin, ways_[1].origin});
    for (size_t i = 0; i < ways_.size() && !(passes && ratio == 1); ++i) {
        Differential& way = ways_[i];
        const Vec3d& turn = turns[i];
        const double cosine_change = dot(way.direction, normal) + dot(before, turn);
        way.direction = way.direction * ratio + turn * shift + normal * (shift_per_cosine * cosine_change);
    }
    // Half of the microfacets lean by less than alpha.
    blur_ += blur_rate_ * hit.distance;
    blur_rate_ *= ratio;
    if (vertex.is_rough()) blur_rate_ = std::hypot(blur_rate_, vertex.alpha() * (ratio == 1 ? 2 : shift));
}

double Footprint::width(const Vec3d& direction, double distance) const {
    double squares = 0;
    for (const Differential& way : ways_) {
        const Vec3d across = cross(way.origin + way.direction * distance, direction);
        squares += dot(across, across);
    }
    return std::sqrt(squares / 2 + squared(blur_ + blur_rate_ * distance));
}

}  // namespace caustic

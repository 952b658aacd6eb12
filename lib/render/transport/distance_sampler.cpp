#include "render/transport/distance_sampler.h"

namespace caustic {

DistanceSampler::DistanceSampler(const Scene& scene) {
    for (size_t i = 0; i < scene.light_count(); ++i)
        if (const std::optional<Box> box = scene.light(i).bounding_box(); box && scene.light(i).intensity() > 0)
            lights_.push_back({box->centre(), length(box->size()) / 4 + least_ray_offset, scene.light(i).intensity()});
    std::ranges::stable_sort(lights_, std::greater(), &Ball::intensity);
    lights_.resize(std::min(lights_.size(), most_lights));
}

DistanceSampler::Sample DistanceSampler::sample(const Flight& flight, double random) const {
    /// The stretch as a light sees it.
    struct Fan {
        double nearest;  ///< The distance along the ray at which it passes the light.
        double gap;
        double first_angle;
        double mass;  ///< The integral of intensity over squared distance.
    };
    const Segment& ray = flight.segment();
    const Stretch& stretch = flight.stretch();
    std::array<Fan, most_lights> fans;
    double total = 0;
    for (size_t i = 0; i < lights_.size(); ++i) {
        const Vec3d to_light = lights_[i].centre - ray.origin;
        const Vec3d across = cross(to_light, ray.direction);
        Fan& fan = fans[i];
        fan.nearest = dot(to_light, ray.direction);
        fan.gap = std::sqrt(dot(across, across) + squared(lights_[i].radius));
        fan.first_angle = std::atan((stretch.begin - fan.nearest) / fan.gap);
        const double last_angle = std::atan((stretch.begin + stretch.length - fan.nearest) / fan.gap);
        fan.mass = lights_[i].intensity * (last_angle - fan.first_angle) / fan.gap;
        total += fan.mass;
    }
    const double by_lights = total > 0 ? 0.5 : 0;
    NestedChoice choice(random);
    double distance = 0;
    if (choice.take(by_lights)) {
        double left = choice.rest() * total;
        size_t i = 0;
        for (; i + 1 < lights_.size() && left >= fans[i].mass; ++i) left -= fans[i].mass;
        const Fan& fan = fans[i];
        distance = std::clamp(fan.nearest + fan.gap * std::tan(fan.first_angle + left * fan.gap / lights_[i].intensity),
                              stretch.begin, stretch.begin + stretch.length);
    } else {
        distance = flight.sample(choice.rest());
    }
    double pdf = (1 - by_lights) * flight.pdf(distance);
    for (size_t i = 0; i < lights_.size() && total > 0; ++i)
        pdf +=
            by_lights * lights_[i].intensity / (total * (squared(fans[i].gap) + squared(distance - fans[i].nearest)));
    return {distance, pdf};
}

}  // namespace caustic

#include "render/plan/glint_counts.h"

#include <map>

#include "render/transport/costs.h"

namespace caustic {

GlintDemand::GlintDemand(const World& world, const Sketch& sketch, const Budget& budget)
    : budget_(budget), pixels_(double(world.scene.camera.width) * world.scene.camera.height) {
    const auto pixel_of = [](const Glint& glint) {
        return std::pair{int(std::floor(glint.centre.x)), int(std::floor(glint.centre.y))};
    };
    std::map<std::pair<int, int>, double> highlights;
    for (const Glint& glint : world.glints.all())
        highlights[pixel_of(glint)] +=
            glint.light / (std::max(2 * glint.reach().x, 1.0) * std::max(2 * glint.reach().y, 1.0));
    for (const Glint& glint : world.glints.all()) {
        const auto [x, y] = pixel_of(glint);
        const double value = (sketch.value_at({x, y}) + highlights[{x, y}]) / world.unit;
        rays_.push_back({glint.light / (world.unit * std::sqrt(budget.error_scale(value))),
                         cost::ray * (1 + double(std::bit_width(glint.ways)))});
    }
}

double GlintDemand::total() const {
    double sum = 0;
    for (const Ray& ray : rays_) sum += ray.deviation * std::sqrt(ray.cost);
    return sum;
}

std::vector<float> GlintDemand::rays() const {
    // The few pixels of highlights catch the eye, so they get a tenth of a ray for each of the frame's in any case. At
    // a scale of 1, no ray is brighter than its pixel.
    double work = 1e-300;
    for (const Ray& ray : rays_) work += ray.deviation * ray.cost;
    const double least_scale = std::clamp(0.1 * pixels_ / work, 1.0, 32.0);
    std::vector<float> counts;
    for (const Ray& ray : rays_) {
        const double wanted = std::max(budget_.count(squared(ray.deviation), ray.cost), least_scale * ray.deviation);
        // With the least, a faint glint still gets a ray in a render of the usual length.
        counts.push_back(std::exp2(float(std::round(std::log2(std::clamp(wanted, 1.0 / 32, 4096.0))))));
    }
    return counts;
}

}  // namespace caustic

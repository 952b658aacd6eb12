#include "render/plan/glint_counts.h"

#include <map>

#include "render/plan/costs.h"

namespace caustic {
namespace {

/// With the first, a faint glint still gets a ray in a render of the usual length.
constexpr double least_rays = 1.0 / 32;
constexpr double most_rays = 4096;
/// In rays for each pixel. The few pixels of highlights hardly move the budget but catch the eye, so they get this
/// much work in any case, up to the second figure for each unit of deviation.
constexpr double spare_work = 0.1;
constexpr double most_spare_scale = 32;

std::pair<double, double> pixel_of(const Glint& glint) {
    return {std::floor(glint.centre.x), std::floor(glint.centre.y)};
}

double cost_of(const Glint& glint) { return cost::camera_ray + double(std::bit_width(glint.ways)); }

}  // namespace

std::vector<float> choose_glint_rays(std::span<const Glint> glints, const Budget& budget, double pixels,
                                     const std::function<double(Vec2d)>& value_at) {
    std::map<std::pair<double, double>, double> highlights;
    for (const Glint& glint : glints)
        highlights[pixel_of(glint)] +=
            glint.light / (std::max(2 * glint.reach().x, 1.0) * std::max(2 * glint.reach().y, 1.0));
    // Of one ray alone, relative to its pixel.
    const auto deviation_of = [&](const Glint& glint) {
        return glint.light / std::sqrt(budget.error_scale(value_at(glint.centre) + highlights[pixel_of(glint)]));
    };
    double work = 0;
    for (const Glint& glint : glints) work += deviation_of(glint) * cost_of(glint);
    // At a scale of 1, no ray is brighter than its pixel.
    const double least_scale = std::clamp(spare_work * pixels / (work + 1e-300), 1.0, most_spare_scale);
    std::vector<float> rays;
    rays.reserve(glints.size());
    for (const Glint& glint : glints) {
        const double wanted = deviation_of(glint) * std::max(budget.scale / std::sqrt(cost_of(glint)), least_scale);
        rays.push_back(std::exp2(float(std::round(std::log2(std::clamp(wanted, least_rays, most_rays))))));
    }
    return rays;
}

}  // namespace caustic

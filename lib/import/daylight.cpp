#include "import/daylight.h"

#include <nlohmann/json.hpp>

namespace caustic {

nlohmann::json default_lights(double share) {
    const Rgb sky = daylight_sky * share;
    return {{{"type", "directional"}, {"direction", {0.5, -1, 0.3}}, {"irradiance", daylight_irradiance * share}},
            {{"type", "environment"}, {"radiance", {sky.x, sky.y, sky.z}}}};
}

double emitter_irradiance(const Rgb& radiance, double area, double distance) {
    // A convex body shows a quarter of its area, on average.
    return mean(radiance) * squared(std::min(max_component(radiance), 1.0)) * area / (4 * squared(distance) + area);
}

double daylight_share(double irradiance) {
    return std::clamp(std::log10(0.01 * daylight_irradiance / (irradiance + 1e-300)), 0.0, 1.0);
}

}  // namespace caustic

#include "render/routing.h"

#include "chain/forward.h"

namespace caustic {
namespace {

/// [sr]. About one diffuse ray in six finds a light this wide.
constexpr double least_wide_angle = 0.5;

}  // namespace

Routing::Routing(const Scene& scene, const BoundGrid* grid, const TransportOptions& options)
    : scene_(scene),
      lists_all_(scene.default_chains && !options.default_chains_only),
      allows_photons_(!options.unbiased),
      listed_(scene.chains),
      prefixes_(ChainSet::prefixes_of(scene.chains)),
      is_forward_(scene.light_count()),
      is_local_(scene.light_count()) {
    bounds_suffice_ = grid != nullptr && !lists_all_ && grid->is_complete() && !scene.traits.has_unboundable_paths();
    // Automatic coverage bounds no wide light.
    owns_wide_lights_ = grid != nullptr && grid->is_complete();
    const bool forward = grid != nullptr && !bounds_suffice_ && options.only != Only::bound;
    for (uint32_t i = 0; i < scene.light_count(); ++i) {
        const Light& light = scene.light(i);
        is_forward_[i] = forward && (scene.traits.specular || light.bounding_box()) &&
                         apparent_solid_angle(scene, light) < least_wide_angle;
        is_local_[i] = is_forward_[i] && light.bounding_box() && options.only == Only::all;
        if (is_forward_[i]) forward_lights_.push_back(i);
        has_wide_lights_ = has_wide_lights_ || (light.has_extent() && light.is_shown(true) && !is_forward_[i]);
    }
}

bool Routing::can_trace_owned_light() const {
    for (uint32_t i = 0; i < scene_.lamps.size(); ++i)
        if (!is_forward_[i] && owns_wide_lights_) return false;
    return traces_light();
}

}  // namespace caustic

#include "bound/findings.h"

#include "bound/texel_choice.h"
#include "scene/texel_facets.h"

namespace caustic {
namespace {

/// Enough to find where on the maps the light goes, though not through which texels.
constexpr uint32_t paths_for_texels = 1 << 16;
/// Of all worth. A texel with less lights a small part of a pixel, and tracing samples it as well.
constexpr double least_texel_worth = 2e-6;

}  // namespace

Findings::Findings(const Scene& scene, Coverage coverage, std::span<const Camera> views) : scene_(scene) {
    if (!scene.traits.specular) {
        diagnosis.lights.resize(scene.lamps.size());
        return;
    }
    const RayTracer tracer(scene, RayTracer::Build::quick);
    const bool plans = coverage == Coverage::automatic;
    const bool guided = plans && !views.empty();
    const bool facets = scene.traits.bounds_texels && coverage != Coverage::none;
    if (guided || facets) guide.emplace(scene, tracer, views);
    if (facets) {
        guide->probe(scene, tracer, paths_for_texels);
        faceted_ = with_facets(scene, choose_texels(scene, std::move(guide->on_maps), plans ? least_texel_worth : 0));
    }
    if (guided) {
        diagnosis = diagnose(scene, tracer, Thoroughness::warnings);
        guide->probe(this->scene(), tracer, uint32_t(Thoroughness::probe));
    } else {
        guide.reset();
        diagnosis = diagnose(this->scene(), tracer, plans ? Thoroughness::probe : Thoroughness::quick);
    }
}

}  // namespace caustic

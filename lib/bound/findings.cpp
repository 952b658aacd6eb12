#include "bound/findings.h"

#include "bound/texel_choice.h"
#include "scene/texel_facets.h"

namespace caustic {
namespace {

/// Enough to find where on the maps the light goes, though not through which texels.
constexpr uint32_t paths_for_texels = 1 << 16;
/// A texel that lights fewer pixels is sampled as well by tracing, and its pieces only take time to load.
constexpr double least_pixels_of_texel = 0.3;
/// For any view.
constexpr double usual_pixels = 960 * 540;

double least_texel_worth(std::span<const Camera> views) {
    double pixels = views.empty() ? usual_pixels : 0;
    for (const Camera& view : views) pixels += double(view.width) * view.height;
    return least_pixels_of_texel / pixels;
}

}  // namespace

Findings::Findings(const Scene& scene, Coverage coverage, std::span<const Camera> views, size_t room_for_texels)
    : scene_(scene) {
    if (!scene.traits.specular) {
        diagnosis.lights.resize(scene.lamps.size());
        return;
    }
    const RayTracer tracer(scene, RayTracer::Build::quick);
    const bool plans = coverage == Coverage::automatic;
    const bool guided = plans && !views.empty();
    const bool facets = scene.traits.mapped_casters && coverage != Coverage::none;
    if (guided || facets) guide.emplace(scene, tracer, views);
    if (facets) {
        guide->probe(scene, tracer, paths_for_texels);
        faceted_ =
            with_facets(scene, choose_texels(scene, std::move(guide->on_maps), plans ? least_texel_worth(views) : 0,
                                             std::min(room_for_texels, most_texels)));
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

#include "bound/findings.h"

#include "bound/copy_choice.h"
#include "bound/texel_choice.h"
#include "scene/texel_facets.h"

namespace caustic {
namespace {

/// Enough to find where on the maps the light goes, though not through which texels.
constexpr uint32_t paths_for_texels = 1 << 16;
/// A texel that lights fewer pixels is sampled as well by tracing, and its pieces only take time to load.
constexpr double least_pixels_of_texel = 0.3;
/// More would take longer to bound than to trace, in any frame.
constexpr size_t most_copied_triangles = size_t(1) << 22;

}  // namespace

Findings::Findings(const Scene& scene, Coverage coverage, std::span<const Camera> views, bool has_facets,
                   size_t room_for_triangles)
    : scene_(scene) {
    if (!scene.traits.specular) {
        diagnosis.lights.resize(scene.lamps.size());
        return;
    }
    const RayTracer tracer(scene, RayTracer::Build::quick);
    const bool plans = coverage == Coverage::automatic;
    const bool guided = plans && !views.empty();
    const bool facets = scene.traits.mapped_casters && coverage != Coverage::none;
    const bool copies = !scene.placements.empty() && coverage != Coverage::none;
    if (guided || facets || copies) guide.emplace(scene, tracer, views);
    if (facets || copies) {
        guide->probe(scene, tracer, paths_for_texels);
        std::vector<uint32_t> placements = choose_copies(scene, guide->paths, coverage, guide->least_triangle_worth(),
                                                         std::min(room_for_triangles, most_copied_triangles));
        if (facets || !placements.empty()) add_copies(detailed_.emplace(scene), std::move(placements));
    }
    if (facets) {
        // A texel has two facets.
        const size_t room = has_facets ? (room_for_triangles - detailed_->copies.triangles.size()) / 2 : 0;
        add_facets(*detailed_,
                   choose_texels(scene, std::move(guide->on_maps), plans ? least_pixels_of_texel / guide->pixels : 0,
                                 std::min(room, most_texels)));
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

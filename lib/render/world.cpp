#include "render/world.h"

#include "render/caustic/piece_records.h"
#include "view/glint_search.h"

namespace caustic {
namespace {

/// They place the edges of the view to about a thirtieth of its width.
constexpr uint32_t viewing_rays = 4096;

}  // namespace

World::World(const Scene& the_scene, const BoundGrid* the_grid, const TransportOptions& the_options)
    : scene(the_scene),
      grid(the_grid),
      options(the_options),
      tracer(scene),
      viewed(scene, tracer, {&scene.camera, size_t(grid != nullptr)}, viewing_rays),
      glints(grid != nullptr && options.only == Only::all ? find_glints(scene, tracer) : GlintMap(scene.camera)),
      lighting(scene, tracer),
      guide(scene, viewed.points),
      distances(scene),
      listing(scene, options),
      unit(contribution_unit(scene)),
      joins_highlights(scene.traits.rough && !scene.traits.two_worlds && options.only == Only::all) {
    const bool has_emitting_meshes =
        std::ranges::any_of(scene.traced_lights, [](const auto& light) { return !light->is_background(); });
    owns_all = grid != nullptr && grid->is_complete() && !listing.lists_all() && !has_emitting_meshes &&
               !scene.traits.has_unboundable_paths();
    bounds_suffice = options.only == Only::bound || (options.only == Only::caustics && owns_all);
    // The paper's samplers, solvers and bounders are there to be measured, which sharing their light would spoil.
    solves_all = bounds_suffice || options.always_solve || !options.sampling.is_default() ||
                 !options.solver.floats_first || (grid != nullptr && !grid->has_disjoint_cells());
    if (has_pieces())
        ownership.emplace(*grid,
                          solves_all && !scene.traits.scatters ? Ownership::Need::verdicts : Ownership::Need::owners);
}

}  // namespace caustic

#include "bound/copy_choice.h"

namespace caustic {
namespace {

bool is_smooth_caster(const Material& material) { return material.casts_caustics() && !material.is_rough(); }

}  // namespace

std::vector<uint32_t> choose_copies(const Scene& scene, std::span<const LandedPath> paths, Coverage coverage,
                                    double least_single_worth, size_t most_triangles) {
    // How many triangles each placement's light would pay for. A receiver's let slabs lie close around it.
    std::vector<double> paid(scene.placements.size());
    const double least_longer_worth = least_worth(Chain::named("TT"), 1);
    for (const LandedPath& path : paths) {
        if (path.first_placement != Placed::as_stored)
            paid[path.first_placement] +=
                path.power / (path.key.tuple.chain.length() == 1 ? std::min(least_single_worth, least_longer_worth)
                                                                 : least_longer_worth);
        if (path.end.placed().is_repeat() && path.key.boundable)
            paid[path.end.placement] += path.power / least_longer_worth;
    }
    std::vector<std::pair<double, uint32_t>> wanted;
    for (const Model& model : scene.models) {
        const Mesh& mesh = scene.meshes[model.mesh];
        if (!can_be_copied(scene, model)) continue;
        const bool takes_all = coverage == Coverage::full && scene.any_material(mesh, is_smooth_caster);
        for (const uint32_t placement : model.placements())
            if (takes_all || paid[placement] >= mesh.count)
                wanted.emplace_back(-paid[placement] / mesh.count, placement);
    }
    std::ranges::sort(wanted);
    std::vector<uint32_t> chosen;
    for (const auto& entry : wanted)
        if (const size_t count = scene.mesh_placed_by(entry.second).count; count <= most_triangles) {
            most_triangles -= count;
            chosen.push_back(entry.second);
        }
    std::ranges::sort(chosen);
    return chosen;
}

}  // namespace caustic

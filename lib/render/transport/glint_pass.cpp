#include "render/transport/glint_pass.h"

#include <utility>

#include "io/tasks.h"
#include "render/transport/wavelengths.h"

namespace caustic {
namespace {

constexpr size_t glints_in_chunk = 16;
constexpr uint64_t glint_stream = 0x476c696e74;

}  // namespace

GlintPass::GlintPass(const World& world, std::vector<float> rays, const BlockSet& blocks, uint64_t seed)
    : world_(world), seed_(seed), rays_(std::move(rays)), film_(world.scene.camera, blocks, false) {
    for (uint32_t i = 0; i < rays_.size(); ++i)
        if (const Glint& glint = world.glints.all()[i]; film_.reaches(glint.centre, glint.reach() + Vec2d{1, 1}))
            in_window_.push_back(i);
}

Rgb GlintPass::light_of(uint32_t ways, const Shot& shot) const {
    const Scene& scene = world_.scene;
    CameraPath path;
    shoot(scene, world_.tracer, shot, path);
    const std::optional<Hit> last = follow_ways(scene, world_.tracer, ways, path);
    if (!last || !path.through_specular || path.depth > world_.options.max_depth) return {};
    path.face(scene, world_.tracer.trace(*last, path.direction, path.ray_kind));
    Rgb sum;
    world_.lighting.for_each_on_ray(path, [&](uint32_t, const Emission&, const Rgb& light) { sum += light; });
    return sum;
}

uint32_t GlintPass::trace(uint32_t index, uint32_t sample, Binned<Splat>::Unsorted& splats) const {
    const Glint& glint = world_.glints.all()[index];
    const auto key = uint32_t(mix(mix(seed_, glint_stream), index));
    if (Sequence(~key, sample).next() >= rays_[index]) return 0;
    const auto count = uint32_t(std::ceil(rays_[index]));
    for (uint32_t i = 0; i < count; ++i) {
        Sequence sequence(key, sample * count + i);
        const Vec2d within = square_to_disc(sequence.next_pair());
        Shot shot{{}, square_to_disc(sequence.next_pair()), WavelengthLattice::any(sequence.next())};
        shot.raster = glint.centre_for(shot) + glint.axes[0] * within.x + glint.axes[1] * within.y;
        const Rgb light = film_.reaches(shot.raster) ? light_of(glint.ways, shot) : Rgb{};
        if (light == Rgb{}) continue;
        double density = rays_[index] / glint.area();
        world_.glints.for_each_holding(glint.ways, shot, 1, [&](uint32_t other) {
            if (other != index) density += rays_[other] / world_.glints.all()[other].area();
        });
        film_.sort_in({shot.raster.as<float>(), (light / (density * world_.unit)).as<float>(), Layer::direct}, splats);
    }
    return count;
}

void GlintPass::trace(uint32_t sample, RenderTally& tally) {
    if (std::exchange(sample_, sample) == sample) return;
    std::vector<Binned<Splat>> chunks((in_window_.size() + glints_in_chunk - 1) / glints_in_chunk);
    std::atomic<uint64_t> rays = 0;
    run_tasks("highlights", chunks.size(), [&](size_t chunk) {
        Binned<Splat>::Unsorted splats;
        for (size_t i = chunk * glints_in_chunk; i < std::min((chunk + 1) * glints_in_chunk, in_window_.size()); ++i)
            rays += trace(in_window_[i], sample, splats);
        chunks[chunk].take(splats);
    });
    tally.glint_rays += rays;
    std::vector<const Binned<Splat>*> lists;
    lists.reserve(chunks.size());
    for (const Binned<Splat>& chunk : chunks) lists.push_back(&chunk);
    film_.add(lists, true);
}

}  // namespace caustic

#include "compat/earlier_scene.h"

#include <fmt/format.h>

namespace caustic {
namespace {

std::optional<Scene> as_its_release_bounded(const BoundFile& file, const Scene& scene) {
    if (file.version == 2 && scene.as_second_released) return scene.as_second_released();
    return {};
}

}  // namespace

std::optional<std::string> misfit_of(const BoundFile& file, const Scene& scene) {
    if (file.version == bound_file_format.version || file.shard.count != 1) return {};
    const std::optional<Scene> bounded = as_its_release_bounded(file, scene);
    const Scene& own = bounded ? *bounded : scene;
    const std::vector<std::string> found = differences(file.fingerprint, own);
    if (found.empty() || (!own.default_chains && own.chains != file.fingerprint.chains)) return {};
    // Release 0.1 took no suns from a sky.
    const bool has_own_lights = file.version == 1 && scene.as_first_released;
    if (!light_differences(file.fingerprint, has_own_lights ? scene.as_first_released() : own).empty()) return {};
    return fmt::format(
        "{}: is from an earlier release, which may have read the scene otherwise, so its pieces are left unused and "
        "the light is traced\n  {}\n  {}",
        file.name, found.front(), bound_file_format.remedy);
}

BoundFile bounds_without_pieces(const std::string& name, const Scene& scene) {
    BoundFile none;
    none.name = name;
    none.fingerprint = fingerprint_of(scene);
    none.complete = false;
    none.method = default_bound_method;
    none.charts = make_charts(scene);
    return none;
}

std::optional<Scene> scene_of(const BoundFile& file, const Scene& scene) {
    std::optional<Scene> bounded = as_its_release_bounded(file, scene);
    check_matches(file, bounded ? *bounded : scene);
    return file.texels.empty() ? std::move(bounded) : with_facets_of(file, scene);
}

std::vector<Scene> earlier_scenes(const BoundFile* bounds, const Scene& scene) {
    std::vector<Scene> scenes;
    for (const std::function<Scene()>* make : {&scene.as_second_released, &scene.as_first_released}) {
        if (!*make || (bounds != nullptr && bounds->version > 2)) continue;
        Scene earlier = (*make)();
        if (bounds == nullptr || differences(bounds->fingerprint, earlier).empty())
            scenes.push_back(std::move(earlier));
    }
    return scenes;
}

}  // namespace caustic

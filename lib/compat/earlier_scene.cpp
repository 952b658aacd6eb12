#include "compat/earlier_scene.h"

namespace caustic {
namespace {

std::optional<Scene> earlier_scene_of(const BoundFile& file, const Scene& scene, const Warn& warn) {
    // The picture is the same, so there is nothing to warn of.
    if (file.version == 2 && scene.as_second_released) return scene.as_second_released();
    if (file.version != 1 || !scene.as_first_released || differences(file.fingerprint, scene).empty()) return {};
    Scene earlier = scene.as_first_released();
    if (!differences(file.fingerprint, earlier).empty()) return {};
    if (warn)
        warn(file.name +
             ": is from release 0.1, so the scene is taken as that release took it\n  to have its faces, materials "
             "and sky mended, " +
             std::string(bound_file_format.remedy));
    return earlier;
}

}  // namespace

std::optional<Scene> scene_of(const BoundFile& file, const Scene& scene, const Warn& warn) {
    std::optional<Scene> earlier = earlier_scene_of(file, scene, warn);
    check_matches(file, earlier ? *earlier : scene);
    return file.texels.empty() ? std::move(earlier) : with_facets_of(file, scene);
}

std::optional<BoundFile> stand_in_for(const BoundFile& file, const Scene& scene, const Warn& warn) {
    if (file.version > 2 || !scene.may_be_read_anew || file.shard.count != 1) return {};
    const std::optional<Scene> earlier = earlier_scene_of(file, scene, {});
    const std::vector<std::string> found = differences(file.fingerprint, earlier ? *earlier : scene);
    if (found.empty()) return {};
    if (warn)
        warn(file.name +
             ": is from an earlier release, which read the scene otherwise, so its pieces are left unused and "
             "the light is traced\n  " +
             found.front() + "\n  " + std::string(bound_file_format.remedy));
    BoundFile none;
    none.name = file.name;
    none.fingerprint = fingerprint_of(scene);
    none.complete = false;
    none.method = default_bound_method;
    none.charts = make_charts(scene);
    return none;
}

std::optional<Scene> earlier_scene_of_checkpoint(const BoundFile* bounds, const Scene& scene,
                                                 const std::function<bool(const Scene&)>& is_pictured) {
    for (const std::function<Scene()>* make : {&scene.as_second_released, &scene.as_first_released}) {
        if (!*make || (bounds != nullptr && bounds->version > 2)) continue;
        Scene earlier = (*make)();
        if ((bounds == nullptr || differences(bounds->fingerprint, earlier).empty()) && is_pictured(earlier))
            return earlier;
    }
    return {};
}

}  // namespace caustic

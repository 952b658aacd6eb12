#include "compat/earlier_bounds.h"

#include <fmt/format.h>

namespace caustic {
namespace {

/// Lamps that later releases make follow the others: of a sky's suns since version 2, and of meshes since version 3.
size_t lamps_known_to(const BoundFile& file, const Scene& scene) {
    return size_t(std::ranges::count_if(scene.lamps, [&](const auto& lamp) {
        return !(file.version < 3 && lamp->body_radius() > 0) && !(file.version < 2 && !lamp->is_shown(false));
    }));
}

/// Before version 3, a round lamp beside others had no pieces.
bool shares_square(const Scene& scene) {
    return std::ranges::any_of(scene.lamps,
                               [](const auto& lamp) { return lamp->is_round() && !lamp->draws_from_disc(); });
}

FittedBounds left_unused(const BoundFile& file, const Scene& scene, const std::string& reason) {
    BoundFile none;
    none.name = file.name;
    none.fingerprint = fingerprint_of(scene);
    none.complete = false;
    none.method = default_bound_method;
    none.charts = make_charts(scene);
    return {std::move(none),
            {},
            fmt::format("{}: is from an earlier release, which may have read the scene otherwise, so its pieces are "
                        "left unused and the light is traced\n  {}\n  {}",
                        file.name, reason, bound_file_format.remedy)};
}

}  // namespace

FittedBounds fit_bounds(const BoundFile& file, const Scene& scene) {
    const size_t lamps = lamps_known_to(file, scene);
    const Fingerprint& built = file.fingerprint;
    if (file.version < bound_file_format.version && file.shard.count == 1 &&
        (scene.default_chains || scene.chains == built.chains) && has_listed_lamps_of(built, scene, lamps)) {
        if (const std::vector<std::string> found = differences(built, scene, lamps); !found.empty())
            return left_unused(file, scene, found.front());
        if (file.version < 3 && scene.traits.bands_wavelengths)
            return left_unused(file, scene, "they have no bands of wavelengths");
    }
    check_matches(file, scene, lamps);
    FittedBounds fitted;
    if (!file.texels.empty() || !file.copies.empty()) fitted.scene = with_details_of(file, scene);
    if (file.complete && file.version < 3 && (lamps < scene.lamps.size() || shares_square(scene)))
        fitted.file.emplace(file).complete = false;
    return fitted;
}

}  // namespace caustic

// Recognises the render checkpoints of earlier releases. Each finishes as the picture that it began, under that
// release's name for it, so that it still merges with the other parts of its render.
#pragma once

#include <functional>
#include <optional>

#include "scene/scene.h"

namespace caustic {

/// A checkpoint's header, and how this render would be named in one.
struct CheckpointClaim {
    uint32_t format_version;
    uint64_t identity;
    /// The Provenance::render_id under a version of the sampling, and a checkpoint's identity for such an id.
    std::function<uint64_t(int)> render_id;
    std::function<uint64_t(uint64_t)> identity_of;
};

struct EarlierPicture {
    int sampling;  ///< 1 for release 0.1, 2 for 0.2, and 3 for 0.3.
    uint64_t id;
    uint64_t identity;  ///< Of the checkpoints that continue it.

    /// In release 0.1, a setup that listed no chains cast only those of one and two events.
    [[nodiscard]] bool casts_short_chains_only() const { return sampling == 1; }
};

/// None unless an earlier release has begun this render, and meant the same picture by it.
[[nodiscard]] std::optional<EarlierPicture> earlier_picture(const Scene& scene, const CheckpointClaim& claim);

}  // namespace caustic

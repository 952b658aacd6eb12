// Which picture a render makes: the one that is asked for, unless a checkpoint has begun it otherwise.
#pragma once

#include <memory>

#include "render/checkpoint.h"
#include "render/identity.h"
#include "render/render.h"

namespace caustic {

struct Picture {
    TransportOptions transport;
    uint64_t id = 0;        ///< Provenance::render_id.
    uint64_t identity = 0;  ///< Of its checkpoints.
    int sampling = sampling_version;
};

/// A render with all that files of earlier releases change about it settled.
struct RenderJob {
    std::shared_ptr<const Scene> scene;
    std::shared_ptr<const BoundFile> bounds;  ///< Null if none was given.
    RenderOptions options;                    ///< Its checkpoint is its own.
    uint64_t bounds_digest = 0;               ///< Of the file as it was given, unless it is left unused.
    Picture picture{};
    std::shared_ptr<const Checkpoint> checkpoint{};  ///< Null if it starts anew.

    /// Both are those of all parts together.
    [[nodiscard]] Window window() const {
        return options.crop.value_or(Window{0, 0, scene->camera.width, scene->camera.height});
    }
    [[nodiscard]] SampleRange samples() const {
        return options.sample_range.value_or(SampleRange{0, options.samples_per_pixel});
    }
    [[nodiscard]] uint64_t fingerprint() const;
    [[nodiscard]] Picture picture_with(const TransportOptions& transport) const;
};

/// The scene and the bounds, which may be null, must outlive it. Throws Error (bad_input) if the bounds belong to
/// another scene, or if a checkpoint is damaged.
[[nodiscard]] RenderJob job_for(const Scene& scene, const BoundFile* bounds, const RenderOptions& options);

}  // namespace caustic

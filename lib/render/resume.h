// Which picture a render makes: the one that is asked for, unless its checkpoint has begun it otherwise.
#pragma once

#include "render/film.h"
#include "render/identity.h"
#include "render/render.h"

namespace caustic {

struct Picture {
    TransportOptions transport;
    uint64_t id = 0;        ///< Provenance::render_id.
    uint64_t identity = 0;  ///< Of its checkpoints.
    int sampling = sampling_version;
};

class Resumption {
public:
    /// Reads the checkpoint, if there is one. `bounds` may be null. Throws Error if it is damaged.
    Resumption(const BoundFile* bounds, const RenderOptions& options, const Window& window, SampleRange range);

    [[nodiscard]] bool has_checkpoint() const { return reader_.has_value(); }
    [[nodiscard]] Picture picture(const Scene& scene, uint64_t fingerprint, const TransportOptions& transport) const;
    /// The picture of this scene that the checkpoint holds: as asked for, as a time limit has made it, or as an earlier
    /// release began it.
    [[nodiscard]] std::optional<Picture> begun(const Scene& scene, uint64_t fingerprint) const;
    void load(Film& film);

private:
    [[nodiscard]] uint64_t identity_of(uint64_t id) const;

    const BoundFile* bounds_;
    const RenderOptions& options_;
    Window window_;
    SampleRange range_;
    std::string bytes_;
    std::optional<BinaryReader> reader_;
    uint64_t stored_ = 0;
};

}  // namespace caustic

// Hashes of all that decides a sample's value. The parts of one render share them.
#pragma once

#include "grid/bound_file.h"
#include "render/options.h"

namespace caustic {

/// Whose samples can be merged. Release 0.1 wrote 1.
inline constexpr int sampling_version = 2;

/// As release 0.1 made it, for its checkpoints: of the scene and the options that it knew. `fingerprint` is the digest
/// of the scene's.
[[nodiscard]] uint64_t first_render_id(const Scene& scene, uint64_t fingerprint, const TransportOptions& options);

/// That, with the bounds, which may be null, and with all else that is there to know.
[[nodiscard]] uint64_t render_id(uint64_t first_id, const Scene& scene, const BoundFile* bounds,
                                 const TransportOptions& options);

}  // namespace caustic

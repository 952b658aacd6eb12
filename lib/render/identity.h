// Hashes of all that decides a sample's value. The parts of one render share them.
#pragma once

#include "grid/bound_file.h"
#include "render/options.h"

namespace caustic {

/// Parts of a render merge only if they were sampled under the same version.
inline constexpr int sampling_version = 4;

/// Provenance::render_id, as a version of the sampling names the render. `fingerprint` and `bounds` are digests, and
/// the latter is 0 if there are none.
[[nodiscard]] uint64_t render_id(const Scene& scene, uint64_t fingerprint, uint64_t bounds,
                                 const TransportOptions& options, int sampling = sampling_version);

}  // namespace caustic

// Which meshes are copied to each of their places, and which are stored once and placed again.
#pragma once

#include "import/description.h"

namespace caustic {

/// A mesh's triangles, and the places in which it stands.
struct Repetition {
    size_t triangles = 0;
    size_t places = 0;
};

/// Copies are faster to trace, and are mended one by one. So the cheapest meshes are copied, as long as that adds no
/// more than `most_copied` triangles; and so is any that stands twice only, which would save nothing.
[[nodiscard]] std::vector<bool> choose_copied(std::span<const Repetition> meshes, size_t most_copied);

/// False for one that flattens a mesh, so that no ray can be taken back through it.
[[nodiscard]] bool can_repeat(const Transform& place);

/// Turns the description's meshes, each with its `instances` and its data's repeated parts, into copies and into meshes
/// with `repeats`. Those of one file and one set of materials count together. Throws Error.
void settle_instances(SceneDescription& description, size_t most_copied, MemoryLedger& ledger, const Warn& warn);

}  // namespace caustic

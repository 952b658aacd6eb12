// The names of checkpoints. Runs that differ but have one output each keep their own, so that none costs another's
// work.
#pragma once

#include <string>
#include <vector>

namespace caustic {

/// Those that exist: `path`, such as "a.exr.checkpoint", and then "a.exr.2.checkpoint" and so on. None for an empty
/// path.
[[nodiscard]] std::vector<std::string> checkpoints_at(const std::string& path);

/// The first of those names that is not taken; empty for an empty path.
[[nodiscard]] std::string free_checkpoint_at(const std::string& path);

}  // namespace caustic

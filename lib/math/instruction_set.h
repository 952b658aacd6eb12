// Which of the compiled vector kernels run.
#pragma once

#include <string>
#include <vector>

namespace caustic {

/// Those that this build holds and this machine runs, best first, in lower case: "avx2", ..., "scalar".
[[nodiscard]] std::vector<std::string> instruction_sets();

/// Selects one for the whole process; "auto" is the best. Returns false for a name that is not in the list.
/// No kernel may be running.
bool use_instruction_set(const std::string& name);

/// The one in use.
[[nodiscard]] std::string instruction_set();

}  // namespace caustic

// The files that a command line names, checked against one another before the work starts.
#pragma once

#include <string>
#include <vector>

namespace caustic::cli {

enum class Content : bool { text, binary };

struct Output {
    std::string flag;  ///< The one that names it.
    std::string path;  ///< Empty if it was not asked for.
    Content content;
};

/// Throws Error (usage) if standard input is named twice, if an output is also an input or another output, or if binary
/// data would go to a terminal; and Error (io) if an output cannot be written.
void check_files(const std::vector<std::string>& inputs, const std::vector<Output>& outputs = {});

/// Throws Error (usage) if it is. For the files that a setup names.
void check_is_no_output(const std::string& input, const std::vector<Output>& outputs);

}  // namespace caustic::cli

#include "cli/files.h"

#include <fmt/format.h>
#include <unistd.h>

#include <algorithm>
#include <filesystem>

#include "io/error.h"
#include "io/file.h"

namespace caustic::cli {
namespace {

namespace fs = std::filesystem;

/// However the two are spelled, and whether or not the file is there yet. Devices and pipes lose nothing by it.
bool same_file(const std::string& a, const std::string& b) {
    std::error_code ignored;
    if (a == "-" || b == "-" || fs::is_other(a, ignored)) return false;
    const auto resolved = [&](const std::string& path) {
        return fs::weakly_canonical(fs::absolute(path, ignored), ignored);
    };
    const fs::path first = resolved(a);
    return (!first.empty() && first == resolved(b)) || fs::equivalent(a, b, ignored);
}

void check_output(const Output& output, const std::vector<std::string>& inputs) {
    if (output.content == Content::binary && output.path == "-" && ::isatty(STDOUT_FILENO))
        throw Error(Failure::usage,
                    "standard output is a terminal, and the data is binary\n  redirect it, or name a file");
    check_writable(output.path);
    for (const std::string& input : inputs) check_is_no_output(input, {output});
}

}  // namespace

void check_is_no_output(const std::string& input, const std::vector<Output>& outputs) {
    for (const Output& output : outputs)
        if (!output.path.empty() && same_file(output.path, input))
            throw Error(Failure::usage,
                        output_name(output.path) + ": is also an input, and would be lost\n  choose another name");
}

void check_files(const std::vector<std::string>& inputs, const std::vector<Output>& outputs) {
    if (std::count(inputs.begin(), inputs.end(), "-") > 1)
        throw Error(Failure::usage, "only one input can come from standard input\n  name a file for the others");
    for (auto output = outputs.begin(); output != outputs.end(); ++output) {
        if (output->path.empty()) continue;
        for (auto other = outputs.begin(); other != output; ++other)
            if ((output->path == "-" && other->path == "-") || same_file(output->path, other->path))
                throw Error(Failure::usage,
                            fmt::format("{}: is named by both {} and {}\n  choose another name for one of them",
                                        output_name(output->path), other->flag, output->flag));
        check_output(*output, inputs);
    }
}

}  // namespace caustic::cli

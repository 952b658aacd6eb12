// caustic-tool init: a setup to start from.
#include "cli/common.h"
#include "cli/files.h"
#include "commands.h"
#include "import/starter.h"
#include "io/file.h"
#include "io/warnings.h"

namespace caustic::cli {
namespace {

struct InitArguments {
    SceneRequest request;
    std::string output = "-";
    bool overwrite = false;
};

int run(InitArguments& arguments) {
    const std::vector<Output> outputs{{"--output", arguments.output, Content::text}};
    check_files(arguments.request.meshes, outputs);
    if (std::ranges::count(arguments.request.meshes, "-") > 0)
        throw Error(Failure::usage, "a setup cannot name standard input\n  save the mesh as a file");
    if (arguments.output != "-" && !arguments.overwrite && std::filesystem::is_regular_file(arguments.output))
        throw Error(Failure::usage,
                    output_name(arguments.output) +
                        ": exists, and may hold your changes\n  choose another name, or add --overwrite");
    arguments.request.on_input = [&](const std::string& input) { check_is_no_output(input, outputs); };
    WarningList warnings;
    const std::string setup =
        starter_setup(arguments.request, std::filesystem::path(arguments.output).parent_path(), warnings.collector());
    warnings.flush(warn);
    write_file(arguments.output, setup);
    return 0;
}

}  // namespace

void add_init(Command& tool) {
    const auto arguments = std::make_shared<InitArguments>();
    Command& command =
        tool.subcommand("init", "Write a setup for some meshes, with their materials, a light and a camera");
    command.texts("MESH", "FILE", arguments->request.meshes, "OBJ or glTF files").required();
    command.text("-o,--output", "FILE", arguments->output, "The setup to write (default: standard output)");
    add_allowed_folders(command, arguments->request);
    command.flag("--overwrite", arguments->overwrite, "Replace a setup that exists");
    command.examples = "caustic-tool init glass.obj table.obj -o still-life.json";
    command.run = [arguments] { return run(*arguments); };
}

}  // namespace caustic::cli

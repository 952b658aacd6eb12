// caustic-tool npy: an image for NumPy.
#include "image/npy.h"

#include "commands.h"
#include "image/exr.h"

namespace caustic::cli {

void add_npy(Command& tool) {
    const auto files = std::make_shared<std::array<std::string, 2>>();
    Command& command = tool.subcommand("npy", "Convert an EXR image to a NumPy array, with a field for each channel");
    command.text("IMAGE", "FILE", files->at(0), "The EXR image; - for standard input").required();
    command.text("-o,--output", "FILE", files->at(1), "The .npy file to write; - for standard output").required();
    command.run = [files] {
        const auto& [input, output] = *files;
        check_files({input}, {{"--output", output, Content::binary}});
        write_npy(read_exr(input), output);
        return 0;
    };
}

}  // namespace caustic::cli

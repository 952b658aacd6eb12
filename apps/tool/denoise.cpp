// caustic-tool denoise: a rendered image, through Open Image Denoise.
#include "image/denoise.h"

#include "commands.h"
#include "image/exr.h"
#include "io/file.h"

namespace caustic::cli {

void add_denoise(Command& tool) {
    struct Arguments {
        std::string input;
        std::string output;
        int threads = 0;
    };
    const auto arguments = std::make_shared<Arguments>();
    Command& command = tool.subcommand("denoise", "Denoise an EXR image; best one rendered with --guides");
    command.text("IMAGE", "FILE", arguments->input, "The EXR image; - for standard input").required();
    command.text("-o,--output", "FILE", arguments->output, "The EXR to write; - for standard output").required();
    add_threads(command, arguments->threads);
    command.run = [arguments] {
        check_files({arguments->input}, {{"--output", arguments->output, Content::binary}});
        run_on_threads(arguments->threads, [&] {
            const OpenImageDenoise library;
            Image image = read_exr(arguments->input);
            denoise(image, input_name(arguments->input), library);
            write_exr(image, arguments->output);
        });
        return 0;
    };
}

}  // namespace caustic::cli

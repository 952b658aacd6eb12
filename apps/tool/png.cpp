// caustic-tool png: a preview of an image.
#include "commands.h"
#include "image/exr.h"
#include "image/preview.h"
#include "io/file.h"

namespace caustic::cli {

void add_png(Command& tool) {
    struct Arguments {
        std::string input;
        std::string output;
        PreviewOptions preview;
    };
    const auto arguments = std::make_shared<Arguments>();
    Command& command = tool.subcommand("png", "Make a tone-mapped preview of an EXR image");
    command.text("IMAGE", "FILE", arguments->input, "The EXR image; - for standard input").required();
    command.text("-o,--output", "FILE", arguments->output, "The PNG to write; - for standard output").required();
    command.text("--layer", "NAME", arguments->preview.layer, "Show this layer in place of the main image");
    command.option(
        "--exposure", "STOPS", "Multiply radiance by 2^STOPS (default: chosen from the image)",
        [arguments](const std::string& text) { arguments->preview.exposure = real_number(text, -200, 200); });
    command.run = [arguments] {
        check_files({arguments->input}, {{"--output", arguments->output, Content::binary}});
        write_png(tone_map(read_exr(arguments->input), arguments->preview, input_name(arguments->input)),
                  arguments->output);
        return 0;
    };
}

}  // namespace caustic::cli

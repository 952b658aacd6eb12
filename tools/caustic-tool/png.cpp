#include "commands.h"
#include "image/exr.h"
#include "image/preview.h"
#include "io/file.h"

namespace caustic::cli {

void add_png(Command& tool) {
    struct Options {
        std::string input, output;
        PreviewOptions preview;
    };
    const auto options = std::make_shared<Options>();
    Command& command = tool.subcommand("png", "Make a tone-mapped preview of an EXR image");
    command.text("IMAGE", "FILE", options->input, "The EXR image; - for standard input").required();
    command.text("-o,--output", "FILE", options->output, "The PNG to write; - for standard output").required();
    command.text("--layer", "NAME", options->preview.layer, "Show this layer in place of the main image");
    command.option("--exposure", "STOPS", "Multiply radiance by 2^STOPS (default: chosen from the image)",
                   [options](const std::string& text) { options->preview.exposure = real_number(text, -200, 200); });
    command.run = [options] {
        check_files({options->input}, {{"--output", options->output, Content::binary}});
        write_png(tone_map(read_exr(options->input), options->preview, input_name(options->input)), options->output);
        return 0;
    };
}

}  // namespace caustic::cli

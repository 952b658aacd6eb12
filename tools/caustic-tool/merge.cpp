#include "image/merge.h"

#include "commands.h"
#include "grid/bound_file.h"
#include "image/exr.h"
#include "io/file.h"

namespace caustic::cli {

void add_merge(Command& tool) {
    struct Options {
        std::vector<std::string> parts;
        std::string output;
        bool partial = false;
    };
    const auto options = std::make_shared<Options>();
    Command& command = tool.subcommand("merge", "Join the tiles and sample ranges of a render, or bound shards");
    command.texts("PART", "FILE", options->parts, "The parts, in any order").required();
    command.text("-o,--output", "FILE", options->output, "The file to write; - for standard output").required();
    command.flag("--partial", options->partial, "Accept images that fill only a crop or a range of the render");
    command.examples = "  caustic-tool merge top.exr bottom.exr -o frame.exr";
    command.run = [options] {
        check_files(options->parts, {{"--output", options->output, Content::binary}});
        std::list<MappedFile> files;
        std::vector<EncodedPart> parts;
        parts.reserve(options->parts.size());
        for (const std::string& path : options->parts)
            parts.push_back({input_name(path), files.emplace_back(path).bytes()});
        if (parts.front().bytes.starts_with(bound_file_format.magic)) {
            std::vector<BoundFile> shards;
            shards.reserve(parts.size());
            for (const EncodedPart& part : parts) shards.push_back(parse_bound_file(part.bytes, part.name));
            write_bound_file(merge_shards(std::move(shards)), options->output);
        } else {
            write_exr(merge_images(parts, options->partial), options->output);
        }
        return 0;
    };
}

}  // namespace caustic::cli

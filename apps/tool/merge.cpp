// caustic-tool merge: the parts of a render, or the shards of a bound file, as one file.
#include "image/merge.h"

#include "commands.h"
#include "grid/bound_file.h"
#include "image/denoise.h"
#include "image/exr.h"
#include "io/file.h"
#include "io/limits.h"
#include "render/checkpoint.h"

namespace caustic::cli {
namespace {

struct MergeArguments {
    std::vector<std::string> parts;
    std::string output;
    int width = 0;
    bool partial = false;
    bool denoise = false;
};

Image image_of(const std::vector<EncodedPart>& parts, const MergeArguments& arguments) {
    for (const EncodedPart& part : parts) {
        if (!part.bytes.starts_with(checkpoint_format.magic)) continue;
        if (parts.size() > 1)
            throw Error(Failure::usage,
                        part.name + ": a checkpoint, beside other parts\n  merge it alone into an image first");
        return Checkpoint(std::string(part.bytes), part.name).develop(arguments.width, warn);
    }
    return merge_images(parts, arguments.partial);
}

int run(const MergeArguments& arguments) {
    check_files(arguments.parts, {{"--output", arguments.output, Content::binary}});
    std::list<MappedFile> files;
    std::vector<EncodedPart> parts;
    parts.reserve(arguments.parts.size());
    for (const std::string& path : arguments.parts)
        parts.push_back({input_name(path), files.emplace_back(path).bytes()});
    if (parts.front().bytes.starts_with(bound_file_format.magic)) {
        std::vector<BoundFile> shards;
        shards.reserve(parts.size());
        for (const EncodedPart& part : parts) shards.push_back(parse_bound_file(part.bytes, part.name));
        write_bound_file(merge_shards(std::move(shards)), arguments.output);
    } else {
        Image image = image_of(parts, arguments);
        if (arguments.denoise) denoise(image, parts.front().name, OpenImageDenoise());
        write_exr(image, arguments.output);
    }
    return 0;
}

}  // namespace

void add_merge(Command& tool) {
    const auto arguments = std::make_shared<MergeArguments>();
    Command& command = tool.subcommand(
        "merge", "Join the parts of a render or bound shards, or make an image of a render's checkpoint");
    command.texts("PART", "FILE", arguments->parts, "The parts, in any order").required();
    command.text("-o,--output", "FILE", arguments->output, "The file to write; - for standard output").required();
    command.flag("--partial", arguments->partial, "Accept images that fill only a crop or a range of the render");
    command.flag("--denoise", arguments->denoise, "Denoise the merged image");
    command.whole("--width", arguments->width, 1, limits::image_side,
                  "Of the image in a checkpoint of 0.3 or earlier (default: inferred from its pixels)");
    command.examples =
        "caustic-tool merge top.exr bottom.exr -o frame.exr\ncaustic-tool merge frame.exr.checkpoint -o so-far.exr";
    command.run = [arguments] { return run(*arguments); };
}

}  // namespace caustic::cli

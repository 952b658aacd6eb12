// caustic-tool verify: a bound file against its scene.
#include "verify/verify.h"

#include <fmt/format.h>

#include "commands.h"
#include "io/file.h"
#include "io/machine.h"

namespace caustic::cli {
namespace {

struct VerifyArguments {
    SceneRequest request;
    VerifyOptions options;
    std::string bounds;
    int threads = 0;
    bool json = false;
};

std::string as_json(const Verification& result) {
    JsonReport json;
    json.set("holds", result.holds());
    json.set("paths", result.paths);
    json.set("remainder", result.remainder);
    json.set("skipped", result.skipped);
    json.set("misjudged", result.misjudged);
    json.set("missed", result.missed);
    json.set("exceeded", result.exceeded);
    json.set("unsolved", result.unsolved);
    json.set("repeated", result.repeated);
    json.set("wrongly_clear", result.wrongly_clear);
    json.set("unbounded", result.unbounded);
    json.set("median_ratio", result.median_ratio);
    json.set("ninth_decile_ratio", result.ninth_decile_ratio);
    json.set("first_fault", result.first_fault);
    return json.text();
}

std::string as_text(const Verification& result) {
    std::string text = fmt::format(
        "{}: {} paths, {} missed, {} over their bound, {} unsolved, {} found twice, {} wrongly called clear\n",
        result.holds() ? "holds" : "FAILS", result.paths, result.missed, result.exceeded, result.unsolved,
        result.repeated, result.wrongly_clear);
    text += fmt::format("{} with a wrong irradiance; {} more are remainder, and {} were skipped for rounding\n",
                        result.misjudged, result.remainder, result.skipped);
    if (result.paths > 0)
        text += fmt::format(
            "bound / truth: median {:.3g}, ninth decile {:.3g}; {:.2f}% of the paths have no finite bound\n",
            result.median_ratio, result.ninth_decile_ratio, 100 * double(result.unbounded) / double(result.paths));
    return result.first_fault.empty() ? text : text + "first: " + result.first_fault + "\n";
}

int run(VerifyArguments& arguments) {
    check_files(inputs_of(arguments.request, arguments.bounds));
    Verification result;
    arguments.request.read_textures = false;
    run_on_threads(arguments.threads, [&] {
        WarningList warnings;
        Scene scene = load(arguments.request, warnings);
        warnings.flush(warn);
        const BoundFile bounds = load_bounds(arguments.bounds, arguments.request, scene);
        result = verify(scene, bounds, arguments.options);
    });
    if (!result.misfit.empty())
        warn(result.misfit);
    else if (result.paths == 0)
        warn(input_name(arguments.request.setup) +
             ": no path landed that the bounds own, so nothing was checked\n  raise --paths, or see caustic-precompute "
             "--check");
    write_file("-", arguments.json ? as_json(result) : as_text(result));
    return result.holds() ? 0 : 1;
}

}  // namespace

void add_verify(Command& tool) {
    const auto arguments = std::make_shared<VerifyArguments>();
    Command& command = tool.subcommand("verify", "Check a bound file against its scene with random forward paths");
    add_scene_arguments(command, arguments->request);
    command.text("--bounds", "FILE", arguments->bounds, "The bound file; - for standard input").required();
    command.whole("--paths", arguments->options.starts, 1, 1'000'000'000,
                  "Paths to start from the lights (default: 200000)");
    command.whole("--seed", arguments->options.seed, 0, std::numeric_limits<uint64_t>::max(),
                  "Another seed gives other paths (default: 0)");
    add_threads(command, arguments->threads);
    command.flag("--json", arguments->json, "Report as JSON");
    command.run = [arguments] { return run(*arguments); };
}

}  // namespace caustic::cli

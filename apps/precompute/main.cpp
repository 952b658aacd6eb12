// caustic-precompute: from a setup and its meshes to a bound file.
#include "bound/precompute.h"

#include <fmt/format.h>
#include <filesystem>

#include "bound/diagnosis/diagnosis.h"
#include "bounder_flags.h"
#include "cli/common.h"
#include "cli/interruption.h"
#include "import/setup/setup.h"
#include "io/file.h"
#include "io/machine.h"
#include "io/text.h"
#include "math/instruction_set.h"
#include "scene/material/report.h"

namespace caustic::cli {
namespace {

struct Arguments {
    SceneRequest request;
    CommonOptions common;
    PrecomputeOptions options;
    BounderFlags bounder;
    std::string output;
    std::vector<uint64_t> said;  ///< See BoundFile::warnings.
    bool check = false;
    bool fingerprint = false;
    bool print_views = false;
};

JsonReport statistics(const Scene& scene, const BoundFile& file, const PrecomputeReport& report) {
    JsonReport json;
    json.set("fingerprint", hash_text(file.fingerprint.digest()));
    json.set("method", file.method);
    json.set("instruction_set", instruction_set());
    json.set("triangles", scene.triangles.size());
    json.set("pieces", file.pieces());
    json.set("coverage", file.complete ? "full" : "auto");
    json.set("owned_share", *file.owned_fraction());
    json.set("views", file.views != 0 ? hash_text(file.views) : "any");
    json.set("owned_share_in_view", file.owned_fraction_in_view().value_or(std::nan("")));
    json.set("beams", report.tally.beams);
    json.set("landings", report.tally.patches);
    json.set("coarseness", file.coarseness);
    json.set("memory_budget", report.memory_budget);
    for (size_t i = 0; i < file.chains.size(); ++i) {
        const std::string chain = fmt::format("chains/{}/", i);
        json.set(chain + "name", file.chains[i].name());
        json.set(chain + "pieces", file.pieces_per_chain[i]);
        json.set(chain + "thread_seconds", report.chain_seconds[i]);
    }
    json.set("thread_seconds/beams", report.tally.beam_seconds);
    json.set("thread_seconds/visibility", report.tally.visibility_seconds);
    json.set("thread_seconds/landings", report.tally.patch_seconds);
    json.set("thread_seconds/packing", report.tally.packing_seconds);
    json.set("seconds/diagnose", report.diagnose_seconds);
    json.set("seconds/prepare", report.prepare_seconds);
    json.set("seconds/bound", report.bound_seconds);
    return json;
}

std::string per_chain(const BoundFile& file, const PrecomputeReport& report) {
    std::string text;
    for (size_t i = 0; i < file.chains.size(); ++i)
        text += fmt::format("{}{} {} in {:.2f} s", i == 0 ? " (" : ", ", file.chains[i].name(),
                            file.pieces_per_chain[i], report.chain_seconds[i]);
    return text.empty() ? text : text + ")";
}

void check(const Arguments& arguments, const Scene& scene) {
    const Diagnosis diagnosis = diagnose(scene, Thoroughness::full);
    const BoundFile file = preview_bounds(scene, diagnosis, arguments.options);
    if (arguments.common.stats != "-")
        write_file("-", fmt::format("{}coverage\n  {}, by the chains: {}\n", check_report(scene, diagnosis),
                                    owned_share_text(file), list_chains(file.chains)));
    const std::vector<std::string> warnings = warnings_of(scene, diagnosis);
    std::for_each(warnings.begin(), warnings.end(), warn);
    JsonReport json;
    json.set("triangles", scene.triangles.size());
    json.set("owned_share", *file.owned_fraction());
    json.set("owned_share_in_view", file.owned_fraction_in_view().value_or(std::nan("")));
    json.set("warnings", warnings.size());
    for (const auto& [chain, power] : diagnosis.landed)
        json.set("power_share/" + chain.name(), power / diagnosis.total_landed());
    arguments.common.write_stats(json);
}

void identify(const Arguments& arguments, const Scene& scene) {
    std::string text = arguments.fingerprint ? hash_text(fingerprint_of(scene).digest()) + "\n" : "";
    if (arguments.print_views)
        for (const Camera& camera : guiding_views(scene, arguments.options)) text += camera_text(scene, camera) + "\n";
    write_file("-", text);
}

void build(Arguments& arguments, const Scene& scene, const Stopwatch& clock) {
    const double loading = clock.seconds();
    if (has_inferred_materials(scene)) {
        const std::string report = material_report(scene);
        arguments.common.note("the surfaces were taken as\n" + report.substr(0, report.size() - 1));
    }
    arguments.options.on_diagnosis = [&](const Diagnosis& diagnosis) {
        for (const std::string& warning : warnings_of(scene, diagnosis)) warn(warning);
    };
    Progress progress = arguments.common.progress("bounding", arguments.output);
    arguments.options.progress = [&](double fraction) {
        defer_interruptions();
        progress.update(fraction);
    };
    arguments.options.interrupt = &interruption();
    arguments.options.warn = warn;
    PrecomputeReport report;
    BoundFile file = precompute(scene, arguments.options, &report);
    file.warnings = arguments.said;
    progress.finish();
    const Stopwatch writing;
    const size_t bytes = write_bound_file(file, arguments.output);
    std::error_code ignored;
    std::filesystem::remove(report.checkpoint, ignored);

    JsonReport json = statistics(scene, file, report);
    json.set("file_bytes", bytes);
    json.set("resumed", report.resumed);
    json.set("seconds/load", loading);
    json.set("seconds/write", writing.seconds());
    json.set("seconds/total", clock.seconds());
    arguments.common.write_stats(json);
    arguments.common.note(fmt::format("{} pieces{}, {:.1f} MB, {:.2f} s{}; {}", file.pieces(), per_chain(file, report),
                                      double(bytes) / 1e6, clock.seconds(), report.resumed ? " (resumed)" : "",
                                      owned_share_text(file)));
}

int run(Arguments& arguments) {
    const Stopwatch clock;
    catch_signals("caustic-precompute: interrupted before the first job\n  run the same command again\n");
    const bool reports = arguments.check || arguments.fingerprint || arguments.print_views;
    if (arguments.options.any_view && !arguments.request.views.empty())
        throw Error(Failure::usage, "--view names a camera, and --any-view heeds none\n  leave out one of the two");
    if (!reports && arguments.output.empty())
        throw Error(Failure::usage,
                    "no output file was given\n  name one with -o OUT.bounds, or -o - for standard output");
    arguments.options.method = arguments.bounder.method();
    if (arguments.bounder.is_given() && !arguments.options.coverage) arguments.options.coverage = Coverage::full;
    if (arguments.options.method.description != BoundMethod{}.description &&
        arguments.options.coverage != Coverage::full)
        throw Error(Failure::usage,
                    "the published bounder and its ablations bound every path of their chains\n  leave out --coverage, "
                    "or use --bounder lanes");
    arguments.options.checkpoint = reports ? "" : checkpoint_path(arguments.options.checkpoint, arguments.output);
    std::vector<Output> outputs{{"--output", reports ? "" : arguments.output, Content::binary},
                                {"--stats", arguments.common.stats, Content::text},
                                {"--checkpoint", arguments.options.checkpoint, Content::binary}};
    check_files(inputs_of(arguments.request), outputs);
    // A report writes no output, but says if that would be an input.
    outputs[0].path = arguments.output;
    arguments.request.on_input = [outputs](const std::string& input) { check_is_no_output(input, outputs); };
    arguments.request.read_textures = arguments.check;
    arguments.request.max_memory = arguments.options.max_memory;
    run_on_threads(arguments.common.threads, [&] {
        WarningList warnings;
        const Scene scene = load(arguments.request, warnings);
        arguments.said = warnings.digests();
        warnings.flush(warn);
        if (arguments.fingerprint || arguments.print_views)
            identify(arguments, scene);
        else if (arguments.check)
            check(arguments, scene);
        else
            build(arguments, scene, clock);
    });
    return 0;
}

}  // namespace
}  // namespace caustic::cli

int main(int argc, char** argv) {
    using namespace caustic::cli;
    Arguments arguments;
    Command program{"caustic-precompute", "Bound where a scene's caustics land and how bright they are",
                    "caustic-precompute pool.json -o pool.bounds\ncaustic-precompute pool.json --check\n"
                    "caustic-precompute pool.json -o - | caustic-render pool.json --bounds - -o pool.exr"};
    add_scene_arguments(program, arguments.request);
    program.text("-o,--output", "FILE", arguments.output, "The bound file; - for standard output");
    program.choice_by_place("--coverage", {"auto", "full", "none"},
                            "auto bounds where that pays, full every path of the listed chains, none nothing; the "
                            "renderer traces the rest (default: full if the setup lists chains, else auto)",
                            [&](size_t place) { arguments.options.coverage = caustic::Coverage(place); });
    program.flag("--any-view", arguments.options.any_view,
                 "Choose the pieces without regard to the camera; the file serves every camera either way");
    program.texts("--view", "JSON", arguments.request.views,
                  "A camera, as in a setup, that guides the choice in place of the setup's; may be repeated");
    program.flag("--check", arguments.check, "Report on the scene and its caustics, and write no bounds");
    program.flag("--fingerprint", arguments.fingerprint,
                 "Print the digest of all that makes bounds valid, without bounding");
    program.flag("--print-views", arguments.print_views,
                 "Print each camera that would guide the choice as a line of JSON, without bounding");
    program.size("--max-memory", arguments.options.max_memory,
                 "The memory budget, such as 2G (default: 80% of what is available)");
    program.option("--shard", "I/N", "Do part I of N, counted from 0; caustic-tool merge joins the parts",
                   [&](const std::string& word) {
                       const auto [index, count] = part_of_whole(word, "shard");
                       arguments.options.shard = {index, count};
                   });
    add_checkpoint_arguments(program, arguments.options.checkpoint, arguments.options.checkpoint_interval);
    arguments.bounder.add_to(program);
    arguments.common.add_to(program);
    add_instruction_set(program);
    program.run = [&] { return run(arguments); };
    return run_program(program, argc, argv);
}

// caustic-render: from a setup and its bound file to an EXR image.
#include "render/render.h"

#include <fmt/format.h>

#include <filesystem>

#include "cli/common.h"
#include "cli/interruption.h"
#include "image/denoise.h"
#include "image/exr.h"
#include "io/file.h"
#include "io/limits.h"
#include "io/machine.h"
#include "io/tasks.h"
#include "io/text.h"
#include "math/instruction_set.h"
#include "solver_flags.h"

namespace caustic::cli {
namespace {

struct Arguments {
    SceneRequest request;
    CommonOptions common;
    RenderOptions options;
    SolverFlags solver;
    std::string bounds;
    std::string output;
    std::string preview;
    bool samples_given = false;
    bool part_given = false;
    bool denoise = false;
};

double photon_share(const RenderTally& tally) { return tally.light > 0 ? tally.photon_light / tally.light : 0; }

/// With two digits or more, and no exponent unless it is tiny.
std::string rounded(double value) { return value < 10 ? fmt::format("{:.2g}", value) : fmt::format("{:.0f}", value); }

std::string summary(const Image& image, const RenderReport& report, double seconds) {
    const RenderTally& tally = report.tally;
    const auto samples = double(std::max<uint64_t>(tally.samples, 1));
    std::string text = fmt::format("{}x{}, {} samples a pixel{}, {:.1f} solves", image.window.width(),
                                   image.window.height(), image.provenance.samples.count(),
                                   report.resumed ? " (resumed)" : "", double(tally.solves) / samples);
    if (tally.light_paths > 0) text += fmt::format(" and {} light paths", rounded(double(tally.light_paths) / samples));
    text += fmt::format(" a sample, {:.2f} s", seconds);
    if (report.noise) text += fmt::format("; noise about {}%", rounded(100 * *report.noise));
    if (image.provenance.denoised) text += "; denoised";
    if (image.provenance.photon_estimate)
        text += fmt::format("; {}% of the light is a photon estimate", rounded(100 * photon_share(tally)));
    return text;
}

JsonReport statistics(const Image& image, const RenderReport& report) {
    JsonReport json;
    const RenderTally& tally = report.tally;
    json.set("fingerprint", hash_text(image.provenance.fingerprint));
    json.set("instruction_set", instruction_set());
    json.set("samples_per_pixel", image.provenance.samples.count());
    json.set("resumed", report.resumed);
    json.set("pieces", report.pieces);
    json.set("samples", tally.samples);
    json.set("receiver_points", tally.points);
    json.set("covering_pieces", tally.covering);
    json.set("bins", tally.bins);
    json.set("solves", tally.solves);
    json.set("solves_in_doubles", tally.solves_in_doubles);
    json.set("roots", tally.roots);
    json.set("newton_steps", tally.newton_steps);
    json.set("enclosures", tally.enclosures);
    json.set("shadow_rays", tally.shadow_rays);
    json.set("unresolved_parts", tally.unresolved_parts);
    json.set("solved/seen_directly", report.counts.solve_chance[size_t(View::direct)]);
    json.set("solved/seen_through_specular", report.counts.solve_chance[size_t(View::through_specular)]);
    json.set("bounces_traced_forward", report.emits_light);
    json.set("light_paths", tally.light_paths);
    json.set("photons", tally.photons);
    json.set("glints", report.glints);
    json.set("glint_rays", tally.glint_rays);
    json.set("photon_estimate", image.provenance.photon_estimate);
    json.set("photon_share", photon_share(tally));
    json.set("missing_share", report.missing_share);
    json.set("thread_seconds/light_paths", tally.light_seconds);
    json.set("thread_seconds/tracing", tally.tracing_seconds);
    json.set("thread_seconds/sampling", tally.sampling_seconds);
    json.set("thread_seconds/solving", tally.solving_seconds);
    json.set("thread_seconds/shading", tally.shading_seconds);
    json.set("seconds/grid", report.grid_seconds);
    json.set("seconds/scene", report.scene_seconds);
    if (report.noise) json.set("noise", *report.noise);
    json.set("seconds/pilot", report.repeated_seconds);
    json.set("seconds/render", report.render_seconds);
    return json;
}

void add_phases(const TaskLog& log, JsonReport& json) {
    for (const auto& [name, phase] : log.phases()) {
        json.set("phases/" + name + "/runs", phase.runs);
        json.set("phases/" + name + "/tasks", phase.tasks);
        json.set("phases/" + name + "/thread_seconds", phase.seconds);
        json.set("phases/" + name + "/longest_seconds", phase.longest_seconds);
    }
}

/// Fills in what follows from several flags together.
void complete(Arguments& arguments) {
    RenderOptions& options = arguments.options;
    options.transport.solver = arguments.solver.method();
    const SamplerOptions& sampling = options.transport.sampling;
    if (int(sampling.gamma > 0) + int(sampling.expected_tuples > 0) + int(sampling.target_variance > 0) > 1)
        throw Error(Failure::usage,
                    "--gamma, --tuples and --target-variance each set gamma\n  give one of them at most");
    if (!arguments.samples_given && options.sample_range)
        options.samples_per_pixel = std::max(options.sample_range->end, 1U);
    else if (!arguments.samples_given)
        options.samples_per_pixel = limits::samples_per_pixel;
    if (!arguments.samples_given && !options.sample_range && std::isinf(options.time_limit) && !options.noise) {
        options.noise = default_noise;
        options.noise_is_denoised = arguments.denoise;
    }
    options.guides = options.guides || arguments.denoise;
    options.variance = options.variance || options.guides;
    if (arguments.preview == "-") throw Error(Failure::usage, "--preview: is written several times\n  name a file");
    for (const char* ending : {".png", ".jpg", ".jpeg", ".tif", ".tiff"})
        if (arguments.output.ends_with(ending))
            warn(output_name(arguments.output) +
                 ": will be an OpenEXR image, whatever its name\n  name it .exr, and convert it with caustic-tool png");

    options.checkpoint = checkpoint_path(options.checkpoint, arguments.output);
    const std::vector<Output> outputs{{"--output", arguments.output, Content::binary},
                                      {"--preview", arguments.preview, Content::binary},
                                      {"--stats", arguments.common.stats, Content::text},
                                      {"--checkpoint", options.checkpoint, Content::binary}};
    check_files(inputs_of(arguments.request, arguments.bounds), outputs);
    arguments.request.on_input = [outputs](const std::string& input) { check_is_no_output(input, outputs); };
}

void develop(Arguments& arguments, const Stopwatch& clock) {
    RenderOptions& options = arguments.options;
    const bool is_part = options.crop || options.sample_range || arguments.part_given;
    if (arguments.denoise && is_part && !arguments.part_given)
        warn(
            "a part of a render gets the guides, and is not denoised\n  denoise the whole by caustic-tool merge "
            "--denoise");
    // It is loaded first, so that its lack costs no render.
    std::optional<OpenImageDenoise> denoiser;
    if (arguments.denoise && !is_part) denoiser.emplace();
    std::optional<TaskLog> log;
    if (!arguments.common.stats.empty()) log.emplace();
    WarningList warnings;
    Scene scene = load(arguments.request, warnings);
    std::optional<BoundFile> bounds;
    if (!arguments.bounds.empty()) bounds = load_bounds(arguments.bounds, arguments.request, scene);
    warnings.flush(warn, bounds ? bounds->warnings : std::vector<uint64_t>{});
    const double loading = clock.seconds();

    Progress progress = arguments.common.progress("rendering", arguments.output);
    options.time_left = [&](double seconds) { progress.expect(seconds); };
    options.progress = [&](double fraction) {
        defer_interruptions();
        progress.update(fraction);
    };
    if (!arguments.preview.empty()) options.preview = [&](const Image& image) { write_exr(image, arguments.preview); };
    options.warn = warn;
    options.interrupt = &interruption();
    options.time_limit = std::max(options.time_limit - loading, 1e-9);
    RenderReport report;
    Image image = render(scene, bounds ? &*bounds : nullptr, options, &report);
    progress.finish();
    if (!arguments.samples_given && options.part.count == 1)
        image.provenance.planned_samples = image.provenance.samples.end;
    if (!image.provenance.conservative)
        warn(output_name(arguments.output) +
             ": its bounds or its solver may lose light; the image is marked as not conservative");
    if (denoiser) denoise(image, output_name(arguments.output), *denoiser);
    const Stopwatch writing;
    write_exr(image, arguments.output);
    std::error_code ignored;
    std::filesystem::remove(report.checkpoint, ignored);

    JsonReport json = statistics(image, report);
    json.set("seconds/load", loading);
    json.set("seconds/write", writing.seconds());
    json.set("seconds/total", clock.seconds());
    if (log) add_phases(*log, json);
    arguments.solver.add_counts(json);
    arguments.common.write_stats(json);
    arguments.common.note(summary(image, report, clock.seconds()));
}

void add_image_arguments(Command& program, Arguments& arguments) {
    RenderOptions& options = arguments.options;
    program
        .whole("--spp", options.samples_per_pixel, 1, limits::samples_per_pixel,
               "Samples per pixel (default: as many as --noise needs, or as --time-limit allows)")
        .when_given([&] { arguments.samples_given = true; });
    program.option("--noise", "X", "Take the samples that bring a pixel's relative noise to about X (default: 0.03)",
                   [&](const std::string& word) { options.noise = real_number(word, limits::least_noise, 1); });
    program.flag("--denoise", arguments.denoise, "Denoise by Open Image Denoise; the render stays in the layer noisy");
    program.whole("--seed", options.transport.seed, 0, std::numeric_limits<uint64_t>::max(),
                  "Another seed gives other noise (default: 0)");
    add_resolution(program, arguments.request);
    program.whole("--max-depth", options.transport.max_depth, 1, 1U << 20,
                  "Segments from the camera to the last point that is connected to a light (default: no limit)");
    program.choice("--only", options.transport.only, {"all", "caustics", "bound"},
                   "Render only the caustics, or their bounds");
    program.flag("--unbiased", options.transport.unbiased,
                 "Use no photon estimate; caustics without bounds may then be missing behind glass and in mirrors");
    program.flag("--layers", options.layers, "Add the layers caustics, direct, rest, albedo, normal and Z");
    program.flag("--variance", options.variance,
                 "Add the variance layer that caustic-tool diff --mode statistical needs");
    program.flag("--guides", options.guides, "Add the layers that caustic-tool denoise works best with");
    program.text("--preview", "FILE", arguments.preview, "Write the image so far to this EXR now and then");
}

void add_farm_arguments(Command& program, Arguments& arguments) {
    RenderOptions& options = arguments.options;
    program.option("--crop", "X0,Y0,X1,Y1", "Render these pixels only; half-open, y down",
                   [&](const std::string& word) {
                       const auto n = whole_numbers(word, ',', 4, 1U << 30, "X0,Y0,X1,Y1, as in 0,0,64,32");
                       options.crop = Window{int(n[0]), int(n[1]), int(n[2]), int(n[3])};
                   });
    program.option("--sample-range", "A:B", "Render these samples only; half-open, within --spp",
                   [&](const std::string& word) {
                       const auto n = whole_numbers(word, ':', 2, limits::samples_per_pixel, "A:B, as in 16:32");
                       options.sample_range = SampleRange{uint32_t(n[0]), uint32_t(n[1])};
                   });
    program.option("--part", "I/N", "Render part I of N, counted from 0: by samples if --spp has enough, else by bands",
                   [&](const std::string& word) {
                       const auto [index, count] = part_of_whole(word, "part");
                       options.part = {index, count};
                       arguments.part_given = true;
                   });
    program.real("--time-limit", "SECONDS", options.time_limit, 0, 1e9, "Stop adding samples after this long");
    add_checkpoint_arguments(program, options.checkpoint, options.checkpoint_interval);
}

void add_sampler_arguments(Command& program, SamplerOptions& sampling) {
    program.choice("--sampler", sampling.sampler, {"bound", "one", "uniform", "enumerate", "none"},
                   "How tuples are chosen; none is plain path tracing (default: bound)");
    program.choice("--selection", sampling.selection, {"systematic", "independent", "bins"},
                   "How the choices depend on one another (default: systematic)");
    program.real("--gamma", "X", sampling.gamma, 1e-30, 1e30,
                 "P = min(X * bound, 1), in m^2/W (default: chosen at each point)");
    program.real("--tuples", "X", sampling.expected_tuples, 1e-3, 1e9,
                 "Choose gamma for this expected number of solves per point");
    program.real("--target-variance", "X", sampling.target_variance, 1e-30, 1e30,
                 "Choose gamma for at most this variance of the irradiance");
}

}  // namespace
}  // namespace caustic::cli

int main(int argc, char** argv) {
    using namespace caustic::cli;
    Arguments arguments;
    Command program{"caustic-render", "Path trace a scene, with its caustics found through their bounds",
                    "caustic-render pool.json --bounds pool.bounds -o pool.exr --spp 256\n"
                    "caustic-render pool.json --bounds pool.bounds -o top.exr --crop 0,0,960,270"};
    add_scene_arguments(program, arguments.request);
    program.text("--bounds", "FILE", arguments.bounds, "From caustic-precompute; - for standard input");
    program.text("-o,--output", "FILE", arguments.output, "The EXR image; - for standard output").required();
    add_image_arguments(program, arguments);
    add_farm_arguments(program, arguments);
    program.flag("--even", arguments.options.transport.even, "One camera ray per sample, in noisy pixels too");
    program.flag("--always-solve", arguments.options.transport.always_solve,
                 "Solve all light that the bounds own, even where tracing it is less noisy");
    add_sampler_arguments(program, arguments.options.transport.sampling);
    arguments.solver.add_to(program);
    arguments.common.add_to(program);
    add_instruction_set(program);
    program.run = [&] {
        const caustic::Stopwatch clock;
        catch_signals("caustic-render: interrupted before the first sample\n  run the same command again\n");
        complete(arguments);
        run_on_threads(arguments.common.threads, [&] { develop(arguments, clock); });
        return 0;
    };
    return run_program(program, argc, argv);
}

#include <fmt/core.h>

#include "commands.h"
#include "image/compare.h"
#include "image/exr.h"
#include "io/file.h"
#include "io/text.h"

namespace caustic::cli {
namespace {

const std::vector<std::string> mode_names{"exact", "tolerance", "statistical"};

struct Options {
    std::string first, second, json, junit, picture;
    CompareOptions compare;
    bool mode_given = false, tolerance_given = false;
};

std::string xml_text(const std::string& text) {
    std::string escaped;
    for (const char letter : printable(text)) {
        const bool markup = std::string_view("<>&\"'").find(letter) != std::string_view::npos;
        escaped += markup ? fmt::format("&#{};", int(letter)) : std::string(1, letter);
    }
    return escaped;
}

std::string junit_report(const Options& options, const Comparison& result) {
    const std::string reason = xml_text(result.reason);
    return fmt::format(
        R"(<?xml version="1.0" encoding="UTF-8"?>
<testsuite name="caustic-tool diff" tests="1" failures="{}" errors="0">
  <testcase classname="diff.{}" name="{} against {}">
    {}
  </testcase>
</testsuite>
)",
        int(!result.same), mode_names[size_t(options.compare.mode)], xml_text(options.first), xml_text(options.second),
        result.same ? "<system-out>" + reason + "</system-out>" : "<failure message=\"" + reason + "\"/>");
}

std::string json_report(const Options& options, const Comparison& result) {
    JsonReport report;
    report.set("first", options.first);
    report.set("second", options.second);
    report.set("mode", mode_names[size_t(options.compare.mode)]);
    report.set("same", result.same);
    report.set("reason", result.reason);
    if (result.comparable) {
        report.set("differing_pixels", result.differing_pixels);
        report.set("largest_difference", result.largest_difference);
        report.set("rms_difference", result.rms_difference);
    }
    if (const auto& test = result.significance; test && test->score > 0) {
        report.set("worst_test/score", test->score);
        report.set("worst_test/threshold", test->threshold);
        report.set("worst_test/channel", test->channel);
        report.set("worst_test/symptom", test->symptom);
        report.set("worst_test/relative_change", test->change);
        for (const int edge : {test->block.x0, test->block.y0, test->block.x1, test->block.y1})
            report.set("worst_test/block/-", edge);
    }
    return report.text();
}

int run(Options options) {
    if (options.tolerance_given && !options.mode_given) options.compare.mode = CompareMode::tolerance;
    if (options.tolerance_given && options.compare.mode == CompareMode::exact)
        throw Error(Failure::usage, "--mode exact allows no tolerance\n  leave out the one or the other");
    check_files({options.first, options.second}, {{"--json", options.json, Content::text},
                                                  {"--junit", options.junit, Content::text},
                                                  {"--picture", options.picture, Content::binary}});
    const NamedImage a{input_name(options.first), read_exr(options.first)};
    const NamedImage b{input_name(options.second), read_exr(options.second)};
    const Comparison result = compare_images(a, b, options.compare);
    if (!options.json.empty()) write_file(options.json, json_report(options, result));
    if (!options.junit.empty()) write_file(options.junit, junit_report(options, result));
    if (!options.picture.empty()) write_png(difference_picture(a.image, b.image, options.compare), options.picture);
    const std::string verdict = fmt::format("{}: {}\n", result.same ? "same" : "different", result.reason);
    if (options.json == "-" || options.junit == "-" || options.picture == "-")
        std::fputs(verdict.c_str(), stderr);
    else
        write_file("-", verdict);
    return result.same ? 0 : 1;
}

}  // namespace

void add_diff(Command& tool) {
    const auto options = std::make_shared<Options>();
    Command& command = tool.subcommand("diff", "Compare two EXR images; exit with 1 if they differ");
    const auto tolerance = [&](const char* name, double& value, const char* help) {
        command.option(name, "X", help, [options, &value](const std::string& text) {
            value = real_number(text, 0, 1e30);
            options->tolerance_given = true;
        });
    };
    command.text("A", "FILE", options->first, "The reference").required();
    command.text("B", "FILE", options->second, "The image to judge").required();
    command.choice_by_place("--mode", mode_names, "Default: exact, or tolerance if one is given",
                            [options](size_t place) {
                                options->compare.mode = CompareMode(place);
                                options->mode_given = true;
                            });
    tolerance("--absolute", options->compare.absolute, "By tolerance: the absolute part (default 1e-6)");
    tolerance("--relative", options->compare.relative,
              "The relative part; statistically, the bias excused (default 1e-3)");
    command.whole("--allow-pixels", options->compare.allowed_pixels, 0, UINT32_MAX,
                  "By tolerance: how many pixels may be beyond it (default 0)");
    command.real("--false-alarms", "P", options->compare.false_alarms, 1e-100, 0.5,
                 "Statistically: the chance that another seed fails (default 1e-4)");
    command.text("--json", "FILE", options->json, "Write the verdict and its figures as JSON");
    command.text("--junit", "FILE", options->junit, "Write the verdict as JUnit XML");
    command.text("--picture", "FILE", options->picture, "Write a PNG: red where B is brighter, blue where darker");
    command.examples = "  caustic-tool diff reference.exr today.exr --mode statistical --junit report.xml";
    command.run = [options] { return run(*options); };
}

}  // namespace caustic::cli

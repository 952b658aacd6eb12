// caustic-tool diff: whether two images are the same, for regression tests.
#include <fmt/format.h>

#include <algorithm>

#include "commands.h"
#include "image/compare.h"
#include "image/exr.h"
#include "io/file.h"
#include "io/text.h"

namespace caustic::cli {
namespace {

const std::vector<std::string> mode_names{"exact", "tolerance", "statistical"};

struct DiffArguments {
    std::string first;
    std::string second;
    std::string json;
    std::string junit;
    std::string picture;
    CompareOptions compare;
    std::optional<CompareMode> mode;
    std::vector<std::pair<std::string, std::vector<CompareMode>>>
        settings;  ///< Each flag given, with the modes it serves.
};

std::string xml_text(const std::string& text) {
    std::string escaped;
    for (const char letter : printable(text)) {
        const bool markup = std::string_view("<>&\"'").find(letter) != std::string_view::npos;
        escaped += markup ? fmt::format("&#{};", int(letter)) : std::string(1, letter);
    }
    return escaped;
}

std::string junit_report(const DiffArguments& arguments, const Comparison& result) {
    const std::string reason = xml_text(result.reason);
    return fmt::format(
        R"(<?xml version="1.0" encoding="UTF-8"?>
<testsuite name="caustic-tool diff" tests="1" failures="{}" errors="0">
  <testcase classname="diff.{}" name="{} against {}">
    {}
  </testcase>
</testsuite>
)",
        int(!result.same), mode_names[size_t(arguments.compare.mode)], xml_text(arguments.first),
        xml_text(arguments.second),
        result.same ? "<system-out>" + reason + "</system-out>" : "<failure message=\"" + reason + "\"/>");
}

std::string json_report(const DiffArguments& arguments, const Comparison& result) {
    JsonReport report;
    report.set("first", arguments.first);
    report.set("second", arguments.second);
    report.set("mode", mode_names[size_t(arguments.compare.mode)]);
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

/// Without --mode, the first mode that has a use for all the flags given.
CompareMode choose_mode(const DiffArguments& arguments) {
    const auto stray_flag = [&](CompareMode mode) {
        for (const auto& [flag, modes] : arguments.settings)
            if (std::find(modes.begin(), modes.end(), mode) == modes.end()) return flag;
        return std::string();
    };
    CompareMode mode = arguments.mode.value_or(CompareMode::exact);
    while (!arguments.mode && mode != CompareMode::statistical && !stray_flag(mode).empty())
        mode = CompareMode(int(mode) + 1);
    if (const std::string flag = stray_flag(mode); !flag.empty())
        throw Error(Failure::usage,
                    fmt::format("{} does not apply to --mode {}\n  leave it out, or choose another mode", flag,
                                mode_names[size_t(mode)]));
    return mode;
}

int run(DiffArguments& arguments) {
    arguments.compare.mode = choose_mode(arguments);
    check_files({arguments.first, arguments.second}, {{"--json", arguments.json, Content::text},
                                                      {"--junit", arguments.junit, Content::text},
                                                      {"--picture", arguments.picture, Content::binary}});
    std::vector<Image> first_parts = read_exr_parts(arguments.first);
    std::vector<Image> second_parts = read_exr_parts(arguments.second);
    NamedImage a{input_name(arguments.first), {}};
    NamedImage b{input_name(arguments.second), {}};
    Comparison result;
    for (size_t part = 0; part < std::min(first_parts.size(), second_parts.size()) && (part == 0 || result.same);
         ++part) {
        a.image = std::move(first_parts[part]);
        b.image = std::move(second_parts[part]);
        result = compare_images(a, b, arguments.compare);
        if (first_parts.size() > 1)
            result.reason = fmt::format("part {} of {}: {}", part + 1, first_parts.size(), result.reason);
    }
    if (first_parts.size() != second_parts.size())
        result = {.reason = fmt::format("{} has {} parts, but {} has {}", a.name, first_parts.size(), b.name,
                                        second_parts.size())};
    if (!arguments.json.empty()) write_file(arguments.json, json_report(arguments, result));
    if (!arguments.junit.empty()) write_file(arguments.junit, junit_report(arguments, result));
    if (!arguments.picture.empty())
        write_png(difference_picture(a.image, b.image, arguments.compare), arguments.picture);
    const std::string verdict = fmt::format("{}: {}\n", result.same ? "same" : "different", result.reason);
    if (arguments.json == "-" || arguments.junit == "-" || arguments.picture == "-")
        std::fputs(verdict.c_str(), stderr);
    else
        write_file("-", verdict);
    return result.same ? 0 : 1;
}

}  // namespace

void add_diff(Command& tool) {
    const auto arguments = std::make_shared<DiffArguments>();
    Command& command = tool.subcommand("diff", "Compare two EXR images; exit with 1 if they differ");
    const auto serves = [&](const std::vector<CompareMode>& modes, Argument& argument) {
        argument.when_given(
            [arguments, modes, flag = argument.names] { arguments->settings.emplace_back(flag, modes); });
    };
    CompareOptions& compare = arguments->compare;
    command.text("A", "FILE", arguments->first, "The reference").required();
    command.text("B", "FILE", arguments->second, "The image to judge").required();
    command.choice_by_place("--mode", mode_names, "How to compare (default: the first that the other flags apply to)",
                            [arguments](size_t place) { arguments->mode = CompareMode(place); });
    serves({CompareMode::tolerance}, command.real("--absolute", "X", compare.absolute, 0, 1e30,
                                                  "By tolerance: the absolute part (default: 1e-6)"));
    serves({CompareMode::tolerance, CompareMode::statistical},
           command.real("--relative", "X", compare.relative, 0, 1e30,
                        "The relative part; statistically, the bias excused (default: 1e-3)"));
    serves({CompareMode::tolerance}, command.whole("--allow-pixels", compare.allowed_pixels, 0, UINT32_MAX,
                                                   "By tolerance: how many pixels may be beyond it (default: 0)"));
    serves({CompareMode::statistical},
           command.real("--false-alarms", "P", compare.false_alarms, 1e-100, 0.5,
                        "Statistically: the chance that another seed fails (default: 1e-4)"));
    command.text("--json", "FILE", arguments->json, "Write the verdict and its figures as JSON");
    command.text("--junit", "FILE", arguments->junit, "Write the verdict as JUnit XML");
    command.text("--picture", "FILE", arguments->picture, "Write a PNG: red where B is brighter, blue where darker");
    command.examples = "caustic-tool diff reference.exr today.exr --mode statistical --junit report.xml";
    command.run = [arguments] { return run(*arguments); };
}

}  // namespace caustic::cli

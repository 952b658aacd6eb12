#include <CLI/App.hpp>
#include <CLI/Config.hpp>
#include <CLI/Formatter.hpp>

#include "cli/command.h"
#include "io/error.h"
#include "io/file.h"
#include "io/text.h"
#include "io/version.h"

namespace caustic::cli {
namespace {

void declare(const Argument& argument, CLI::App& app) {
    const auto accept = [&argument](const CLI::results_t& words) {
        try {
            for (const std::string& word : words) argument.accept(word);
        } catch (const Error& error) {
            throw Error(error.failure(), argument.long_name() + ": " + error.what());
        }
        return true;
    };
    if (argument.value_name.empty()) {
        app.add_flag_callback(
            argument.names, [accept] { accept({""}); }, argument.help);
        return;
    }
    CLI::Option* option = app.add_option(argument.names, accept, argument.help);
    option->type_name(argument.value_name)->required(argument.is_required);
    // The last of a repeated option wins, so that scripts can append to a command.
    option->multi_option_policy(argument.repeats ? CLI::MultiOptionPolicy::TakeAll : CLI::MultiOptionPolicy::TakeLast);
    if (argument.repeats && argument.positional()) option->expected(1, -1)->allow_extra_args();
}

void declare(const Command& command, CLI::App& app) {
    for (const Argument& argument : command.arguments) declare(argument, app);
    app.footer(command.examples.empty() ? "" : "Examples:\n" + command.examples);
    for (const Command& subcommand : command.subcommands)
        declare(subcommand, *app.add_subcommand(subcommand.name, subcommand.summary));
    if (!command.subcommands.empty()) app.require_subcommand(0, 1);
}

/// CLI11 takes the next word for the value of `--flag=`, and any word for that of `--flag`. With an unset variable in
/// a script, that word may be the name of an input, or another flag.
void check_values(const Command& program, int argc, const char* const* argv) {
    const Command* command = &program;
    const auto named = [&](std::string_view name) {
        const auto found = std::ranges::find_if(command->arguments, [&](const Argument& argument) {
            return !argument.positional() && (argument.short_name() == name || argument.long_name() == name);
        });
        return found != command->arguments.end() ? &*found : nullptr;
    };
    for (int i = 1; i < argc && std::string_view(argv[i]) != "--"; ++i) {
        const std::string word = argv[i];
        const std::string name = word.substr(0, word.find('='));
        for (const Command& subcommand : command->subcommands)
            if (subcommand.name == word) command = &subcommand;
        const Argument* argument = named(name);
        if (argument == nullptr || argument->value_name.empty()) continue;
        if (word == name + "=") throw Error(Failure::usage, name + ": the value is empty\n  is a variable unset?");
        if (word != name || ++i == argc) continue;
        const std::string value = argv[i];
        if (value.starts_with("--") || named(value) != nullptr)
            throw Error(Failure::usage, name + ": expected " + argument->value_name + ", found the flag " +
                                            in_quotes(value) +
                                            "\n  is a variable unset? For a value like that, write " +
                                            argument->long_name() + "=VALUE");
    }
}

/// Only the "did you mean" line: the help lists the rest.
std::string nearest_name(const std::string& word, const Command& command) {
    std::vector<std::string> names;
    names.reserve(command.arguments.size() + command.subcommands.size());
    for (const Argument& argument : command.arguments)
        if (!argument.positional()) names.push_back(argument.long_name());
    for (const Command& subcommand : command.subcommands) names.push_back(subcommand.name);
    return did_you_mean(word.substr(0, word.find('=')), names);
}

}  // namespace

const Command* parse(const Command& program, int argc, const char* const* argv) {
    const auto answer = [](const std::string& text) {
        write_file("-", text);
        return nullptr;
    };
    const std::string only_argument = argc == 2 ? argv[1] : "";
    if (only_argument == "--manual") return answer(manual_page(program));
    if (only_argument == "--completion") return answer(bash_completion(program));

    check_values(program, argc, argv);

    CLI::App app(program.summary, program.name);
    app.get_formatter()->column_width(34);
    app.set_version_flag("--version", program.name + " " + version());
    declare(program, app);
    const auto chosen = [&]() -> const Command& {
        for (const Command& subcommand : program.subcommands)
            if (app.got_subcommand(subcommand.name)) return subcommand;
        return program;
    };
    const auto see_help = [&] {
        return "\n  see: " + program.name + (&chosen() == &program ? "" : " " + chosen().name) + " --help";
    };
    try {
        app.parse(argc, argv);
    } catch (const CLI::CallForHelp&) {
        return answer(app.help());
    } catch (const CLI::CallForVersion& call) {
        return answer(std::string(call.what()) + "\n");
    } catch (const CLI::ParseError& error) {
        const std::vector<std::string> extra = app.remaining(true);
        const std::string cause = extra.empty()
                                      ? printable(error.what())
                                      : "unknown argument " + in_quotes(extra[0]) + nearest_name(extra[0], chosen());
        throw Error(Failure::usage, cause + see_help());
    }
    if (!chosen().run) throw Error(Failure::usage, "a command is required" + see_help());
    return &chosen();
}

}  // namespace caustic::cli

// Manual pages and shell completion, made from the same declarations that the parser uses.
#include <fmt/format.h>

#include <algorithm>

#include "cli/command.h"
#include "io/version.h"

namespace caustic::cli {
namespace {

std::string roff(const std::string& text) {
    std::string escaped = "\\&";
    for (const char letter : text) {
        if (letter == '\\' || letter == '-')
            escaped += letter == '-' ? "\\-" : "\\e";
        else if (letter == '\'')
            escaped += "\\(aq";
        else
            escaped += letter == '\n' ? "\n\\&" : std::string(1, letter);
    }
    return escaped;
}

std::string synopsis(const std::string& name, const Command& command) {
    std::string line = "\\fB" + roff(name) + "\\fR";
    for (const Argument& argument : command.arguments) {
        if (argument.positional())
            line += fmt::format(" {}{}{}{}", argument.is_required ? "" : "[", roff(argument.names),
                                argument.repeats ? "..." : "", argument.is_required ? "" : "]");
        else if (argument.is_required)
            line += " " + roff(argument.short_name() + " " + argument.value_name);
    }
    return line + " [OPTIONS]\n.br\n";
}

std::string reference(const Command& command) {
    std::string text = roff(command.summary) + "\n";
    for (const Argument& argument : command.arguments)
        text += fmt::format(".TP\n\\fB{}\\fR \\fI{}\\fR\n{}\n", roff(argument.names),
                            roff(argument.positional() ? "" : argument.value_name), roff(argument.help));
    if (!command.examples.empty()) text += ".PP\nExamples:\n.nf\n" + roff(command.examples) + "\n.fi\n";
    return text;
}

/// Sets `words` to what may follow; if that stays empty, bash falls back on file names.
std::string completion_rules(const Command& command) {
    std::string rules;
    std::string flags = "--help";
    for (const Argument& argument : command.arguments) {
        if (argument.positional()) continue;
        std::string alternatives = argument.names;
        std::string choices;
        std::replace(alternatives.begin(), alternatives.end(), ',', '|');
        flags += " " + argument.long_name();
        for (const std::string& word : argument.choices) choices += " " + word;
        if (!argument.value_name.empty()) rules += fmt::format("        {}) words='{}' ;;\n", alternatives, choices);
    }
    return fmt::format("        case $3 in\n{}        *) [[ $2 == -* ]] && words='{}' ;;\n        esac\n", rules,
                       flags);
}

}  // namespace

std::string manual_page(const Command& program) {
    std::string page = fmt::format(".TH {0} 1 \"\" \"caustic {1}\"\n.SH NAME\n{0} \\- {2}\n.SH SYNOPSIS\n",
                                   program.name, version(), roff(program.summary));
    if (program.subcommands.empty()) page += synopsis(program.name, program);
    for (const Command& command : program.subcommands) page += synopsis(program.name + " " + command.name, command);
    page += ".SH DESCRIPTION\n" + reference(program);
    for (const Command& command : program.subcommands) page += ".SS " + command.name + "\n" + reference(command);
    return page +
           ".SH EXIT STATUS\n.TP\n0\nDone.\n.TP\n1\ndiff or verify found a difference.\n.TP\n2\nWrong usage.\n"
           ".TP\n65\nBad input: wrong, damaged, stale or past a limit.\n.TP\n70\nAn internal error.\n"
           ".TP\n71\nOut of memory.\n.TP\n74\nA file could not be read or written.\n"
           ".TP\n75\nInterrupted with a checkpoint saved; the same command resumes.\n"
           ".SH SEE ALSO\n.BR caustic\\-precompute (1),\n.BR caustic\\-render (1),\n.BR caustic\\-tool (1),\n"
           ".BR caustic\\-farm (1)\n";
}

std::string bash_completion(const Command& program) {
    std::string function = "_" + program.name;
    std::string body;
    std::string names;
    std::replace(function.begin(), function.end(), '-', '_');
    for (const Command& command : program.subcommands) {
        body += fmt::format("    {})\n{}        ;;\n", command.name, completion_rules(command));
        names += command.name + " ";
    }
    body += names.empty() ? "    *)\n" + completion_rules(program) : "    *) words='" + names + "--help --version'\n";
    return fmt::format(
        "{0}() {{\n    local words=\n    case ${{COMP_WORDS[1]}} in\n{1}        ;;\n    esac\n"
        "    ((COMP_CWORD == 1)) && [[ -n '{2}' ]] && words='{2}--help --version'\n"
        "    mapfile -t COMPREPLY < <(compgen -W \"$words\" -- \"$2\")\n}}\ncomplete -o default -F {0} {3}\n",
        function, body, names, program.name);
}

}  // namespace caustic::cli

// Command lines. CLI11 parses them; this front keeps its long header in one place, and reads numbers strictly.
#pragma once

#include <cstdint>
#include <functional>
#include <limits>
#include <list>
#include <memory>
#include <string>
#include <vector>

namespace caustic::cli {

/// These throw Error (usage) with the cause; the parser puts the flag's name in front.
[[nodiscard]] uint64_t whole_number(const std::string& text, uint64_t least, uint64_t most);
[[nodiscard]] double real_number(const std::string& text, double least, double most);
/// Exactly `count` whole numbers, as in "640x480", "0,0,32,32", "8:16" or "2/4". `form` shows the user how.
[[nodiscard]] std::vector<uint64_t> whole_numbers(const std::string& text, char separator, size_t count, uint64_t most,
                                                  const std::string& form);
/// Bytes, with an optional K, M, G or T in powers of 1024: "2G", "1.5GiB", "512mb".
[[nodiscard]] uint64_t byte_size(const std::string& text);

struct Argument {
    std::string names;       ///< "-o,--output"; or, without dashes, the name of a positional argument.
    std::string value_name;  ///< Empty for a flag without a value. With "FILE", the shell completes file names.
    std::string help;
    std::function<void(const std::string&)> accept;
    std::vector<std::string> choices{};
    bool is_required = false;
    bool repeats = false;

    Argument& required() {
        is_required = true;
        return *this;
    }
    /// Calls `notice` whenever the argument has been accepted.
    Argument& when_given(const std::function<void()>& notice);
    [[nodiscard]] bool positional() const { return !names.starts_with('-'); }
    [[nodiscard]] std::string short_name() const { return names.substr(0, names.find(',')); }
    [[nodiscard]] std::string long_name() const { return names.substr(names.find(',') + 1); }
};

/// A program or one of its subcommands. The variables that arguments are bound to must outlive `run_program`.
struct Command {
    std::string name;
    std::string summary;
    std::string examples{};      ///< Lines shown at the end of the help and the manual page.
    std::function<int()> run{};  ///< Returns the exit code.
    std::list<Argument> arguments{};
    std::list<Command> subcommands{};

    Command& subcommand(const std::string& its_name, const std::string& its_summary);

    Argument& option(const std::string& names, const std::string& value_name, const std::string& help,
                     std::function<void(const std::string&)> accept);
    Argument& flag(const std::string& names, bool& value, const std::string& help);
    Argument& text(const std::string& names, const std::string& value_name, std::string& value,
                   const std::string& help);
    /// An option that may be repeated, or all remaining positional arguments.
    Argument& texts(const std::string& names, const std::string& value_name, std::vector<std::string>& values,
                    const std::string& help);
    Argument& real(const std::string& names, const std::string& value_name, double& value, double least, double most,
                   const std::string& help);
    Argument& size(const std::string& names, uint64_t& bytes, const std::string& help);

    template <class T>
    Argument& whole(const std::string& names, T& value, uint64_t least, uint64_t most, const std::string& help) {
        return option(names, "N", help,
                      [=, &value](const std::string& word) { value = T(whole_number(word, least, most)); });
    }
    /// `value` becomes the enumerator whose number is the word's place in `words`. Letter case is ignored.
    template <class Enum>
    Argument& choice(const std::string& names, Enum& value, const std::vector<std::string>& words,
                     const std::string& help) {
        return choice_by_place(names, words, help, [&value](size_t place) { value = Enum(place); });
    }
    Argument& choice_by_place(const std::string& names, const std::vector<std::string>& words, const std::string& help,
                              const std::function<void(size_t)>& accept);
};

/// Fills in the bound variables and returns the command to run; null once --help, --version, --manual or
/// --completion has been answered. Throws Error (usage).
[[nodiscard]] const Command* parse(const Command& program, int argc, const char* const* argv);

/// A manual page in roff.
[[nodiscard]] std::string manual_page(const Command& program);
/// A completion script for bash.
[[nodiscard]] std::string bash_completion(const Command& program);

}  // namespace caustic::cli

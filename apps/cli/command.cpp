#include "cli/command.h"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>

#include "io/error.h"
#include "io/text.h"

namespace caustic::cli {
namespace {

[[noreturn]] void expected(const std::string& what, const std::string& text) {
    throw Error(Failure::usage, fmt::format("expected {}, found {}", what, in_quotes(text)));
}

}  // namespace

uint64_t whole_number(const std::string& text, uint64_t least, uint64_t most) {
    const auto value = parse_whole(text);
    if (!value || *value < least || *value > most)
        expected(fmt::format("a whole number from {} to {}", least, most), text);
    return *value;
}

double real_number(const std::string& text, double least, double most) {
    const auto value = parse_real(text);
    if (!value || *value < least || *value > most)
        expected(fmt::format("a number from {:g} to {:g}", least, most), text);
    return *value;
}

std::vector<uint64_t> whole_numbers(const std::string& text, char separator, size_t count, uint64_t most,
                                    const std::string& form) {
    const std::string lower = lower_case(text);
    std::vector<uint64_t> values;
    for (size_t begin = 0; begin <= lower.size();) {
        const size_t end = std::min(lower.find(separator, begin), lower.size());
        const auto value = parse_whole(trimmed(std::string_view(lower).substr(begin, end - begin)));
        if (!value || *value > most) expected(fmt::format("{}, in whole numbers up to {}", form, most), text);
        values.push_back(*value);
        begin = end + 1;
    }
    if (values.size() != count) expected(form, text);
    return values;
}

uint64_t byte_size(const std::string& text) {
    std::string word = lower_case(text);
    if (word.ends_with('b')) word.erase(word.size() - (word.ends_with("ib") ? 2 : 1));
    const size_t power = word.empty() ? 0 : std::string_view("kmgt").find(word.back()) + 1;
    if (power > 0) word.pop_back();
    const double bytes = std::ldexp(parse_real(trimmed(word)).value_or(0), 10 * int(power));
    if (bytes < 1 || bytes > 1e18) expected("a size such as 512M or 2G", text);
    return uint64_t(bytes);
}

Argument& Argument::when_given(const std::function<void()>& notice) {
    accept = [first = std::move(accept), notice](const std::string& word) {
        first(word);
        notice();
    };
    return *this;
}

Command& Command::subcommand(const std::string& its_name, const std::string& its_summary) {
    return subcommands.emplace_back(Command{its_name, its_summary});
}

Argument& Command::option(const std::string& names, const std::string& value_name, const std::string& help,
                          std::function<void(const std::string&)> accept) {
    return arguments.emplace_back(Argument{names, value_name, help, std::move(accept)});
}

Argument& Command::flag(const std::string& names, bool& value, const std::string& help) {
    return option(names, "", help, [&value](const std::string&) { value = true; });
}

Argument& Command::text(const std::string& names, const std::string& value_name, std::string& value,
                        const std::string& help) {
    return option(names, value_name, help, [&value](const std::string& word) {
        if (word.empty()) throw Error(Failure::usage, "the value is empty");
        value = word;
    });
}

Argument& Command::texts(const std::string& names, const std::string& value_name, std::vector<std::string>& values,
                         const std::string& help) {
    Argument& argument =
        option(names, value_name, help, [&values](const std::string& word) { values.push_back(word); });
    argument.repeats = true;
    return argument;
}

Argument& Command::real(const std::string& names, const std::string& value_name, double& value, double least,
                        double most, const std::string& help) {
    return option(names, value_name, help,
                  [=, &value](const std::string& word) { value = real_number(word, least, most); });
}

Argument& Command::size(const std::string& names, uint64_t& bytes, const std::string& help) {
    return option(names, "SIZE", help, [&bytes](const std::string& word) { bytes = byte_size(word); });
}

Argument& Command::choice_by_place(const std::string& names, const std::vector<std::string>& words,
                                   const std::string& help, const std::function<void(size_t)>& accept) {
    std::string value_name;
    for (const std::string& word : words) value_name += (value_name.empty() ? "" : "|") + word;
    Argument& argument = option(names, value_name, help, [=](const std::string& word) {
        const auto found = std::find(words.begin(), words.end(), lower_case(word));
        if (found == words.end())
            throw Error(Failure::usage, "unknown value " + in_quotes(word) + suggest(word, words));
        accept(size_t(found - words.begin()));
    });
    argument.choices = words;
    return argument;
}

}  // namespace caustic::cli

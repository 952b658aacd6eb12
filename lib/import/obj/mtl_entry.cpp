// The statements of an MTL file.
#include "import/obj/mtl_entry.h"

#include <fmt/format.h>

#include "io/text.h"

namespace caustic {
namespace {

std::string checked_numbers(const StatementReader& reader, std::string_view key, size_t most) {
    std::vector<double> values;
    for (std::string_view rest = reader.arguments(); !rest.empty();) {
        const std::string_view word = take_word(rest);
        if (word == "spectral" || word == "xyz")
            reader.fail(fmt::format("{} {} is not supported\n  give the colour as red, green and blue", key, word));
        if (word != "-halo") values.push_back(reader.number(word));
    }
    if (most == 3 && values.size() == 4) values.pop_back();                // Alpha.
    if (most == 1 && values.size() == 3 && key == "Tr") values.resize(1);  // Written as a grey.
    if (values.size() != 1 && values.size() != most)
        reader.fail(fmt::format("{} takes {}; found {}", key, most == 1 ? "one number" : "one or three numbers",
                                values.size()));
    if (key == "illum" && !(values[0] >= 0 && values[0] <= 1000)) reader.fail("illum is a number from 0 to 10");
    std::string line(key);
    for (size_t i = 0; i < most; ++i) line += fmt::format(" {}", values[i % values.size()]);
    return line + '\n';
}

void add_numbers(const StatementReader& reader, const std::string& key, size_t most, MtlEntry& entry) {
    try {
        entry.text += checked_numbers(reader, key, most);
        entry.keys[key].reset();
    } catch (const LineFault& fault) {
        entry.keys[key] = fault;
    }
}

/// Takes up to `most` numbers off the text, but never its last word, which is the file.
std::vector<double> take_numbers(std::string_view& text, size_t most) {
    std::vector<double> values;
    for (std::string_view rest = text; values.size() < most; text = rest) {
        const std::optional<double> value = parse_real(take_word(rest));
        if (!value || trimmed(rest).empty()) break;
        values.push_back(std::clamp(*value, -1e15, 1e15));
    }
    return values;
}

/// tinyobjloader takes the file's name for a number that an option has left out, so the options are read here.
MtlMap read_map(std::string_view text) {
    MtlMap map;
    TextureMap& placement = map.placement;
    for (std::string_view rest = text;; text = rest) {
        const std::string option = lower_case(take_word(rest));
        const auto is = [&](std::initializer_list<std::string_view> names) {
            return std::ranges::count(names, option) > 0;
        };
        if (is({"-clamp", "-blendu", "-blendv", "-cc", "-imfchan", "-type", "-colorspace"})) {
            std::string_view after = rest;
            const std::string value = lower_case(take_word(after));
            if (!trimmed(after).empty() && !value.starts_with('-')) rest = after;
            if (option == "-clamp") placement.wrap.fill(value != "off" ? Wrap::clamp : Wrap::repeat);
            continue;
        }
        if (!is({"-s", "-o", "-t", "-mm", "-bm", "-boost", "-texres"})) break;
        const std::vector<double> values = take_numbers(rest, option.size() == 2 ? 3 : option == "-mm" ? 2 : 1);
        const auto value = [&](size_t i, double otherwise) { return i < values.size() ? values[i] : otherwise; };
        const auto factor = [&](size_t i) { return std::abs(value(i, 1)) > 1e-15 ? value(i, 1) : 1; };
        if (option == "-s") placement.scale = {factor(0), factor(1)};
        if (option == "-o") placement.offset = {value(0, 0), value(1, 0)};
        if (option == "-bm") map.bump_multiplier = value(0, 1);
        if (option == "-mm") {
            placement.base = value(0, 0);
            placement.gain = value(1, 1);
        }
    }
    map.file = trimmed(text);
    // Some exporters put the multiplier last.
    if (const size_t late = map.file.rfind(" -bm "); late != std::string::npos) {
        map.bump_multiplier = parse_real(trimmed(std::string_view(map.file).substr(late + 5)));
        map.file.erase(late);
    }
    return map;
}

}  // namespace

std::vector<MtlEntry> read_mtl_entries(std::string_view text) {
    std::vector<MtlEntry> entries;
    for (StatementReader reader(text); reader.next();) {
        const std::string_view keyword = reader.keyword();
        if (keyword == "newmtl") {
            MtlEntry& added = entries.emplace_back();
            added.name = as_utf8(reader.arguments());
            added.line = reader.line();
        }
        // One that we read, joined to its value by a blank that is not plain, would be lost in silence.
        if (const size_t odd = keyword.find_first_not_of("abcdefghijklmnopqrstuvwxyz_.0123456789");
            odd != std::string_view::npos && uint8_t(keyword[odd]) == 0xC2)
            reader.fail(in_quotes(keyword) +
                        " is not an MTL statement\n  a line starts with a word such as Kd, and a plain blank; comments "
                        "start with #");
        const auto current = [&]() -> MtlEntry& {
            if (entries.empty()) reader.fail(in_quotes(keyword) + " comes before the first newmtl");
            return entries.back();
        };
        for (const char* key : {"Kd", "Ks", "Ke", "Tf"})
            if (keyword == lower_case(key)) add_numbers(reader, key, 3, current());
        for (const char* key : {"Ns", "Ni", "d", "Tr", "Pr", "Pm", "illum"})
            if (keyword == lower_case(key)) add_numbers(reader, key, 1, current());
        const bool is_map = keyword.starts_with("map_") || keyword == "bump" || keyword == "norm" || keyword == "disp";
        if (is_map && !entries.empty())
            if (MtlMap map = read_map(reader.arguments()); !map.file.empty())
                entries.back().maps[std::string(keyword)] = std::move(map);
    }
    return entries;
}

}  // namespace caustic

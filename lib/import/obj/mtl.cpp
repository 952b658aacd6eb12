#include "import/obj/mtl.h"

#include <fmt/format.h>

#include <set>

#include "import/obj/mtl_entry.h"
#include "io/file.h"
#include "io/limits.h"
#include "io/locate.h"
#include "io/text.h"

namespace caustic {
namespace {

MaterialSpec spec_of(const MtlEntry& entry, MtlDialect dialect, const std::filesystem::path& path) {
    const std::string name = printable(path.string());
    MaterialSpec spec;
    spec.place = fmt::format("{}:{}", name, entry.line);
    spec.texture_folder = path.parent_path();
    spec.material.name = entry.name;
    try {
        spec.material.source = spec.place + ": " + interpret(entry, dialect, spec);
    } catch (const LineFault& fault) {
        spec.fault = fmt::format("{}:{}: {}", name, fault.line, fault.cause);
    }
    return spec;
}

}  // namespace

std::vector<std::filesystem::path> find_libraries(const std::vector<ObjChunk::Name>& statements,
                                                  const std::string& obj_path, const Warn& warn,
                                                  const std::optional<Folders>& allowed) {
    const std::filesystem::path folder = std::filesystem::path(obj_path).parent_path();
    std::vector<std::filesystem::path> paths;
    std::set<std::string> seen;
    for (const ObjChunk::Name& statement : statements) {
        if (statement.text.empty() || !seen.insert(statement.text).second) continue;
        const std::string place = fmt::format("{}:{}: material library", input_name(obj_path), statement.line);
        const auto add = [&](std::string_view name) {
            const auto found = locate(std::string(name), folder, place, warn, allowed);
            if (found) paths.push_back(*found);
            return found.has_value();
        };
        // The arguments are one name with blanks in it, or several names.
        if (add(statement.text)) continue;
        std::vector<std::string_view> missing;
        const size_t found_before = paths.size();
        for (std::string_view rest = statement.text; !rest.empty() && missing.size() < 16;)
            if (const std::string_view name = take_word(rest); !add(name)) missing.push_back(name);
        if (paths.size() == found_before) missing = {statement.text};
        for (const std::string_view name : missing)
            warn(fmt::format("{} {} not found; only materials that the setup defines apply", place, in_quotes(name)));
    }
    return paths;
}

std::vector<MaterialSpec> read_mtl(const std::filesystem::path& path) {
    const std::string name = printable(path.string());
    const std::string bytes = read_file(path.string(), limits::mtl_bytes);
    if (trimmed(bytes).empty()) return {};
    std::string converted;
    const std::string_view text = decode_text(bytes, name, converted);
    std::vector<MtlEntry> entries;
    try {
        entries = read_mtl_entries(text);
    } catch (const LineFault& fault) {
        throw Error(Failure::bad_input, fmt::format("{}:{}: {}", name, fault.line, fault.cause));
    }
    const bool from_blender = text.substr(0, 256).find("# Blender") != std::string_view::npos;
    std::vector<MaterialSpec> specs;
    std::map<std::string, size_t> numbers;
    for (const MtlEntry& entry : entries) {
        if (const auto [first, added] = numbers.try_emplace(entry.name, specs.size()); !added) {
            specs[first->second].warnings.push_back(fmt::format("is defined again on line {}, in vain", entry.line));
            continue;
        }
        specs.push_back(spec_of(entry, {from_blender}, path));
    }
    return specs;
}

}  // namespace caustic

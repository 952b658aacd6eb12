#include "scene/obj/mtl.h"

#include <fmt/core.h>
#include <tiny_obj_loader.h>

#include <map>
#include <set>
#include <sstream>

#include "io/file.h"
#include "io/limits.h"
#include "io/locate.h"
#include "io/text.h"

namespace caustic {
namespace {

/// A metal of at most this roughness is a mirror. The margin is for a roughness that is worked out from a rounded Ns.
constexpr double smooth_enough = 0.05 + 1e-6;

/// One "newmtl" with the statements that matter here, checked and spelled as tinyobjloader needs them.
struct Entry {
    std::string name, text = "newmtl entry\n";
    uint32_t line = 0;
    std::set<std::string, std::less<>> keys;  ///< The library cannot tell an absent key from its default.
};

void add_numbers(const StatementReader& reader, std::string_view key, size_t most, Entry& entry) {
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
    entry.text += key;
    for (size_t i = 0; i < most; ++i) entry.text += fmt::format(" {}", values[i % values.size()]);
    entry.text += '\n';
    entry.keys.emplace(key);
}

std::vector<Entry> check(std::string_view text) {
    std::vector<Entry> entries;
    for (StatementReader reader(text); reader.next();) {
        const std::string_view keyword = reader.keyword();
        if (keyword == "newmtl")
            entries.push_back({.name = as_utf8(reader.arguments()), .line = reader.line(), .keys = {}});
        if (keyword.find_first_not_of("abcdefghijklmnopqrstuvwxyz_.0123456789") != std::string_view::npos)
            reader.fail(in_quotes(keyword) +
                        " is not an MTL statement\n  a line starts with a word such as Kd, and a "
                        "plain blank; comments start with #");
        const auto current = [&]() -> Entry& {
            if (entries.empty()) reader.fail(in_quotes(keyword) + " comes before the first newmtl");
            return entries.back();
        };
        for (const char* key : {"Kd", "Ks", "Ke", "Tf"})
            if (keyword == lower_case(key)) add_numbers(reader, key, 3, current());
        for (const char* key : {"Ns", "Ni", "d", "Tr", "Pr", "Pm", "illum"})
            if (keyword == lower_case(key)) add_numbers(reader, key, 1, current());
        if (keyword == "map_kd") current().text.append("map_Kd ").append(reader.arguments()).append("\n");
    }
    return entries;
}

Rgb clamped(const double* rgb) { return min(max(Rgb{rgb[0], rgb[1], rgb[2]}, grey(0)), grey(1)); }

/// Exporters disagree on what the keys mean. Maya writes "illum 4", "Tf 1 1 1" and "Ni 1" for opaque paint, and
/// 3ds Max "Tf 1 1 1" and "Ni 1.5"; Blender writes "Ni 1.45" for everything, and keeps a metal's colour in Kd.
class Interpreter {
public:
    Interpreter(const Entry& entry, bool from_blender) : entry_(entry), from_blender_(from_blender) {
        std::istringstream stream(entry.text);
        std::map<std::string, int> numbers;
        std::vector<tinyobj::material_t> materials;
        std::string ignored;
        tinyobj::LoadMtl(&numbers, &materials, &stream, &ignored, &ignored);
        mtl_ = materials.at(0);
    }

    /// Fills in the material and says why it has its type.
    std::string interpret(MaterialSpec& spec) const {
        Material& material = spec.material;
        if (max_component(clamped(mtl_.emission)) > 0)
            spec.warnings.emplace_back("has Ke, but surfaces emit no light\n  add a \"rect\" light to the setup");
        if (std::string reason = why_transparent(); !reason.empty()) {
            material.type = MaterialType::dielectric;
            if (!has("Ni"))
                spec.warnings.push_back(
                    fmt::format("is transparent but has no Ni; its index is taken as {:g}", material.ior));
            else if (mtl_.ior < limits::least_ior || mtl_.ior > limits::most_ior)
                spec.warnings.push_back(fmt::format("has Ni {:g}, outside {:g} to {:g}; it is taken as {:g}", mtl_.ior,
                                                    limits::least_ior, limits::most_ior, material.ior));
            else
                material.ior = mtl_.ior;
            return reason;
        }
        const bool reflective = mtl_.illum == 3 || mtl_.illum == 5 || mtl_.illum == 8;
        if (has("Pm") ? mtl_.metallic >= 0.5 : reflective) {
            const bool principled = has("Pm") || from_blender_;
            material.colour = clamped(principled ? mtl_.diffuse : mtl_.specular);
            material.roughness = principled ? roughness() : 0;
            material.type = material.roughness <= smooth_enough ? MaterialType::mirror : MaterialType::glossy;
            if (max_component(material.colour) == 0)
                spec.warnings.push_back(fmt::format("is a black mirror and reflects nothing\n  give it \"{} 1 1 1\"",
                                                    principled ? "Kd" : "Ks"));
            return has("Pm") ? fmt::format("Pm {:g}", mtl_.metallic) : fmt::format("illum {}", mtl_.illum);
        }
        return interpret_receiver(spec);
    }

private:
    [[nodiscard]] bool has(std::string_view key) const { return entry_.keys.contains(key); }

    [[nodiscard]] std::string why_transparent() const {
        const bool refracts = has("Ni") && mtl_.ior > 1;
        if ((has("Pr") || has("Pm")) && mean(clamped(mtl_.transmittance)) >= 0.5) return "Tf with PBR keys";
        if (mtl_.illum == 6 || mtl_.illum == 7 || (refracts && (mtl_.illum == 4 || mtl_.illum == 9)))
            return fmt::format("illum {}", mtl_.illum);
        if (refracts && mtl_.dissolve < 1 && (has("d") || mtl_.dissolve > 0))
            return fmt::format("d {:g} with Ni {:g}", mtl_.dissolve, mtl_.ior);
        return "";
    }

    /// Blender writes Ns = 1000 (1 - roughness)^2. A Phong lobe matches alpha = sqrt(2 / (Ns + 2)).
    [[nodiscard]] double roughness() const {
        const double exponent = std::max(mtl_.shininess, 0.0);
        double value = from_blender_ ? 1 - std::sqrt(exponent / 1000) : std::pow(2 / (exponent + 2), 0.25);
        if (has("Pr") || !has("Ns")) value = mtl_.roughness;
        return std::clamp(value, limits::least_roughness, 1.0);
    }

    std::string interpret_receiver(MaterialSpec& spec) const {
        Material& material = spec.material;
        if (has("Kd")) material.colour = clamped(mtl_.diffuse);
        const bool black = max_component(material.colour) == 0;
        spec.texture = mtl_.diffuse_texname;
        if (!spec.texture.empty()) {
            if (!has("Kd") || black || from_blender_) material.colour = grey(1);
            const tinyobj::texture_option_t& option = mtl_.diffuse_texopt;
            if (option.scale[0] != 1 || option.scale[1] != 1 || option.origin_offset[0] != 0 ||
                option.origin_offset[1] != 0)
                spec.warnings.emplace_back("has -s or -o on map_Kd, which are ignored\n  apply them to the mesh's UVs");
        } else if (black && !from_blender_ && has("Ns") && max_component(clamped(mtl_.specular)) > 0) {
            material.type = MaterialType::glossy;
            material.colour = clamped(mtl_.specular);
            material.roughness = roughness();
            return "Ks without Kd";
        }
        if (!has("Ni") || mtl_.ior <= 1 || mtl_.ior > limits::most_ior) return "opaque";
        material.ior = mtl_.ior;  // For the report, which offers to make it glass.
        return fmt::format("opaque, in spite of Ni {:g}", mtl_.ior);
    }

    const Entry& entry_;
    bool from_blender_;
    tinyobj::material_t mtl_;
};

std::string_view unquoted(std::string_view name) {
    return name.size() > 2 && name.front() == '"' && name.back() == '"' ? name.substr(1, name.size() - 2) : name;
}

}  // namespace

std::vector<std::filesystem::path> find_libraries(const std::vector<ObjChunk::Name>& statements,
                                                  const std::string& obj_path, const Warn& warn) {
    const std::filesystem::path folder = std::filesystem::path(obj_path).parent_path();
    std::vector<std::filesystem::path> paths;
    std::set<std::string> seen;
    for (const ObjChunk::Name& statement : statements) {
        if (statement.text.empty() || !seen.insert(statement.text).second) continue;
        const std::string place = fmt::format("{}:{}: material library", input_name(obj_path), statement.line);
        const auto add = [&](std::string_view name) {
            const auto found = locate(std::string(unquoted(name)), folder, place, warn);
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
    const std::string name = printable(path.string()), bytes = read_file(path.string(), limits::mtl_bytes);
    if (trimmed(bytes).empty()) return {};
    std::string converted;
    const std::string_view text = decode_text(bytes, name, converted);
    std::vector<Entry> entries;
    try {
        entries = check(text);
    } catch (const LineFault& fault) {
        throw Error(Failure::bad_input, fmt::format("{}:{}: {}", name, fault.line, fault.cause));
    }
    const bool from_blender = text.substr(0, 256).find("# Blender") != std::string_view::npos;
    std::vector<MaterialSpec> specs;
    std::map<std::string, size_t> numbers;
    for (const Entry& entry : entries) {
        if (const auto [first, added] = numbers.try_emplace(entry.name, specs.size()); !added) {
            specs[first->second].warnings.push_back(fmt::format("is defined again on line {}, in vain", entry.line));
            continue;
        }
        MaterialSpec& spec = specs.emplace_back();
        spec.place = fmt::format("{}:{}", name, entry.line);
        spec.texture_folder = path.parent_path();
        spec.material.name = entry.name;
        const std::string reason = Interpreter(entry, from_blender).interpret(spec);
        spec.material.source = spec.place + ": " + reason;
        spec.texture = std::string(unquoted(spec.texture));
    }
    return specs;
}

}  // namespace caustic

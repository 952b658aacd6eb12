// The schema and the reader have to give one verdict on every setup that is one change away from a good one.
#include <fmt/format.h>

#include <nlohmann/json.hpp>
#include <set>

#include "import/setup/setup.h"
#include "loading.h"

namespace caustic::testing {
namespace {

using Json = nlohmann::json;

const std::string schema_path = CAUSTIC_SOURCE_DIR "/data/setup.schema.json";

/// Small setups, one for each material, mesh and light, keep the validator quick.
std::vector<std::pair<Json, Json::json_pointer>> subjects() {
    const Json full = Json::parse(read_file(CAUSTIC_SOURCE_DIR "/tests/input/every_key.json"));
    const Json least{{"lights", Json::array({full["lights"][0]})}};
    std::vector<std::pair<Json, Json::json_pointer>> result{{least, Json::json_pointer()}};
    const auto add = [&](const char* place, const Json& value) {
        result.emplace_back(least, Json::json_pointer(place));
        result.back().first[result.back().second] = value;
    };
    for (const Json& material : full["materials"]) add("/materials/m", material);
    for (const Json& light : full["lights"]) add("/lights/0", light);
    add("/meshes/0", full["meshes"][0]);
    result.back().first["materials"]["glass"] = full["materials"]["glass"];
    add("/camera", full["camera"]);
    add("/camera", {{"type", "orthographic"}, {"width", 2}});
    add("/caustics", full["caustics"]);
    add("/fog", full["fog"]);
    add("/version", 1);
    return result;
}

void collect_keys(const Json& schema, std::set<std::string>& keys) {
    if (!schema.is_structured()) return;
    if (schema.contains("properties"))
        for (const auto& property : schema["properties"].items()) keys.insert(property.key());
    for (const Json& part : schema) collect_keys(part, keys);
}

void add_changes(const Json& setup, const Json::json_pointer& place, const std::set<std::string>& keys,
                 std::vector<Json>& changes) {
    static const Json values = Json::parse(R"([null, true, -1, 0, 0.005, 0.05, 1, 2.5, 11, 180, 1001, 70000, 2e15, 2e30,
        "", "FLAT", "Mirror", "rT", "RRRRRRRRR", [], [0, 0, 0], [1, 1], {}])");
    const auto change = [&](const Json::json_pointer& where, const Json& value) {
        changes.emplace_back(setup)[where] = value;
    };
    for (const Json& value : values) change(place, value);
    const Json& here = setup[place];
    if (here.is_array()) add_changes(setup, place / 0, keys, changes);
    if (here.is_array() && here[0].is_object())
        for (size_t i = 1; i < here.size(); ++i) add_changes(setup, place / i, keys, changes);
    if (!here.is_object()) return;
    for (const std::string& key : keys) {
        if (here.contains(key)) {
            changes.emplace_back(setup)[place].erase(key);
            add_changes(setup, place / key, keys, changes);
        } else {
            change(place / key, 1);
        }
    }
}

/// Whether files exist, names are defined and values suit one another is beyond a schema.
bool reader_accepts(const std::string& path) {
    try {
        (void)read_setup({path, {"mesh.obj"}, {}}, [](const std::string&) {});
    } catch (const Error& error) {
        const auto says = [&](const char* text) {
            return std::string_view(error.what()).find(text) != std::string::npos;
        };
        return error.failure() == Failure::io || says("no material \"") || says("makes the index fall") ||
               says("makes more than 1") || says("flattens the mesh") || says("must lie beyond");
    }
    return true;
}

TEST_CASE("the schema agrees with the reader") {
    std::set<std::string> keys{"unknown"};
    collect_keys(Json::parse(read_file(schema_path)), keys);
    std::vector<Json> setups;
    for (const auto& [setup, place] : subjects()) add_changes(setup, place, keys, setups);
    std::string lines;
    for (const Json& setup : setups) lines += setup.dump() + "\n";
    Loader loader;
    const std::string command =
        fmt::format(R"("{}" "{}/tests/input/validate.py" "{}" "{}" > "{}")", CAUSTIC_PYTHON, CAUSTIC_SOURCE_DIR,
                    schema_path, loader.write("all", lines), loader.path("verdicts"));
    REQUIRE_MESSAGE(std::system(command.c_str()) == 0, "this test needs python3-jsonschema");
    const std::string verdicts = loader.read("verdicts");
    REQUIRE(verdicts.size() == setups.size());
    CHECK(std::count(verdicts.begin(), verdicts.end(), '1') > 300);
    CHECK(std::count(verdicts.begin(), verdicts.end(), '0') > 1000);
    for (size_t i = 0; i < setups.size(); ++i)
        CHECK_MESSAGE(reader_accepts(loader.write("setup.json", setups[i].dump())) == (verdicts[i] == '1'),
                      setups[i].dump());
}

}  // namespace
}  // namespace caustic::testing

#include "io/json.h"

#include <nlohmann/json.hpp>

#include "io/text.h"

namespace caustic {

using Json = nlohmann::ordered_json;

std::string JsonReport::text() const {
    Json document = Json::object();
    for (const auto& [key, value] : entries_) {
        Json& slot = document[Json::json_pointer("/" + key)];
        std::visit([&](const auto& held) { slot = held; }, value);
    }
    return document.dump(2, ' ', false, Json::error_handler_t::replace) + "\n";
}

std::string json_string(const std::string& text) {
    return Json(text).dump(-1, ' ', printable(text) != text, Json::error_handler_t::replace);
}

}  // namespace caustic

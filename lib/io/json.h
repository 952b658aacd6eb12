// JSON for reports, without the JSON library's long header.
#pragma once

#include <cstdint>
#include <string>
#include <type_traits>
#include <variant>
#include <vector>

namespace caustic {

/// Keys keep the order in which they were first set. A slash in a key nests, and a number there indexes an array:
/// "seconds/load", "chains/0/name".
class JsonReport {
public:
    template <class T>
    void set(const std::string& key, const T& value) {
        if constexpr (std::is_same_v<T, bool>)
            entries_.emplace_back(key, value);
        else if constexpr (std::is_floating_point_v<T>)
            entries_.emplace_back(key, double(value));
        else if constexpr (std::is_unsigned_v<T>)
            entries_.emplace_back(key, uint64_t(value));
        else if constexpr (std::is_integral_v<T>)
            entries_.emplace_back(key, int64_t(value));
        else
            entries_.emplace_back(key, std::string(value));
    }
    /// Indented, with a final newline. A number that is not finite becomes null.
    [[nodiscard]] std::string text() const;

private:
    std::vector<std::pair<std::string, std::variant<bool, double, uint64_t, int64_t, std::string>>> entries_;
};

/// `text` as a JSON string, quotes included. It is safe to print.
[[nodiscard]] std::string json_string(const std::string& text);

}  // namespace caustic

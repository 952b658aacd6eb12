// A setup's JSON, read strictly. Every complaint names the file and the JSON path.
#pragma once

#include <memory>
#include <nlohmann/json_fwd.hpp>
#include <optional>
#include <string>
#include <vector>

#include "io/limits.h"
#include "math/vec.h"

namespace caustic {

/// A value in a parsed document, which it keeps alive. Methods throw Error (bad input).
class Node {
public:
    /// Comments are allowed; duplicate keys are not. Each override is POINTER=JSON.
    static Node parse(std::string_view text, const std::string& file, const std::vector<std::string>& overrides,
                      size_t most_values = limits::json_values);

    /// "file: /json/path"
    [[nodiscard]] std::string place() const;
    [[noreturn]] void fail(const std::string& cause) const;
    [[noreturn]] void expected(const std::string& what) const;

    [[nodiscard]] bool is_text() const;
    [[nodiscard]] bool is_array() const;
    [[nodiscard]] bool is_object() const;
    [[nodiscard]] bool is_boolean() const;

    /// Requires an object with no other keys than these.
    void allow_keys(const std::vector<std::string>& allowed) const;
    [[nodiscard]] std::vector<std::string> keys() const;
    [[nodiscard]] std::optional<Node> find(const std::string& key) const;
    /// A key that is required.
    [[nodiscard]] Node at(const std::string& key) const;
    [[nodiscard]] std::vector<Node> items() const;

    [[nodiscard]] bool boolean() const;
    [[nodiscard]] std::string text() const;
    /// Which of `names` the text is, in any letter case.
    [[nodiscard]] size_t choice(const std::vector<std::string>& names) const;
    /// In the closed range.
    [[nodiscard]] double number(double least, double most) const;
    /// Strictly between the two.
    [[nodiscard]] double number_between(double low, double high) const;
    [[nodiscard]] int whole(int least, int most) const;
    [[nodiscard]] Vec3d three(double least, double most) const;
    [[nodiscard]] Vec3d one_or_three(double least, double most) const;

private:
    Node(std::shared_ptr<const nlohmann::json> value, std::string file, std::string path);
    [[nodiscard]] Node child(const nlohmann::json& value, const std::string& step) const;

    std::shared_ptr<const nlohmann::json> value_;
    std::string file_;
    std::string path_;
};

}  // namespace caustic

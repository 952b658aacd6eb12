#include "import/setup/node.h"

#include <fmt/format.h>

#include <nlohmann/json.hpp>

#include "io/error.h"
#include "io/limits.h"
#include "io/text.h"

namespace caustic {
namespace {

using Json = nlohmann::json;

std::string pointer_step(const std::string& key) { return (Json::json_pointer() / key).to_string(); }

/// Builds the document as the library's parser does, but refuses duplicate keys and keeps to the limits.
class StrictBuilder : public Json::json_sax_t {
public:
    StrictBuilder(Json& root, std::string_view text, std::string file, size_t most_values)
        : root_(root), text_(text), file_(std::move(file)), most_values_(most_values) {}

    bool null() override { return add(nullptr); }
    bool boolean(bool value) override { return add(value); }
    bool number_integer(number_integer_t value) override { return add(value); }
    bool number_unsigned(number_unsigned_t value) override { return add(value); }
    bool number_float(number_float_t value, const string_t&) override { return add(value); }
    bool string(string_t& value) override { return add(value); }
    bool binary(binary_t&) override { return false; }
    bool start_object(size_t) override { return add(Json::object()); }
    bool start_array(size_t) override { return add(Json::array()); }
    bool end_object() override {
        open_.pop_back();
        return true;
    }
    bool end_array() override {
        open_.pop_back();
        return true;
    }

    bool key(string_t& name) override {
        open_.back().key = name;
        if (open_.back().value->contains(name)) refuse("the key appears twice\n  remove one of them");
        return true;
    }

    bool parse_error(size_t position, const std::string& token, const Json::exception& error) override {
        const std::string_view before = text_.substr(0, std::max<size_t>(position, 1) - 1);
        std::string cause = error.what();
        cause.erase(0, cause.find(error.id == number_overflow ? "] " : ": ") + 2);
        const char* remedy = "";
        if (trimmed(before).ends_with(',') && (token.ends_with(']') || token.ends_with('}')))
            remedy = "\n  JSON allows no comma after the last item";
        if (token.find('\\') != std::string::npos) remedy = "\n  in a path, write / or \\\\ for each backslash";
        if (cause.find("UTF-8") != std::string::npos) remedy = "\n  save the file as UTF-8";
        throw Error(Failure::bad_input,
                    fmt::format("{}:{}:{}: {}{}", file_, std::count(before.begin(), before.end(), '\n') + 1,
                                before.size() - before.rfind('\n'), printable(cause.substr(0, 300)), remedy));
    }

private:
    static constexpr int number_overflow = 406;
    struct Open {
        Json* value;
        std::string key;
    };

    bool add(Json value) {
        if (++count_ > most_values_) refuse(fmt::format("more than the limit of {} values", most_values_));
        Json* slot = &root_;
        if (!open_.empty()) {
            auto& [parent, key] = open_.back();
            if (parent->is_array()) key = std::to_string(parent->size());
            slot = parent->is_array() ? &parent->emplace_back() : &(*parent)[key];
        }
        *slot = std::move(value);
        if (!slot->is_structured()) return true;
        if (open_.size() == limits::json_depth)
            refuse(fmt::format("nested deeper than the limit of {} levels", limits::json_depth));
        open_.push_back({slot, ""});
        return true;
    }

    [[noreturn]] void refuse(const std::string& cause) const {
        std::string path;
        for (const Open& level : open_) path += pointer_step(level.key);
        throw Error(Failure::bad_input, fmt::format("{}: {}: {}", file_, printable(path), cause));
    }

    Json& root_;
    std::string_view text_;
    std::string file_;
    size_t most_values_;
    std::vector<Open> open_;
    size_t count_ = 0;
};

Json parse_strictly(std::string_view original, const std::string& file, size_t most_values = limits::json_values) {
    std::string text(original);
    for (size_t i = 0; i < text.size(); ++i)
        if (text[i] == '\r' && text[i + 1] != '\n') text[i] = '\n';  // So that lines are counted.
    if (text.find('\0') != std::string::npos)                        // The library would take it for the end.
        throw Error(Failure::bad_input, file + ": holds a zero byte; the file is damaged");
    Json document;
    StrictBuilder builder(document, text, file, most_values);
    Json::sax_parse(text, &builder, Json::input_format_t::json, true, true);
    return document;
}

/// Missing objects on the way are created. An index may be one past the end, as may "-"; null removes.
void apply_override(const std::string& assignment, Json& document) {
    const auto refuse = [&](const std::string& cause) {
        throw Error(Failure::usage, fmt::format("--set {}: {}", in_quotes(assignment), cause));
    };
    const size_t equals = assignment.find('=');
    if (equals == std::string::npos || !assignment.starts_with('/'))
        refuse("expected POINTER=JSON\n  for example: --set /lights/0/position=[1,2,3]");
    const std::string text = assignment.substr(equals + 1);
    Json value = text;
    // The shell takes the quotes off a string, so a bare word is one.
    if (Json::accept(text) || text.find_first_of("[{\"") == 0) {
        try {
            value = parse_strictly(text, "value");
        } catch (const Error& error) {
            refuse(error.what());
        }
    }
    std::vector<std::string> steps;
    try {
        for (Json::json_pointer path(assignment.substr(0, equals)); !path.empty(); path.pop_back())
            steps.push_back(path.back());
    } catch (const Json::exception&) {
        refuse("not a JSON pointer; write ~0 for ~ and ~1 for / within a key");
    }
    if (steps.size() > limits::json_depth) refuse("the pointer is too long");
    Json* target = &document;
    for (; !steps.empty(); steps.pop_back()) {
        const std::string& step = steps.back();
        const bool remove = steps.size() == 1 && value.is_null();
        if (target->is_null()) *target = step == "0" || step == "-" ? Json::array() : Json::object();
        if (target->is_object()) {
            if (remove) return void(target->erase(step));
            target = &(*target)[step];
            continue;
        }
        if (!target->is_array()) refuse(fmt::format("a {} has no part {}", target->type_name(), in_quotes(step)));
        const size_t index = step == "-" ? target->size() : parse_whole(step).value_or(SIZE_MAX);
        if (index > target->size() || (remove && index == target->size()))
            refuse(fmt::format("no item {} in a list of {}; they count from 0", in_quotes(step), target->size()));
        if (remove) return target->erase(index);
        target = &(*target)[index];
    }
    *target = std::move(value);
}

}  // namespace

Node::Node(std::shared_ptr<const Json> value, std::string file, std::string path)
    : value_(std::move(value)), file_(std::move(file)), path_(std::move(path)) {}

Node Node::parse(std::string_view text, const std::string& file, const std::vector<std::string>& overrides,
                 size_t most_values) {
    auto document = std::make_shared<Json>(parse_strictly(text, file, most_values));
    for (const std::string& assignment : overrides) apply_override(assignment, *document);
    return {document, file, ""};
}

Node Node::child(const Json& value, const std::string& step) const {
    return {{value_, &value}, file_, path_ + pointer_step(step)};
}

std::string Node::place() const { return path_.empty() ? file_ : file_ + ": " + printable(path_.substr(0, 200)); }

void Node::fail(const std::string& cause) const { throw Error(Failure::bad_input, place() + ": " + cause); }

void Node::expected(const std::string& what) const {
    constexpr size_t longest = 60;
    const std::string found = value_->dump(-1, ' ', false, Json::error_handler_t::replace);
    fail(fmt::format("expected {}, found {}{}", what, printable(found.substr(0, longest)),
                     found.size() > longest ? "..." : ""));
}

bool Node::is_text() const { return value_->is_string(); }
bool Node::is_array() const { return value_->is_array(); }

bool Node::is_object() const { return value_->is_object(); }
bool Node::is_boolean() const { return value_->is_boolean(); }

bool Node::boolean() const {
    if (!is_boolean()) expected("true or false");
    return value_->get<bool>();
}

std::vector<std::string> Node::keys() const {
    if (!value_->is_object()) expected("an object in { }");
    std::vector<std::string> names;
    for (auto entry = value_->begin(); entry != value_->end(); ++entry) names.push_back(entry.key());
    return names;
}

void Node::allow_keys(const std::vector<std::string>& allowed) const {
    for (const std::string& key : keys())
        if (std::find(allowed.begin(), allowed.end(), key) == allowed.end())
            at(key).fail("unknown key" + suggest(key, allowed));
}

std::optional<Node> Node::find(const std::string& key) const {
    if (!value_->is_object()) expected("an object in { }");
    const auto entry = value_->find(key);
    if (entry == value_->end()) return {};
    return child(*entry, key);
}

Node Node::at(const std::string& key) const {
    if (auto node = find(key)) return *node;
    fail(fmt::format("the key \"{}\" is missing", key));
}

std::vector<Node> Node::items() const {
    if (!is_array()) expected("a list in [ ]");
    std::vector<Node> nodes;
    for (const Json& item : *value_) nodes.push_back(child(item, std::to_string(nodes.size())));
    return nodes;
}

std::string Node::text() const {
    if (!is_text()) expected("text in double quotes");
    return value_->get<std::string>();
}

size_t Node::choice(const std::vector<std::string>& names) const {
    const auto found = std::find(names.begin(), names.end(), lower_case(text()));
    if (found == names.end()) fail("unknown value " + in_quotes(text()) + suggest(text(), names));
    return size_t(found - names.begin());
}

double Node::number(double least, double most) const {
    if (!value_->is_number() || value_->get<double>() < least || value_->get<double>() > most)
        expected(fmt::format("a number from {:g} to {:g}", least, most));
    return value_->get<double>() + 0.0;
}

double Node::number_between(double low, double high) const {
    if (!value_->is_number() || value_->get<double>() <= low || value_->get<double>() >= high)
        expected(fmt::format("a number above {:g} and below {:g}", low, high));
    return value_->get<double>();
}

int Node::whole(int least, int most) const {
    const double value = value_->is_number() ? value_->get<double>() : infinity;
    if (value < least || value > most || value != std::floor(value))
        expected(fmt::format("a whole number from {} to {}", least, most));
    return int(value);
}

Vec3d Node::three(double least, double most) const {
    if (!is_array() || value_->size() != 3) expected("three numbers in [ ]");
    const std::vector<Node> parts = items();
    return {parts[0].number(least, most), parts[1].number(least, most), parts[2].number(least, most)};
}

Vec3d Node::one_or_three(double least, double most) const {
    if (!value_->is_number() && !is_array()) expected("one number, or three in [ ]");
    return is_array() ? three(least, most) : grey(number(least, most));
}

}  // namespace caustic

#include "import/obj/statements.h"

#include <fmt/format.h>

#include <cmath>
#include <cstring>

#include "io/limits.h"
#include "io/text.h"

namespace caustic {
namespace {

constexpr size_t nowhere = std::string_view::npos;

/// Looks a short way ahead at a time, so that a file without one kind of line end is not searched again and again.
size_t line_length(std::string_view text) {
    constexpr size_t stride = 256;
    for (size_t begin = 0; begin < text.size(); begin += stride) {
        if (begin > limits::line_bytes) return begin;
        const std::string_view part = text.substr(begin, stride);
        const size_t feed = part.find('\n');
        const size_t end = std::min(feed, part.substr(0, feed).find('\r'));
        if (end != nowhere) return begin + end;
    }
    return text.size();
}

size_t line_end_length(std::string_view rest) { return rest.empty() ? 0 : rest.starts_with("\r\n") ? 2 : 1; }

/// In Shift JIS, Big5 and GBK, the second byte of a character can be that of a backslash.
bool ends_in_backslash(std::string_view line) {
    return line.ends_with('\\') && (line.size() < 2 || uint8_t(line[line.size() - 2]) < 0x80);
}

size_t comment_start(std::string_view line) {
    size_t hash = line.find('#');
    while (hash != nowhere && hash > 0 && line[hash - 1] != ' ' && line[hash - 1] != '\t')
        hash = line.find('#', hash + 1);
    if (hash == nowhere) return hash;
    // A material may be named after its colour, as in "usemtl #ff0000".
    const std::string_view before = trimmed(line.substr(0, hash));
    return before == "usemtl" || before == "newmtl" ? nowhere : hash;
}

}  // namespace

std::string_view StatementReader::take_line() {
    const size_t length = line_length(text_);
    if (length + joined_.size() > limits::line_bytes)
        fail(fmt::format("the line is longer than the limit of {} bytes", limits::line_bytes));
    std::string_view line = text_.substr(0, length);
    text_.remove_prefix(length + line_end_length(text_.substr(length)));
    ++lines_read_;
    if (line.starts_with("\xEF\xBB\xBF")) line.remove_prefix(3);  // Left by joining files.
    return line;
}

bool StatementReader::next() {
    while (!text_.empty()) {
        line_ = lines_read_ + 1;
        joined_.clear();
        std::string_view statement;
        for (bool continued = true; continued;) {
            const std::string_view line = take_line();
            const size_t comment = comment_start(line);
            statement = trimmed(line.substr(0, comment));
            continued = comment == nowhere && ends_in_backslash(statement);
            if (continued) statement.remove_suffix(1);
            if (continued || !joined_.empty()) statement = joined_.append(" ").append(statement);
        }
        keyword_ = take_word(statement);
        if (keyword_.empty()) continue;
        for (const char letter : keyword_)
            if (letter >= 'A' && letter <= 'Z') {
                lowered_ = lower_case(keyword_);
                keyword_ = lowered_;
                break;
            }
        arguments_ = trimmed(statement);
        return true;
    }
    return false;
}

void StatementReader::fail(const std::string& cause) const { throw LineFault{line_, cause}; }

double StatementReader::number(std::string_view word) const {
    const auto value = parse_real(word);
    if (value && std::abs(*value) <= limits::coordinate) return *value;
    const std::string shown = in_quotes(word);
    if (word.find(',') != nowhere)
        fail(fmt::format("decimal comma in {}; a point is required\n  export it again in an English locale", shown));
    const size_t exponent = word.find_first_of("eE");
    if (value || (exponent != nowhere && parse_real(word.substr(0, exponent)) && parse_real(word.substr(exponent + 1))))
        fail(fmt::format("{} is too large; the limit is {:g}", shown, limits::coordinate));
    fail(fmt::format("{} is not a finite number\n  repair it in the program that wrote the file", shown));
}

size_t next_statement_start(std::string_view text, size_t offset) {
    if (offset >= text.size()) return text.size();
    // The line that `offset` is in has an unseen beginning, so the one after it is the first to judge.
    for (bool whole_line = false; offset < text.size(); whole_line = true) {
        const std::string_view line = text.substr(offset, line_length(text.substr(offset)));
        if (line.size() > limits::line_bytes) return text.size();
        offset += line.size();
        offset += line_end_length(text.substr(offset));
        if (whole_line && !trimmed(line).ends_with('\\')) break;
    }
    return offset;
}

}  // namespace caustic

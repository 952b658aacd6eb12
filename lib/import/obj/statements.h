// The lexical rules that OBJ and MTL files share: line ends, comments, continuations and words.
#pragma once

#include <cstdint>
#include <string>
#include <string_view>

namespace caustic {

/// What is wrong with a line. Whoever knows the file's name and the number of its first line makes an Error of it.
struct LineFault {
    uint32_t line = 0;
    std::string cause;
};

/// Takes the first word off `text`; empty at the end.
inline std::string_view take_word(std::string_view& text) {
    const auto blank = [](char letter) { return letter == ' ' || letter == '\t'; };
    size_t begin = 0;
    while (begin < text.size() && blank(text[begin])) ++begin;
    size_t end = begin;
    while (end < text.size() && !blank(text[end])) ++end;
    const std::string_view word(text.data() + begin, end - begin);
    text.remove_prefix(end);
    return word;
}

/// Lines end in LF, CRLF or CR. A '#' that starts a word starts a comment. A final backslash outside a comment joins
/// the next line. Methods throw LineFault.
class StatementReader {
public:
    explicit StatementReader(std::string_view text) : text_(text) {}

    /// Moves to the next statement; false at the end.
    bool next();
    /// In lower case.
    [[nodiscard]] std::string_view keyword() const { return keyword_; }
    /// Trimmed.
    [[nodiscard]] std::string_view arguments() const { return arguments_; }
    /// Where the statement starts, from 1.
    [[nodiscard]] uint32_t line() const { return line_; }
    [[nodiscard]] uint32_t lines_read() const { return lines_read_; }

    [[noreturn]] void fail(const std::string& cause) const;
    /// Refuses all but a finite number within the limit on coordinates.
    [[nodiscard]] double number(std::string_view word) const;

private:
    std::string_view take_line();

    std::string_view text_;
    std::string_view keyword_;
    std::string_view arguments_;
    std::string joined_;
    std::string lowered_;
    uint32_t line_ = 0;
    uint32_t lines_read_ = 0;
};

/// The first place at or after `offset` where a statement surely starts, or the size of `text`.
[[nodiscard]] size_t next_statement_start(std::string_view text, size_t offset);

}  // namespace caustic

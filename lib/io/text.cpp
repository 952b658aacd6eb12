#include "io/text.h"

#include <fmt/format.h>
#include <iconv.h>

#include <algorithm>
#include <charconv>
#include <cmath>
#include <numeric>

#include "io/error.h"

namespace caustic {
namespace {

using namespace std::string_view_literals;

/// Null for encodings that agree with ASCII. Without a mark, the zero bytes of the first two characters tell.
const char* wide_encoding(std::string_view bytes) {
    if (bytes.starts_with("\xFF\xFE\0\0"sv)) return "UTF-32LE";
    if (bytes.starts_with("\0\0\xFE\xFF"sv)) return "UTF-32BE";
    if (bytes.starts_with("\xFF\xFE")) return "UTF-16LE";
    if (bytes.starts_with("\xFE\xFF")) return "UTF-16BE";
    if (bytes.size() < 4) return nullptr;
    if (bytes[0] && !bytes[1] && bytes[2] && !bytes[3]) return "UTF-16LE";
    if (!bytes[0] && bytes[1] && !bytes[2] && bytes[3]) return "UTF-16BE";
    return nullptr;
}

std::string convert(std::string_view bytes, const char* encoding, const std::string& file) {
    std::string text(bytes.size() / 2 * 3 + 4, '\0');
    char* from = const_cast<char*>(bytes.data());
    char* to = text.data();
    size_t from_left = bytes.size();
    size_t to_left = text.size();
    iconv_t converter = iconv_open("UTF-8", encoding);
    if (reinterpret_cast<intptr_t>(converter) != -1) {
        iconv(converter, &from, &from_left, &to, &to_left);
        iconv_close(converter);
    }
    if (from_left > 0)
        throw Error(Failure::bad_input, fmt::format("{}: the {} text breaks off at byte {}\n  save it again as UTF-8",
                                                    file, encoding, bytes.size() - from_left));
    text.resize(text.size() - to_left);
    return text;
}

const char* binary_format(std::string_view bytes) {
    if (bytes.starts_with("\x1F\x8B")) return " (looks like gzip)";
    if (bytes.starts_with("PK")) return " (looks like a ZIP archive)";
    if (bytes.starts_with("glTF")) return " (looks like glTF)";
    if (bytes.starts_with("Kaydara")) return " (looks like FBX)";
    if (bytes.starts_with("BLENDER")) return " (looks like a Blender file)";
    if (bytes.starts_with("ply")) return " (looks like PLY)";
    if (bytes.size() >= 84 && (bytes.size() - 84) % 50 == 0) return " (looks like STL)";
    return "";
}

/// Of the UTF-8 character that `text` starts with; 0 if there is none.
size_t character_length(std::string_view text) {
    const auto lead = uint8_t(text[0]);
    if (lead < 0x80) return 1;
    const size_t length = lead < 0xC2 || lead > 0xF4 ? 0 : lead < 0xE0 ? 2 : lead < 0xF0 ? 3 : 4;
    if (length > text.size()) return 0;
    for (size_t i = 1; i < length; ++i)
        if ((text[i] & 0xC0) != 0x80) return 0;
    return length;
}

/// Of one character in UTF-8.
uint32_t code_point(std::string_view character) {
    uint32_t code = uint8_t(character[0]) & (character.size() == 1 ? 0x7F : 0x7F >> character.size());
    for (const char byte : character.substr(1)) code = code << 6 | (byte & 0x3F);
    return code;
}

/// DEL and C1, which terminals obey, and what breaks or reorders a line.
bool steers_text(uint32_t code) {
    return (code >= 0x7F && code < 0xA0) || code == 0x61C || code == 0x200E || code == 0x200F ||
           (code >= 0x2028 && code <= 0x202E) || (code >= 0x2066 && code <= 0x2069);
}

/// Insertions, deletions and changes of single letters.
size_t edit_distance(std::string_view a, std::string_view b) {
    std::vector<size_t> row(b.size() + 1);
    std::iota(row.begin(), row.end(), 0);
    for (const char letter : a) {
        size_t diagonal = row[0]++;
        for (size_t j = 1; j <= b.size(); ++j) {
            const size_t best = std::min({row[j] + 1, row[j - 1] + 1, diagonal + (letter != b[j - 1])});
            diagonal = row[j];
            row[j] = best;
        }
    }
    return row.back();
}

}  // namespace

void refuse_lfs_pointer(std::string_view bytes, const std::string& file) {
    if (bytes.starts_with("version https://git-lfs."))
        throw Error(Failure::bad_input, file + ":1: a Git LFS pointer, not the file itself\n  run: git lfs pull");
}

std::string_view decode_text(std::string_view bytes, const std::string& file, std::string& storage) {
    std::string_view text = bytes;
    if (const char* encoding = wide_encoding(bytes)) {
        storage = convert(bytes, encoding, file);
        text = storage;
    }
    while (text.starts_with("\xEF\xBB\xBF")) text.remove_prefix(3);
    if (text.ends_with('\x1A')) text.remove_suffix(1);  // DOS's end-of-file mark.
    if (text.substr(0, 4096).find('\0') != std::string_view::npos)
        throw Error(
            Failure::bad_input,
            fmt::format("{}: binary data{}, not text\n"
                        "  meshes are Wavefront OBJ text, or glTF with a name in .glb or .gltf; setups are JSON",
                        file, binary_format(bytes)));
    if (trimmed(text).empty()) throw Error(Failure::bad_input, file + ": the file is empty\n  save or export it again");
    refuse_lfs_pointer(text, file);
    return text;
}

std::string as_utf8(std::string_view text) {
    std::string_view rest = text;
    while (!rest.empty() && character_length(rest) > 0) rest.remove_prefix(character_length(rest));
    if (rest.empty()) return std::string(text);
    std::string result;
    for (const char letter : text) {
        const auto code = uint8_t(letter);
        if (code >= 0x80) result += char(0xC0 | code >> 6);
        result += char(code >= 0x80 ? code & 0xBF : code);
    }
    return result;
}

std::string printable(std::string_view text) {
    std::string result;
    while (!text.empty()) {
        const size_t length = character_length(text);
        const auto lead = uint8_t(text[0]);
        if (lead == '\n' || lead == '\t')
            result += lead == '\n' ? "\\n" : "\\t";
        else if (length == 0 || lead < 0x20 || lead == 0x7F)
            result += fmt::format("\\x{:02x}", lead);
        else if (const uint32_t code = code_point(text.substr(0, length)); steers_text(code))
            result += fmt::format("\\u{:04x}", code);
        else
            result += text.substr(0, length);
        text.remove_prefix(std::max<size_t>(length, 1));
    }
    return result;
}

std::string shell_word(std::string_view text) {
    std::string word = "'";
    for (const char letter : text) word += letter == '\'' ? std::string("'\\''") : std::string(1, letter);
    return word + "'";
}

std::string in_quotes(std::string_view text) {
    constexpr size_t longest = 100;
    return fmt::format("\"{}{}\"", printable(text.substr(0, longest)), text.size() > longest ? "..." : "");
}

std::string hash_text(uint64_t hash) { return fmt::format("{:016x}", hash); }

std::string lower_case(std::string_view text) {
    std::string result(text);
    for (char& letter : result)
        if (letter >= 'A' && letter <= 'Z') letter = char(letter - 'A' + 'a');
    return result;
}

std::string_view trimmed(std::string_view text) {
    const auto blank = [](char letter) { return letter == ' ' || (letter >= '\t' && letter <= '\r'); };
    while (!text.empty() && blank(text.front())) text.remove_prefix(1);
    while (!text.empty() && blank(text.back())) text.remove_suffix(1);
    return text;
}

std::optional<double> parse_real(std::string_view word) {
    if (word.starts_with('+') && !word.starts_with("+-")) word.remove_prefix(1);
    double value = 0;
    const auto [end, error] = std::from_chars(word.data(), word.data() + word.size(), value);
    if (end != word.data() + word.size()) return {};
    const bool underflow = error == std::errc::result_out_of_range && lower_case(word).find("e-") != std::string::npos;
    if (underflow) return 0.0;
    if (error != std::errc{} || !std::isfinite(value)) return {};
    return value + 0.0;  // -0 becomes 0, so that equal scenes have equal bits.
}

std::optional<uint64_t> parse_whole(std::string_view word) {
    uint64_t value = 0;
    const auto [end, error] = std::from_chars(word.data(), word.data() + word.size(), value);
    if (error != std::errc{} || end != word.data() + word.size()) return {};
    return value;
}

std::string did_you_mean(std::string_view word, const std::vector<std::string>& names) {
    constexpr size_t longest_compared = 64;
    if (word.empty()) return "";
    const std::string lower = lower_case(word.substr(0, longest_compared));
    const std::string* nearest = nullptr;
    size_t least = std::max<size_t>(2, lower.size() / 3) + 1;
    for (const std::string& name : names) {
        const size_t distance = edit_distance(lower, lower_case(name.substr(0, longest_compared)));
        if (distance < least) {
            least = distance;
            nearest = &name;
        }
    }
    return nearest ? fmt::format("\n  did you mean {}?", in_quotes(*nearest)) : "";
}

std::string suggest(std::string_view word, const std::vector<std::string>& names) {
    constexpr size_t most_listed = 16;
    if (names.empty()) return "";
    std::string list;
    for (size_t i = 0; i < std::min(names.size(), most_listed); ++i) list += (i ? ", " : "") + printable(names[i]);
    return did_you_mean(word, names) + "\n  the choices are: " + list + (names.size() > most_listed ? ", ..." : "");
}

}  // namespace caustic

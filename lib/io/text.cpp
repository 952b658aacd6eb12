#include "io/text.h"

#include <fmt/format.h>
#include <unicode/ucnv.h>
#include <unicode/unistr.h>
#include <unicode/utf8.h>

#include <algorithm>
#include <charconv>
#include <cmath>
#include <numeric>

#include "io/error.h"

namespace caustic {
namespace {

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

/// The UTF-8 character that a text starts with.
struct Character {
    UChar32 code = 0;    ///< Negative if there is none.
    int32_t length = 0;  ///< In bytes.

    explicit Character(std::string_view text) {
        U8_NEXT(reinterpret_cast<const uint8_t*>(text.data()), length,
                int32_t(std::min<size_t>(text.size(), U8_MAX_LENGTH)), code);
    }
};

std::string converted(std::string_view bytes, const char* encoding) {
    std::string text;
    return icu::UnicodeString(bytes.data(), int32_t(bytes.size()), encoding).toUTF8String(text);
}

/// DEL and C1, which terminals obey, and what breaks or reorders a line.
bool steers_text(UChar32 code) {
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
    UErrorCode status = U_ZERO_ERROR;
    const char* encoding =
        ucnv_detectUnicodeSignature(bytes.data(), int32_t(std::min<size_t>(bytes.size(), 8)), nullptr, &status);
    // UTF-8 stays as it is, with any names in a legacy encoding.
    if (encoding != nullptr && std::string_view(encoding) != "UTF-8") {
        if (bytes.size() > INT32_MAX / 2)
            throw Error(Failure::bad_input,
                        fmt::format("{}: {} text of over 1 GiB\n  save it as UTF-8", file, encoding));
        text = storage = converted(bytes, encoding);
    }
    while (text.starts_with("\xEF\xBB\xBF")) text.remove_prefix(3);
    if (text.ends_with('\x1A')) text.remove_suffix(1);  // DOS's end-of-file mark.
    if (text.substr(0, 4096).find('\0') != std::string_view::npos)
        throw Error(
            Failure::bad_input,
            fmt::format("{}: binary data{}, not text\n"
                        "  meshes are Wavefront OBJ text, or glTF with a name in .glb or .gltf; setups are JSON\n"
                        "  text in UTF-16 or UTF-32 needs its byte-order mark; or save it as UTF-8",
                        file, binary_format(bytes)));
    if (trimmed(text).empty()) throw Error(Failure::bad_input, file + ": the file is empty\n  save or export it again");
    refuse_lfs_pointer(text, file);
    return text;
}

std::string as_utf8(std::string_view text) {
    for (std::string_view rest = text; !rest.empty(); rest.remove_prefix(Character(rest).length))
        if (Character(rest).code < 0) return converted(text, "ISO-8859-1");
    return std::string(text);
}

std::string printable(std::string_view text) {
    std::string result;
    while (!text.empty()) {
        const Character character(text);
        const size_t length = character.code < 0 ? 0 : size_t(character.length);
        const auto lead = uint8_t(text[0]);
        if (lead == '\n' || lead == '\t')
            result += lead == '\n' ? "\\n" : "\\t";
        else if (length == 0 || lead < 0x20 || lead == 0x7F)
            result += fmt::format("\\x{:02x}", lead);
        else if (steers_text(character.code))
            result += fmt::format("\\u{:04x}", character.code);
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

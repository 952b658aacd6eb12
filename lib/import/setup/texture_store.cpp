#include "import/setup/texture_store.h"

#include <tbb/parallel_for_each.h>

#include "io/error.h"
#include "io/file.h"
#include "io/text.h"

namespace caustic {

void TextureStore::Entry::decode() {
    if (texture || fault) return;
    const std::string name = printable(path.string());
    const Encoding encoding = is_alpha ? Encoding::alpha : Encoding::srgb;
    try {
        if (!embedded && !std::filesystem::is_regular_file(path))
            throw Error(Failure::io, name + ": is not a plain file\n  name an image");
        texture = embedded ? decode_texture(*embedded, name, encoding) : read_texture(path, encoding);
    } catch (const Error&) {
        fault = std::current_exception();
    }
}

TextureStore::Entry& TextureStore::entry_for(const std::filesystem::path& path, Encoding encoding,
                                             std::optional<std::string_view> embedded) {
    std::error_code failure;
    const std::filesystem::path real = std::filesystem::canonical(path, failure);
    const bool is_alpha = encoding == Encoding::alpha;
    return entries_.try_emplace({failure || embedded ? path : real, is_alpha}, Entry{path, is_alpha, embedded})
        .first->second;
}

void TextureStore::expect(const std::filesystem::path& path, Encoding encoding,
                          std::optional<std::string_view> embedded) {
    entry_for(path, encoding, embedded);
}

void TextureStore::decode(MemoryLedger& ledger) {
    for (const auto& [key, entry] : entries_) {
        if (!entry.embedded && !std::filesystem::is_regular_file(entry.path)) continue;
        double bytes = 0;
        try {
            bytes = entry.embedded ? texture_bytes(*entry.embedded)
                                   : texture_bytes(MappedFile(entry.path.string()).bytes());
        } catch (const Error&) {
            // Decoding finds the fault again, and tells it in its turn.
            continue;
        }
        ledger.add_textures(entry.is_alpha ? bytes / 3 : bytes, printable(entry.path.string()));
    }
    tbb::parallel_for_each(entries_, [](auto& named) { named.second.decode(); });
}

Texture TextureStore::get(const std::filesystem::path& path, Encoding encoding,
                          std::optional<std::string_view> embedded) {
    Entry& entry = entry_for(path, encoding, embedded);
    entry.decode();
    if (entry.fault) std::rethrow_exception(entry.fault);
    Texture texture = *entry.texture;
    for (TexelRow& row : texture.rows) row.set_encoding(encoding);
    return texture;
}

}  // namespace caustic

// The images of one scene. Each is decoded once, however many materials name it and in whichever way.
#pragma once

#include <filesystem>
#include <functional>
#include <map>
#include <optional>

#include "image/texture.h"
#include "io/ledger.h"

namespace caustic {

class TextureStore {
public:
    /// Notes that this will be asked for. `embedded` has the file's bytes, if it lies within another.
    void expect(const std::filesystem::path& path, Encoding encoding, std::optional<std::string_view> embedded);
    /// Decodes all that is expected, on all threads, once the ledger has taken their sizes. A fault of an image is kept
    /// for `get`.
    void decode(MemoryLedger& ledger);
    /// Throws Error.
    [[nodiscard]] Texture get(const std::filesystem::path& path, Encoding encoding,
                              std::optional<std::string_view> embedded);

private:
    struct Entry {
        std::filesystem::path path;
        bool is_alpha;
        std::optional<std::string_view> embedded;
        std::optional<Texture> texture{};
        std::exception_ptr fault{};

        void decode();
    };

    Entry& entry_for(const std::filesystem::path& path, Encoding encoding, std::optional<std::string_view> embedded);

    /// By the file's true path, and by whether it is its alpha.
    std::map<std::pair<std::filesystem::path, bool>, Entry> entries_;
};

}  // namespace caustic

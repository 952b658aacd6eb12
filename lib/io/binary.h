// The frame that bound files and checkpoints share: magic, version, length, fields, checksum.
#pragma once

#include <bit>
#include <cstdint>
#include <cstring>
#include <span>
#include <string>
#include <string_view>
#include <vector>

namespace caustic {

static_assert(std::endian::native == std::endian::little, "the file formats are little-endian");

struct BinaryFormat {
    std::string_view magic;   ///< Eight bytes.
    uint32_t version;         ///< The latest. All from 1 on are read.
    std::string_view noun;    ///< "bound file"
    std::string_view remedy;  ///< For a damaged one.
};

/// Values must have no padding bytes.
class BinaryWriter {
public:
    template <class... T>
    void put(const T&... values) {
        (bytes_.append(reinterpret_cast<const char*>(&values), sizeof values), ...);
    }
    /// A count and the items.
    template <class List>
    void put_list(const List& list) {
        put(uint64_t(list.size()));
        bytes_.append(reinterpret_cast<const char*>(list.data()), list.size() * sizeof(typename List::value_type));
    }
    [[nodiscard]] const std::string& bytes() const { return bytes_; }
    /// Writes the fields and then the `payload`, whole or not at all. Returns the file's size.
    size_t save(const std::string& path, const BinaryFormat& format, std::span<const std::string_view> payload) const;

private:
    std::string bytes_;
};

/// Checks the frame at once, and every read against the bytes that are left. Throws Error (bad_input).
class BinaryReader {
public:
    /// `bytes` must outlive this.
    BinaryReader(std::string_view bytes, std::string name, const BinaryFormat& format);

    template <class... T>
    void get(T&... values) {
        (std::memcpy(static_cast<void*>(&values), take(sizeof values).data(), sizeof values), ...);
    }
    template <class List>
    void get_list(List& list) {
        constexpr size_t item = sizeof(typename List::value_type);
        uint64_t count = 0;
        get(count);
        require(count <= rest_.size() / item, "a list is longer than the file");
        list.resize(count);
        if (count > 0) std::memcpy(static_cast<void*>(list.data()), take(count * item).data(), count * item);
    }
    /// For a list of bytes that holds fields of its own.
    [[nodiscard]] BinaryReader take_part() {
        uint64_t count = 0;
        get(count);
        BinaryReader part = *this;
        part.rest_ = take(count);
        return part;
    }
    [[nodiscard]] uint32_t version() const { return version_; }
    std::string_view take(uint64_t count);
    std::string_view take_rest() { return take(rest_.size()); }
    [[nodiscard]] bool at_end() const { return rest_.empty(); }
    void require(bool holds, std::string_view fault) const;

private:
    std::string_view rest_;
    std::string name_;
    BinaryFormat format_;
    uint32_t version_ = 0;
};

[[noreturn]] void refuse_damaged(const std::string& name, const BinaryFormat& format, std::string_view fault);

}  // namespace caustic

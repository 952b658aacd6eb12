#include "io/binary.h"

#include <fmt/format.h>

#include <memory>

#include "io/error.h"
#include "io/file.h"
#include "io/hash.h"

namespace caustic {
namespace {

constexpr size_t magic_size = 8;
constexpr size_t head_size = magic_size + sizeof(uint32_t) + sizeof(uint64_t);
constexpr size_t checksum_size = sizeof(uint64_t);

uint64_t checksum(std::span<const std::string_view> parts) {
    const std::unique_ptr<XXH3_state_t, decltype(&XXH3_freeState)> state(XXH3_createState(), XXH3_freeState);
    if (!state) throw std::bad_alloc();
    XXH3_64bits_reset(state.get());
    for (const std::string_view part : parts) XXH3_64bits_update(state.get(), part.data(), part.size());
    return XXH3_64bits_digest(state.get());
}

}  // namespace

size_t BinaryWriter::save(const std::string& path, const BinaryFormat& format,
                          std::span<const std::string_view> payload) const {
    uint64_t size = head_size + bytes_.size() + checksum_size;
    for (const std::string_view part : payload) size += part.size();
    BinaryWriter head;
    BinaryWriter tail;
    head.bytes_ = format.magic;
    head.put(format.version, size);
    std::vector<std::string_view> parts{head.bytes_, bytes_};
    parts.insert(parts.end(), payload.begin(), payload.end());
    tail.put(checksum(parts));
    parts.emplace_back(tail.bytes_);
    write_file(path, parts);
    return size;
}

void refuse_damaged(const std::string& name, const BinaryFormat& format, std::string_view fault) {
    throw Error(Failure::bad_input,
                fmt::format("{}: the {} is damaged: {}\n  {}", name, format.noun, fault, format.remedy));
}

BinaryReader::BinaryReader(std::string_view bytes, std::string name, const BinaryFormat& format)
    : rest_(bytes), name_(std::move(name)), format_(format) {
    if (bytes.empty() || !format.magic.starts_with(bytes.substr(0, magic_size)))
        throw Error(Failure::bad_input,
                    fmt::format("{}: not a {}: it {}\n  {}", name_, format.noun,
                                bytes.empty() ? "is empty" : "begins with other bytes", format.remedy));
    require(bytes.size() >= head_size + checksum_size, "it is cut off");
    take(magic_size);
    uint64_t size = 0;
    uint64_t stored_checksum = 0;
    get(version_, size);
    if (size != bytes.size()) require(false, fmt::format("it has {} bytes and should have {}", bytes.size(), size));
    const std::string_view covered = bytes.substr(0, size - checksum_size);
    std::memcpy(&stored_checksum, bytes.data() + covered.size(), checksum_size);
    require(stored_checksum == checksum({&covered, 1}), "its checksum does not match");
    if (version_ == 0 || version_ > format.version)
        throw Error(Failure::bad_input,
                    fmt::format("{}: the {} has format version {}; this release reads up to version {}\n"
                                "  use the release that wrote it, or {}",
                                name_, format.noun, version_, format.version, format.remedy));
    rest_.remove_suffix(checksum_size);
}

std::string_view BinaryReader::take(uint64_t count) {
    require(count <= rest_.size(), "a field runs past its end");
    const std::string_view taken = rest_.substr(0, count);
    rest_.remove_prefix(count);
    return taken;
}

void BinaryReader::require(bool holds, std::string_view fault) const {
    if (!holds) refuse_damaged(name_, format_, fault);
}

}  // namespace caustic

#include "image/npy.h"

#include <fmt/format.h>

#include <array>
#include <bit>

#include "io/file.h"
#include "io/json.h"

namespace caustic {

// Version 3 of the format, whose header is a Python literal in UTF-8.
void write_npy(const Image& image, const std::string& path) {
    static_assert(std::endian::native == std::endian::little);
    constexpr std::string_view magic{"\x93NUMPY\x03\x00", 8};
    constexpr size_t alignment = 64;
    std::string fields;
    for (const Channel& channel : image.channels) fields += fmt::format("({}, '<f4'), ", json_string(channel.name));
    std::string header = fmt::format("{{'descr': [{}], 'fortran_order': False, 'shape': ({}, {})}}", fields,
                                     image.window.height(), image.window.width());
    header.append(alignment - 1 - (magic.size() + sizeof(uint32_t) + header.size()) % alignment, ' ').append("\n");
    const auto length = std::bit_cast<std::array<char, 4>>(uint32_t(header.size()));
    std::vector<float> values;
    values.reserve(image.window.area() * image.channels.size());
    for (size_t pixel = 0; pixel < image.window.area(); ++pixel)
        for (const Channel& channel : image.channels) values.push_back(channel.values[pixel]);
    const std::array<std::string_view, 4> parts{
        magic,
        {length.data(), length.size()},
        header,
        {reinterpret_cast<const char*>(values.data()), values.size() * sizeof(float)}};
    write_file(path, parts);
}

}  // namespace caustic

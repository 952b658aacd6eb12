#include "image/texel_row.h"

#include <half.h>

#include <algorithm>
#include <array>
#include <bit>
#include <cstring>
#include <limits>
#include <vector>

#include "image/srgb.h"
#include "io/hash.h"

namespace caustic {
namespace {

template <class Code, class ValueOf>
std::vector<float> tabulated(const ValueOf& value_of) {
    std::vector<float> values(size_t(std::numeric_limits<Code>::max()) + 1);
    for (size_t code = 0; code < values.size(); ++code) values[code] = float(value_of(Code(code)));
    return values;
}

template <class Code>
const float* whole_number_values(Encoding encoding) {
    const auto share = [](Code code) { return double(code) / std::numeric_limits<Code>::max(); };
    static const std::vector<float> linear = tabulated<Code>(share);
    static const std::vector<float> srgb = tabulated<Code>([&](Code code) { return linear_from_srgb(share(code)); });
    return (encoding == Encoding::srgb ? srgb : linear).data();
}

uint32_t bits_of(float value) { return std::bit_cast<uint32_t>(value); }

/// A way to write some floats in 16 bits.
struct ShortFloats {
    uint16_t (*code_of)(float);
    std::vector<float> values;

    [[nodiscard]] bool holds(const Vec3f& texel) const {
        const auto is_exact = [&](float value) { return bits_of(values[code_of(value)]) == bits_of(value); };
        return is_exact(texel.x) && is_exact(texel.y) && is_exact(texel.z);
    }
};

/// A float's upper half, and the half float.
const std::array<ShortFloats, 2>& short_floats() {
    static const std::array<ShortFloats, 2> formats{
        {{[](float value) { return uint16_t(bits_of(value) >> 16); },
          tabulated<uint16_t>([](uint32_t code) { return std::bit_cast<float>(code << 16); })},
         {[](float value) { return Imath::half(value).bits(); },
          tabulated<uint16_t>([](uint16_t code) { return float(Imath::half(Imath::half::FromBits, code)); })}}};
    return formats;
}

}  // namespace

template <class Code, class CodeAt>
void TexelRow::store(size_t width, const CodeAt& code_at) {
    using Bytes = std::array<uint8_t, sizeof(Code)>;
    const auto is_same = [](Code a, Code b) { return std::bit_cast<Bytes>(a) == std::bit_cast<Bytes>(b); };
    bool is_grey = true;
    bool is_even = true;
    for (size_t x = 0; x < width && (is_grey || is_even); ++x)
        for (int c = 0; c < 3; ++c) {
            is_grey = is_grey && is_same(code_at(x, c), code_at(x, 0));
            is_even = is_even && is_same(code_at(x, c), code_at(0, c));
        }
    const size_t channels = is_grey ? 1 : 3;
    const size_t kept = is_even ? 1 : width;
    const auto codes = std::make_shared<std::vector<Code>>(kept * channels);
    for (size_t x = 0; x < kept; ++x)
        for (size_t c = 0; c < channels; ++c) (*codes)[x * channels + c] = code_at(x, int(c));
    codes_ = {codes, codes->data()};
    codes_digest_ = Hasher().all(*codes).value();
    texel_step_ = is_even ? 0 : channels;
    channel_step_ = channels / 3;
    code_bytes_ = sizeof(Code);
}

template <class Code>
TexelRow::TexelRow(std::span<const Code> codes, size_t stride, Encoding encoding) : has_whole_numbers_(true) {
    const size_t width = codes.size() / stride;
    if (encoding != Encoding::alpha)
        store<Code>(width, [&](size_t x, int c) { return codes[x * stride + size_t(c)]; });
    else
        store<Code>(width,
                    [&](size_t x, int) { return stride == 4 ? codes[4 * x + 3] : std::numeric_limits<Code>::max(); });
    set_encoding(encoding);
}

template TexelRow::TexelRow(std::span<const uint8_t>, size_t, Encoding);
template TexelRow::TexelRow(std::span<const uint16_t>, size_t, Encoding);

TexelRow::TexelRow(std::span<const Vec3f> texels) {
    // As whole numbers, the bits of negative values and of NaN lie above those of all others.
    is_sound_ = std::ranges::all_of(texels, [](const Vec3f& texel) {
        return std::max({bits_of(texel.x), bits_of(texel.y), bits_of(texel.z)}) < bits_of(1e29F);
    });
    for (const ShortFloats& format : short_floats()) {
        if (!std::ranges::all_of(texels, [&](const Vec3f& texel) { return format.holds(texel); })) continue;
        store<uint16_t>(texels.size(), [&](size_t x, int c) { return format.code_of(texels[x][c]); });
        values_ = format.values.data();
        return;
    }
    store<float>(texels.size(), [&](size_t x, int c) { return texels[x][c]; });
}

// The value of one code tells the tables apart.
uint64_t TexelRow::digest() const {
    return Hasher().add(codes_digest_, texel_step_, channel_step_, values_ != nullptr ? values_[1] : 0).value();
}

void TexelRow::set_encoding(Encoding encoding) {
    if (has_whole_numbers_)
        values_ = code_bytes_ == 1 ? whole_number_values<uint8_t>(encoding) : whole_number_values<uint16_t>(encoding);
}

}  // namespace caustic

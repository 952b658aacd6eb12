// One row of a texture, in as few bytes as hold it exactly.
#pragma once

#include <memory>
#include <span>

#include "math/vec.h"

namespace caustic {

/// What the codes of an image of whole numbers stand for. Floating-point images are always linear. `alpha` takes
/// that channel for all three, and is 1 where the image has none.
enum class Encoding : uint8_t { srgb, linear, alpha };

/// A grey row has one channel, and an even row one texel. Copies share their bytes.
class TexelRow {
public:
    TexelRow() = default;
    /// `codes` holds `stride` for each texel, of which a fourth is alpha. They have 8 or 16 bits.
    template <class Code>
    TexelRow(std::span<const Code> codes, size_t stride, Encoding encoding);
    /// They keep 16 bits if they are half floats, or have come from Radiance's shared exponents.
    explicit TexelRow(std::span<const Vec3f> texels);

    [[nodiscard]] Vec3f operator[](size_t x) const {
        const auto read = [&](const auto* codes, const auto& value_of) {
            codes += x * texel_step_;
            return Vec3f{value_of(codes[0]), value_of(codes[channel_step_]), value_of(codes[2 * channel_step_])};
        };
        const auto look_up = [this](size_t code) { return values_[code]; };
        if (code_bytes_ == 1) return read(static_cast<const uint8_t*>(codes_.get()), look_up);
        if (code_bytes_ == 2) return read(static_cast<const uint16_t*>(codes_.get()), look_up);
        return read(static_cast<const float*>(codes_.get()), [](float value) { return value; });
    }
    [[nodiscard]] bool is_even() const { return texel_step_ == 0; }
    /// Whether all its values are finite and not negative.
    [[nodiscard]] bool is_sound() const { return is_sound_; }
    /// Equal for rows that were made from equal input.
    [[nodiscard]] uint64_t digest() const;
    /// Takes its whole numbers, if it has any, for another curve.
    void set_encoding(Encoding encoding);

private:
    /// Keeps `code_at(x, channel)` for so many texels.
    template <class Code, class CodeAt>
    void store(size_t width, const CodeAt& code_at);

    std::shared_ptr<const void> codes_;
    const float* values_ = nullptr;  ///< By code; null for floats.
    uint64_t codes_digest_ = 0;
    size_t texel_step_ = 0;
    size_t channel_step_ = 0;
    uint8_t code_bytes_ = 0;
    bool has_whole_numbers_ = false;
    bool is_sound_ = true;
};

}  // namespace caustic

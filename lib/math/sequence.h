// Random and low-discrepancy numbers that depend only on their address, never on the order of work.
#pragma once

#include <array>
#include <bit>
#include <cstdint>

#include "math/vec.h"

namespace caustic {

/// The finaliser of SplitMix64 (Steele et al. 2014).
constexpr uint64_t mix(uint64_t x) {
    x = (x ^ (x >> 30)) * 0xbf58476d1ce4e5b9U;
    x = (x ^ (x >> 27)) * 0x94d049bb133111ebU;
    return x ^ (x >> 31);
}
/// `a` must be a hash or a count, and never the bits of a real number: the top bits of the two arguments cancel.
constexpr uint64_t mix(uint64_t a, uint64_t b) { return mix(a + 0x9e3779b97f4a7c15U * (b + 1)); }

/// Equal points have one hash, also where they differ in the sign of a zero.
inline uint64_t point_hash(const Vec3d& point) {
    const auto bits = std::bit_cast<std::array<uint64_t, 3>>(point + Vec3d{});
    return mix(mix(mix(bits[0]), bits[1]), bits[2]);
}

/// A random number as a float. It stays below 1, which rounding to the nearest would not.
inline float below_one(double random) { return std::min(float(random), 1 - 0x1p-24F); }

/// Independent uniform numbers.
class Random {
public:
    explicit constexpr Random(uint64_t seed) : key_(mix(seed, 0)) {}
    uint64_t bits() { return mix(key_, counter_++); }
    /// In [0, 1).
    double uniform() { return double(bits() >> 11) * 0x1p-53; }
    double uniform(double low, double high) { return low + (high - low) * uniform(); }
    Vec2d next_pair() { return {uniform(), uniform()}; }
    /// Uniform over the unit triangle.
    Vec2d in_triangle() {
        const Vec2d p{uniform(), uniform()};
        return p.x + p.y < 1 ? p : Vec2d{1 - p.x, 1 - p.y};
    }

private:
    uint64_t key_;
    uint64_t counter_ = 0;
};

/// One sample's numbers: Sobol's first two dimensions, shuffled and Owen-scrambled anew for each draw
/// (Burley 2020, "Practical Hash-based Owen Scrambling"). Aligned runs of 2^k samples are stratified in every draw.
/// It needs only 32-bit integers, so that a loop over samples vectorises.
class Sequence {
public:
    Sequence(uint32_t pixel_key, uint32_t sample) : key_(pixel_key), reversed_sample_(reverse(sample)) {}

    /// In (0, 1).
    double next() {
        const uint32_t i = index(seed());
        return unit(scramble(i, seed()));
    }
    Vec2d next_pair() {
        const uint32_t i = index(seed());
        // Sobol's second generator matrix is Pascal's triangle modulo 2, which five butterflies apply.
        uint32_t j = i;
        j ^= (j & 0xffff0000U) >> 16;
        j ^= (j & 0xff00ff00U) >> 8;
        j ^= (j & 0xf0f0f0f0U) >> 4;
        j ^= (j & 0xccccccccU) >> 2;
        j ^= (j & 0xaaaaaaaaU) >> 1;
        return {unit(scramble(i, seed())), unit(scramble(j, seed()))};
    }
    /// For a second path from here, with numbers of its own.
    [[nodiscard]] Sequence branch() const {
        Sequence other = *this;
        other.key_ = ~other.seed();
        return other;
    }
    /// A seed for whatever needs an open-ended supply of independent numbers.
    uint64_t next_seed() { return uint64_t(seed()) << 32 | reversed_sample_; }

private:
    static constexpr uint32_t reverse(uint32_t x) {
        x = __builtin_bswap32(x);
        x = (x & 0x0f0f0f0fU) << 4 | (x >> 4 & 0x0f0f0f0fU);
        x = (x & 0x33333333U) << 2 | (x >> 2 & 0x33333333U);
        return (x & 0x55555555U) << 1 | (x >> 1 & 0x55555555U);
    }
    /// Each bit is flipped by a hash of the bits below it (Laine and Karras 2011).
    static constexpr uint32_t scramble(uint32_t x, uint32_t seed) {
        x ^= x * 0x3d20adeaU;
        x = (x + seed) * ((seed >> 16) | 1);
        x ^= x * 0x05526c56U;
        return x ^ x * 0x53a22864U;
    }
    static constexpr double unit(uint32_t reversed) { return (int32_t(reverse(reversed) >> 1) + 0.5) * 0x1p-31; }
    [[nodiscard]] uint32_t index(uint32_t shuffle) const { return reverse(scramble(reversed_sample_, shuffle)); }
    /// The finaliser of MurmurHash3, over a counter.
    uint32_t seed() {
        uint32_t x = key_ += 0x9e3779b9U;
        x = (x ^ x >> 16) * 0x85ebca6bU;
        x = (x ^ x >> 13) * 0xc2b2ae35U;
        return x ^ x >> 16;
    }

    uint32_t key_;
    uint32_t reversed_sample_;
};

/// Several choices in a row from one number. Each outcome of them all is then one interval of it, so that a stratified
/// number gives each nearly its exact share, where a number for each choice would not.
class NestedChoice {
public:
    NestedChoice() = default;
    explicit NestedChoice(double random) : value_(random), width_(1) {}

    /// True with this probability.
    bool take(double probability) {
        const bool taken = value_ < probability;
        const double share = taken ? probability : 1 - probability;
        value_ = std::min((taken ? value_ : value_ - probability) / share, 1 - 0x1p-53);
        width_ *= share;
        return taken;
    }
    /// Uniform in [0, 1), whatever the choices were.
    [[nodiscard]] double rest() const { return value_; }
    /// A number has 31 bits, of which each choice is left 19 at least.
    void renew_if_spent(Sequence& sequence) {
        if (width_ < 0x1p-12) *this = NestedChoice(sequence.next());
    }

private:
    double value_ = 0;
    double width_ = 0;
};

}  // namespace caustic

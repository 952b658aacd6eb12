// Sixteen of a kind, laid out for loops that the compiler vectorises.
#pragma once

#include <array>
#include <bit>
#include <cstdint>

#include "math/vec.h"

/// Before a loop over lanes that writes to several arrays of one struct, which GCC cannot tell apart.
#if defined(__GNUC__) && !defined(__clang__)
#define CAUSTIC_INDEPENDENT_LANES _Pragma("GCC ivdep")
#else
#define CAUSTIC_INDEPENDENT_LANES
#endif

namespace caustic {

/// A multiple of every lane count, and the widest packet that Embree traces.
inline constexpr size_t packet_size = 16;

template <class T>
using PacketOf = std::array<T, packet_size>;

template <class T>
struct PacketOfVectors {
    PacketOf<T> x;
    PacketOf<T> y;
    PacketOf<T> z;

    Vec3<T> operator[](size_t lane) const { return {x[lane], y[lane], z[lane]}; }
    template <class From>
    void set(size_t lane, const Vec3<From>& v) {
        x[lane] = T(v.x);
        y[lane] = T(v.y);
        z[lane] = T(v.z);
    }
};

/// Reading these vectorises on every processor, which shifting by the lane does not.
inline constexpr PacketOf<unsigned> lane_bits = [] {
    PacketOf<unsigned> bits{};
    for (size_t lane = 0; lane < packet_size; ++lane) bits[lane] = 1U << lane;
    return bits;
}();

/// Bit i is `test(i)`.
template <class Test>
[[gnu::always_inline]] inline unsigned lanes_where(const Test& test) {
    unsigned lanes = 0;
    for (size_t lane = 0; lane < packet_size; ++lane) lanes |= lane_bits[lane] & -unsigned(test(lane));
    return lanes;
}

template <class Visit>
[[gnu::always_inline]] inline void for_each_lane(unsigned lanes, const Visit& visit) {
    for (; lanes != 0; lanes &= lanes - 1) visit(size_t(std::countr_zero(lanes)));
}

}  // namespace caustic

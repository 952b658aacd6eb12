// Four floats in one register, for code that is not worth a kernel per instruction set.
#pragma once

#include <cstring>

namespace caustic {

using Quad = float __attribute__((vector_size(16)));

inline Quad load_quad(const float* values) {
    Quad quad;
    std::memcpy(&quad, values, sizeof quad);
    return quad;
}

inline Quad larger(Quad a, Quad b) { return a > b ? a : b; }

}  // namespace caustic

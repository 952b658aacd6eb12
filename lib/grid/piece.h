// A piece: a tuple, a part of its first triangle, and bounds on the light that passes through them.
#pragma once

#include <bit>
#include <vector>

#include "chain/tuple.h"

namespace caustic {

/// Stands for an irradiance that has no finite bound.
inline constexpr float unbounded_irradiance = std::numeric_limits<float>::infinity();

/// Every valid path through `cell` that lands on the chart does so at a point (x, y, z) of the chart where
///
///     s = row[0] . (x, y, 1),   t = row[1] . (x, y, 1),   low <= (s, t, s + t) < high,
///
/// a triangle with its corners cut off. Pieces of one light point, tuple and receiver point have disjoint cells.
struct Piece {
    static constexpr uint32_t no_extra = ~0U;
    static constexpr int band_shift = 9;
    static constexpr uint16_t regular = 1U << 15;

    std::array<Vec3f, 2> row;
    Vec3f low;
    Vec3f high;
    float weight = 0;  ///< A finite stand-in for `bound`, which decides how often the piece is chosen.
    uint32_t extra = no_extra;
    /// Of the irradiance along a shading normal, per unit of the light's `peak_emission`. Holds the Fresnel factors
    /// of dielectrics, and not the colour of mirrors and conductors.
    float bound = 0;
    uint32_t first_face = 0;
    uint16_t light = 0;
    Chain chain;
    uint16_t side = 0;  ///< See `side_of`.
    /// Bit i: nothing can block the path's segment i, counted from the light.
    /// `regular`: one path at most reaches any point, and Newton's method finds it from hull(s, t).
    /// From `band_shift` on: the code of its band, less 1.
    uint16_t flags = 0;
    std::array<Vec2f, 3> cell;  ///< In (u, v); half-open.
    std::array<Vec2f, 3> hull;  ///< Holds the cell's valid paths.

    [[nodiscard]] bool is_regular() const { return (flags & regular) != 0; }
    [[nodiscard]] WavelengthBand band() const { return {uint8_t((flags & ~regular) / (1U << band_shift) + 1)}; }
    [[nodiscard]] bool is_clear(int segment) const { return (flags >> segment & 1) != 0; }
    [[nodiscard]] bool is_all_clear() const { return std::countr_one(flags) > chain.length(); }
};

/// What pieces on curved receivers, and those of rect lights, have besides. For the point p of the light,
///
///     s += rise.x z + shear[0] . (p - light_cell.centre),   t += rise.y z + shear[1] . (p - light_cell.centre),
///
/// and a path needs p in the light cell and |depth . (x, y, z) + depth_offset| <= 1.
struct PieceExtra {
    Vec2f rise;
    Vec3f depth;
    float depth_offset = 0;
    LightCell light_cell;
    std::array<Vec2f, 2> shear{};
};

/// Pieces, and the arrays that their `first_face` and `extra` point into.
struct PieceSet {
    std::vector<Piece> pieces;
    std::vector<Face> faces;
    std::vector<PieceExtra> extras;

    /// A neutral one for a piece that has none.
    [[nodiscard]] PieceExtra extra(const Piece& piece) const {
        return piece.extra == Piece::no_extra ? PieceExtra{} : extras[piece.extra];
    }
    void add(Piece piece, const Tuple& tuple, const PieceExtra* extra) {
        piece.chain = tuple.chain;
        piece.first_face = uint32_t(faces.size());
        faces.insert(faces.end(), tuple.faces.begin(), tuple.faces.begin() + tuple.chain.length());
        piece.extra = extra != nullptr ? uint32_t(extras.size()) : Piece::no_extra;
        if (extra != nullptr) extras.push_back(*extra);
        pieces.push_back(piece);
    }
};

}  // namespace caustic

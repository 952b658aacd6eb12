// A hierarchy of boxes over the pieces, sixteen wide and laid out for lanes.
#pragma once

#include <span>
#include <vector>

#include "grid/charts.h"
#include "grid/piece.h"
#include "math/packet.h"

namespace caustic {

/// One tree per side of a chart. Its memory follows the number of pieces, however wide the receivers are and however
/// much the pieces differ in size.
struct PieceTree {
    /// The chart's x, y and z, and a rect light's two edges.
    static constexpr size_t axes = 5;
    static constexpr uint32_t leaf_bit = 1U << 31;
    static constexpr uint32_t nothing = ~0U;
    using Floats = PacketOf<float>;
    struct Span {
        Floats low;
        Floats high;
    };

    /// An unused lane has a negative weight.
    struct alignas(64) Node {
        Floats weight;  ///< Of the heaviest piece below.
        PacketOf<uint32_t> child;
        std::array<Span, axes> box;
    };
    /// The fields of Piece.
    struct alignas(64) Leaf {
        Floats weight;
        std::array<std::array<Floats, 3>, 2> row;
        std::array<Span, 3> slab;
        PacketOf<uint32_t> piece;
    };
    /// Those of PieceExtra.
    struct alignas(64) LeafExtra {
        std::array<Floats, 2> light_centre;
        std::array<Floats, 2> light_radius;
        std::array<Floats, 2> rise;
        std::array<std::array<Floats, 2>, 2> shear;
        std::array<Floats, 4> depth;
    };
    struct Root {
        uint32_t node = nothing;
        /// Whether any of its pieces depends on z, and on the light's point.
        bool curved = false;
        bool rect = false;
        uint32_t first_leaf = 0;
        uint32_t first_extra = 0;

        [[nodiscard]] bool plain() const { return !curved && !rect; }
    };

    PieceTree(const PieceSet& set, const Charts& charts);

    /// The boxes of `medium_side` lie in this frame, along the light. Those pieces are long and thin, and upright boxes
    /// around oblique ones would hold mostly other light.
    Frame medium_frame;
    std::vector<Root> roots;  ///< Per side.
    std::vector<Node> nodes;
    std::vector<Leaf> leaves;
    std::vector<LeafExtra> extras;  ///< One for each leaf of a tree that is not plain.
};

}  // namespace caustic

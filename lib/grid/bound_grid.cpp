#include "grid/bound_grid.h"

#include <tbb/parallel_for.h>

namespace caustic {
namespace {

PieceSet weighed(PieceSet set, const BoundGrid::Weigh& weigh) {
    if (!weigh) return set;
    tbb::parallel_for(size_t(0), set.pieces.size(),
                      [&](size_t i) { set.pieces[i].weight = weigh(set, set.pieces[i]); });
    std::erase_if(set.pieces, [](const Piece& piece) { return piece.weight == 0; });
    return set;
}

}  // namespace

BoundGrid::BoundGrid(const BoundFile& file, const Weigh& weigh)
    : chains_(file.chains),
      disjoint_cells_(file.has_disjoint_cells()),
      charts_(file.charts),
      set_(weighed(unpack(file), weigh)),
      complete_(file.complete && set_.pieces.size() == file.pieces()),
      tree_(set_, charts_) {}

Vec2f BoundGrid::coordinates(const Piece& piece, const Vec3f& local, Vec2f on_light) const {
    const Vec3f at{local.x, local.y, 1};
    const PieceExtra more = extra(piece);
    const Vec2f offset = on_light - more.light_cell.centre;
    return Vec2f{dot(piece.row[0], at), dot(piece.row[1], at)} + more.rise * local.z +
           Vec2f{dot(more.shear[0], offset), dot(more.shear[1], offset)};
}

}  // namespace caustic

#include "grid/bound_grid.h"

#include <tbb/parallel_for.h>

namespace caustic {
namespace {

PieceSet weighed(PieceSet set, const std::function<float(const Piece&)>& weigh) {
    if (weigh)
        tbb::parallel_for(size_t(0), set.pieces.size(), [&](size_t i) { set.pieces[i].weight = weigh(set.pieces[i]); });
    return set;
}

}  // namespace

BoundGrid::BoundGrid(const BoundFile& file, const std::function<float(const Piece&)>& weigh)
    : chains_(file.chains),
      complete_(file.complete),
      disjoint_cells_(file.has_disjoint_cells()),
      charts_(file.charts),
      set_(weighed(unpack(file), weigh)),
      tree_(set_, charts_) {}

Vec2f BoundGrid::coordinates(const Piece& piece, const Vec3f& local, Vec2f on_light) const {
    const Vec3f at{local.x, local.y, 1};
    const PieceExtra more = extra(piece);
    const Vec2f offset = on_light - more.light_cell.centre;
    return Vec2f{dot(piece.row[0], at), dot(piece.row[1], at)} + more.rise * local.z +
           Vec2f{dot(more.shear[0], offset), dot(more.shear[1], offset)};
}

}  // namespace caustic

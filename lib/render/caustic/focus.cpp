#include "render/caustic/focus.h"

#include "chain/path.h"

namespace caustic {
namespace {

/// Of the irradiance where the light lands, over that on its first caster. A caster as wide as the frame then lights a
/// line of a hundredth of a pixel at 1000 pixels across. A fold is so bright only along its middle, not over a piece.
constexpr double focus_gain = 1e5;

/// Where the path's last ray meets the piece's plane, or the middle of its slab.
Vec3d landing_of(const Chart& chart, const PieceExtra& extra, const Vec3d& origin, const Vec3d& direction) {
    const bool has_slab = extra.depth != Vec3f{};
    const Vec3d normal = has_slab ? extra.depth.as<double>() : Vec3d{0, 0, 1};
    const double height = dot(normal, chart.local(origin)) + (has_slab ? extra.depth_offset : 0);
    return origin - direction * (height / dot(normal, chart.frame.to_local(direction)));
}

}  // namespace

bool lands_in_focus(const Scene& scene, const Charts& charts, const PieceSet& set, const Piece& piece) {
    if (piece.side == medium_side) return false;
    const Face* faces = &set.faces[piece.first_face];
    const PieceExtra extra = set.extra(piece);
    const Source source = scene.lamps[piece.light]->source(extra.light_cell.centre, piece.band().middle());
    const Triangle2 hull = widen(piece.hull);
    const Vec3d to_caster = source.toward(scene.triangle(faces[0].triangle()).point(hull.p[0]));
    const double least = focus_gain / (source.parallel ? 1 : dot(to_caster, to_caster));
    if (piece.bound < least) return false;
    int focused = 0;
    for (const Vec2d within : {Vec2d{2, 2}, {1, 1}, {4, 1}, {1, 4}}) {
        const Vec2d uv = hull.point(within * (1.0 / 6));
        const std::optional<SpecularPath> path = trace_path(scene, piece.chain, faces, source, uv, {});
        if (!path) continue;
        const int last = piece.chain.length() - 1;
        const Vec3d origin = scene.triangle(faces[last].triangle()).point(path->vertices[last].uv());
        const Vec3d end = landing_of(charts.charts[piece.side / 2], extra, origin, path->direction);
        const std::optional<SpecularPath> landed = trace_path(scene, piece.chain, faces, source, uv, end);
        if (!landed || landed->spread < least) return false;
        ++focused;
    }
    // One path alone may lie on a fold by chance.
    return focused > 1;
}

}  // namespace caustic

#include "bound/exact/cells.h"

namespace caustic::exact {
namespace {

/// What the lookup's floats may be off by, as a share of a coordinate's size.
constexpr double float_rounding = 1e-6;

double rounding_of(const Interval& side) { return float_rounding * (magnitude(side).high + 1); }

/// The cells [first, end).
struct Run {
    int first = 0;
    int end = 0;
    friend bool operator==(const Run&, const Run&) = default;
};

/// The grid along one axis of a chart.
class Ruler {
public:
    Ruler(const Interval& side, int cells)
        : rounding_(rounding_of(side)), side_{side.low - 2 * rounding_, side.high + 2 * rounding_}, cells_(cells) {}

    [[nodiscard]] Run touched_by(const Interval& values) const {
        return {cell_of(values.low - rounding_), cell_of(values.high + rounding_) + 1};
    }
    /// Neighbours get the same float, so that each point lies in one of them.
    [[nodiscard]] float edge(int index) const { return float(side_.at(double(index) / cells_)); }

private:
    [[nodiscard]] int cell_of(double x) const {
        return int(std::clamp((x - side_.low) / side_.width() * cells_, 0.0, cells_ - 1.0));
    }

    double rounding_;
    Interval side_;
    int cells_;
};

struct Content {
    double bound = 0;
    double weight = 0;
    Interval depth = Interval::nothing();  ///< Along the axis that the grid leaves out.

    void add(const Content& other) {
        bound = std::max(bound, other.bound);
        weight = std::max(weight, other.weight);
        depth = join(depth, other.depth);
    }
    friend bool operator==(const Content&, const Content&) = default;
};

struct Rectangle {
    Run x;
    Run y;
    Content content;
};

std::vector<int> cuts(const std::vector<Rectangle>& rectangles, Run Rectangle::*axis) {
    std::vector<int> found;
    for (const Rectangle& rectangle : rectangles)
        found.insert(found.end(), {(rectangle.*axis).first, (rectangle.*axis).end});
    std::sort(found.begin(), found.end());
    found.erase(std::unique(found.begin(), found.end()), found.end());
    return found;
}

/// Sweeps over the bands between the rectangles' edges. A run that is the same in the next band grows into it.
std::vector<Rectangle> disjoint_cover(const std::vector<Rectangle>& rectangles) {
    const std::vector<int> xs = cuts(rectangles, &Rectangle::x);
    const std::vector<int> ys = cuts(rectangles, &Rectangle::y);
    std::vector<Rectangle> cover;
    std::vector<int> latest_at(xs.size(), -1);
    std::vector<Content> row;
    for (size_t band = 0; band + 1 < ys.size(); ++band) {
        row.assign(xs.size() - 1, {});
        for (const Rectangle& rectangle : rectangles) {
            if (ys[band] < rectangle.y.first || ys[band] >= rectangle.y.end) continue;
            for (auto i = std::lower_bound(xs.begin(), xs.end(), rectangle.x.first) - xs.begin();
                 xs[i] < rectangle.x.end; ++i)
                row[i].add(rectangle.content);
        }
        for (size_t first = 0, end = 0; first < row.size(); first = end) {
            while (end < row.size() && row[end] == row[first]) ++end;
            if (row[first].depth.empty()) continue;
            const Rectangle run{{xs[first], xs[end]}, {ys[band], ys[band + 1]}, row[first]};
            Rectangle* before = latest_at[first] < 0 ? nullptr : &cover[latest_at[first]];
            if (before != nullptr && before->y.end == run.y.first && before->x == run.x &&
                before->content == run.content)
                before->y.end = run.y.end;
            else {
                latest_at[first] = int(cover.size());
                cover.push_back(run);
            }
        }
    }
    return cover;
}

/// A triangle around the domain's box, unless the whole first triangle is smaller.
std::array<Vec2f, 3> hull_of(const Domain& domain, const std::array<Vec2f, 3>& whole) {
    const double u = domain.u.low - float_rounding;
    const double v = domain.v.low - float_rounding;
    const double along_u = 2 * (domain.u.width() + 2 * float_rounding);
    const double along_v = 2 * (domain.v.width() + 2 * float_rounding);
    if (along_u * along_v >= 1) return whole;
    return {{{float(u), float(v)}, {float(u + along_u), float(v)}, {float(u), float(v + along_v)}}};
}

/// The grid of curved receivers lies across the axis along which the tuple's light spreads least.
int thinnest_axis(std::span<const BoxBound> bounds) {
    Box all;
    for (const BoxBound& bound : bounds) all.add(bound.position);
    return std::min({0, 1, 2}, [&](int a, int b) { return all.size()[a] < all.size()[b]; });
}

/// `piece` has all that the rectangles share.
void record_side(const Chart& chart, const ExactOptions& options, const Tuple& tuple, std::span<const BoxBound> bounds,
                 Piece piece, const PieceSink& sink) {
    const bool curved = piece.side / 2 == curved_chart;
    const int z = curved ? thinnest_axis(bounds) : 2;
    const int x = (z + 1) % 3;
    const int y = (z + 2) % 3;
    const Ruler along_x(side_of(chart.box, x), options.grid);
    const Ruler along_y(side_of(chart.box, y), options.grid);
    Domain domain = bounds.front().domain;
    for (const BoxBound& bound : bounds) domain.add(bound.domain);
    piece.hull = hull_of(domain, piece.cell);
    std::vector<Rectangle> touched;
    for (const BoxBound& bound : bounds)
        touched.push_back({along_x.touched_by(side_of(bound.position, x)),
                           along_y.touched_by(side_of(bound.position, y)),
                           {bound.irradiance.high, bound.weight, side_of(bound.position, z)}});

    // (s, t) are two of the chart's coordinates, which the lookup computes without rounding.
    piece.row = {{{float(x == 0), float(x == 1), 0}, {float(y == 0), float(y == 1), 0}}};
    PieceExtra extra;
    extra.rise = {float(x == 2), float(y == 2)};
    for (const auto& [columns, rows, content] : disjoint_cover(touched)) {
        piece.low = {along_x.edge(columns.first), along_y.edge(rows.first), 0};
        piece.high = {along_x.edge(columns.end), along_y.edge(rows.end), 0};
        const float spare = max_component(max(abs(piece.low), abs(piece.high))) * 1e-3F;
        piece.low.z = piece.low.x + piece.low.y - spare;
        piece.high.z = piece.high.x + piece.high.y + spare;
        const double bound = options.multiplicity * content.bound * (1 + float_rounding);
        piece.bound = bound < 1e37 ? float(std::max(bound, 1e-30)) : unbounded_irradiance;
        piece.weight = float(std::clamp(options.multiplicity * content.weight, 1e-20, 1e20));
        const double scale = 1 / (content.depth.width() / 2 + rounding_of(content.depth));
        extra.depth[z] = float(scale);
        extra.depth_offset = float(-content.depth.at(0.5) * scale);
        sink(piece, tuple, curved ? &extra : nullptr);
    }
}

}  // namespace

void record_cells(const Charts& charts, const ExactOptions& options, uint16_t light, const Tuple& tuple,
                  std::vector<BoxBound> bounds, const PieceSink& sink) {
    Piece piece;
    piece.light = light;
    piece.cell = {{{0, 0}, {1, 0}, {0, 1}}};
    std::stable_sort(bounds.begin(), bounds.end(),
                     [](const BoxBound& a, const BoxBound& b) { return a.side < b.side; });
    for (auto first = bounds.begin(), end = first; first != bounds.end(); first = end) {
        piece.side = first->side;
        end = std::find_if(first, bounds.end(), [&](const BoxBound& bound) { return bound.side != piece.side; });
        record_side(charts.charts[piece.side / 2], options, tuple, {first, end}, piece, sink);
    }
}

}  // namespace caustic::exact

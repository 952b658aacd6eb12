#include "bound/bundle.h"

namespace caustic {
namespace {

/// A length in a hull's coordinates under which its edges have given lengths.
class Metric {
public:
    Metric(const Triangle& first, const Triangle2& hull, std::array<double, 3> lengths) {
        // Part of each length is the edge's own, so that no direction is neglected for long.
        std::array<double, 3> own;
        for (int i = 0; i < 3; ++i) own[i] = length(first.point(hull.p[(i + 1) % 3]) - first.point(hull.p[i]));
        if (!std::isfinite(lengths[0] + lengths[1] + lengths[2])) lengths = {};
        const double scale =
            (0.3 * std::max({lengths[0], lengths[1], lengths[2]}) + 1e-30) / std::max({own[0], own[1], own[2]});
        for (int i = 0; i < 3; ++i) lengths[i] += own[i] * scale;
        // Raising all alike restores the triangle inequality and keeps their order.
        const double longest = std::max({lengths[0], lengths[1], lengths[2]});
        const double rise = std::max(2.02 * longest - (lengths[0] + lengths[1] + lengths[2]), 0.0);
        for (double& value : lengths) value = (value + rise) * (value + rise);
        ss_ = lengths[0];
        tt_ = lengths[2];
        st_ = lengths[0] + lengths[2] - lengths[1];
    }

    [[nodiscard]] double squared(Vec2d step) const {
        return ss_ * step.x * step.x + st_ * step.x * step.y + tt_ * step.y * step.y;
    }

private:
    double ss_;
    double st_;
    double tt_;
};

bool is_float(Vec2d p) { return p.as<float>().as<double>() == p; }

}  // namespace

bool split_cell(const Bundle& bundle, const Triangle& first, const std::array<double, 3>& edge_fault,
                std::array<Bundle, 2>& halves) {
    const Triangle2& hull = bundle.region.hull;
    const Metric metric(first, hull, edge_fault);
    for (Triangle2 cell = bundle.cell; cell.area() > 1e-13;) {
        const std::array<Vec2d, 3> corner{hull.local(cell.p[0]), hull.local(cell.p[1]), hull.local(cell.p[2])};
        int edge = 0;
        for (int i = 1; i < 3; ++i)
            if (metric.squared(corner[(i + 1) % 3] - corner[i]) > metric.squared(corner[(edge + 1) % 3] - corner[edge]))
                edge = i;
        const std::array<Triangle2, 2> cells = cell.bisect(edge);
        if (!is_float(cells[0].p[0])) return false;
        std::array<bool, 2> inhabited{};
        for (int i = 0; i < 2; ++i) {
            Bundle& half = halves[i] = bundle;
            half.cell = cells[i];
            inhabited[i] = half.region.keep_left_of(cells[i].p[0], cells[i].p[1]);
        }
        if (!inhabited[0] || !inhabited[1]) {
            cell = cells[inhabited[0] ? 0 : 1];
            continue;
        }
        for (Bundle& half : halves) {
            if (half.cell.area() < half.region.hull.area()) {
                half.region.polygon.rebase(hull, half.cell);
                half.region.hull = half.cell;
            }
            half.region.refit(thinnest_hull);
        }
        return true;
    }
    return false;
}

void split_light(const Bundle& bundle, const Source& source, std::array<Bundle, 2>& halves) {
    const Vec2f radius = bundle.light_cell.radius;
    const bool first_edge = !source.has_reach() || length(source.reach[0]) > length(source.reach[1]);
    const Vec2f step = first_edge ? Vec2f{radius.x / 2, 0} : Vec2f{0, radius.y / 2};
    halves = {bundle, bundle};
    halves[0].light_cell = {bundle.light_cell.centre - step, radius - step};
    halves[1].light_cell = {bundle.light_cell.centre + step, radius - step};
}

void split_band(const Bundle& bundle, std::array<Bundle, 2>& halves) {
    halves = {bundle, bundle};
    for (const unsigned i : {0, 1}) halves[i].band = bundle.band.half(i);
}

}  // namespace caustic

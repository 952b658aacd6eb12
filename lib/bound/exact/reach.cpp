#include "bound/exact/reach.h"

namespace caustic::exact {
namespace {

/// The part of a box that the rays may pass: where the bound of origin + t direction meets it for some t >= 0.
Box passage(const RayBounds& rays, Box box) {
    const Vec3d rounding = (max(abs(box.low), abs(box.high)) + grey(1)) * 1e-6;
    box = {box.low - rounding, box.high + rounding};
    Interval t{0, infinity};
    const auto require_at_most = [&](double rate, double room) {
        if (!std::isfinite(rate)) return;
        if (rate > 0)
            t.high = std::min(t.high, room / rate);
        else if (rate < 0)
            t.low = std::max(t.low, room / rate);
        else if (room < 0)
            t = Interval::nothing();
    };
    for (int axis = 0; axis < 3; ++axis) {
        require_at_most(rays.direction.low[axis], box.high[axis] - rays.origin.low[axis]);
        require_at_most(-rays.direction.high[axis], rays.origin.high[axis] - box.low[axis]);
    }
    if (t.empty()) return {};
    const auto side = [&](int axis) {
        return overlap(side_of(rays.origin, axis) + side_of(rays.direction, axis) * t, side_of(box, axis));
    };
    return box_of(side(0), side(1), side(2));
}

}  // namespace

Reach find_reach(const Geometry& geometry, const RayBounds& rays, bool specular) {
    Reach reach;
    std::vector<const Hierarchy::Node*> waiting;
    if (geometry.hierarchy.root() != nullptr) waiting.push_back(geometry.hierarchy.root());
    while (!waiting.empty()) {
        const Hierarchy::Node& node = *waiting.back();
        waiting.pop_back();
        for (int i = 0; i < node.count; ++i) {
            const uint16_t chart = node.chart[i];
            const bool leaf = node.child[i] == nullptr;
            if (specular ? chart != no_chart || (leaf && geometry.is_placement(node.triangle[i]))
                         : leaf && chart == no_chart)
                continue;
            if (std::find(reach.flat_charts.begin(), reach.flat_charts.end(), chart) != reach.flat_charts.end())
                continue;
            const Box part = passage(rays, node.box(i));
            if (part.empty()) continue;
            if (!leaf)
                waiting.push_back(node.child[i]);
            else if (chart == no_chart)
                reach.specular.push_back(node.triangle[i]);
            else if (chart == curved_chart)
                reach.curved.add(part);
            else
                reach.flat_charts.push_back(chart);
        }
    }
    return reach;
}

}  // namespace caustic::exact

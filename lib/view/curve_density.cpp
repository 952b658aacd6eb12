#include "view/curve_density.h"

#include <queue>

namespace caustic {
namespace {

/// Two edges that are closer are one, rounded in two ways.
constexpr double rounding = 1e-15;
/// Of half a part; far more than that rounding.
constexpr double slack = 0.25;

}  // namespace

CurveDensity::CurveDensity() : edges_{0, 1} { masses_.add(1); }

CurveDensity::CurveDensity(const CasterCurve& curve, size_t halvings, const Judge& judge) : edges_{0} {
    std::vector<CasterCurve::Part> parts;
    std::vector<double> densities;
    std::priority_queue<std::pair<double, size_t>> open;
    const auto add = [&](const CasterCurve::Part& part) {
        if (!(part.width > 0)) return;
        const Box box = curve.box(part);
        const Verdict verdict = judge(part.light, box.centre(), length(box.size()) / 2);
        open.emplace(verdict.urgency, parts.size());
        parts.push_back(part);
        densities.push_back(verdict.density);
    };
    std::ranges::for_each(curve.lights(), add);
    std::vector<size_t> kept;
    for (size_t turn = 0; !open.empty(); ++turn) {
        const size_t index = open.top().second;
        open.pop();
        if (const auto halves = turn < halvings ? curve.halves(parts[index]) : std::nullopt)
            std::ranges::for_each(*halves, add);
        else
            kept.push_back(index);
    }
    std::ranges::sort(kept, {}, [&](size_t index) { return parts[index].begin; });
    for (const size_t index : kept) {
        const double end = parts[index].begin + parts[index].width;
        if (end - edges_.back() < rounding) continue;
        masses_.add(densities[index] * (end - edges_.back()));
        edges_.push_back(end);
    }
    edges_.back() = 1;
    if (!(masses_.total() > 0 && masses_.total() < infinity)) *this = {};
}

CurveDensity CurveDensity::mixed_with(const CurveDensity& other, double share) const {
    CurveDensity mixed;
    mixed.edges_ = {0};
    mixed.masses_ = {};
    for (size_t i = 0, j = 0; i < masses_.size() && j < other.masses_.size();) {
        const double end = std::min(edges_[i + 1], other.edges_[j + 1]);
        if (const double width = end - mixed.edges_.back(); width >= rounding) {
            mixed.masses_.add(((1 - share) * at(i) + share * other.at(j)) * width);
            mixed.edges_.push_back(end);
        }
        i += size_t(edges_[i + 1] == end);
        j += size_t(other.edges_[j + 1] == end);
    }
    mixed.edges_.back() = 1;
    return mixed;
}

CasterCurve::Point CurveDensity::point(const CasterCurve& curve, const Distribution::Choice& segment, double strata,
                                       Vec2d random, CasterCurve::Hint& hint) const {
    const double length = width(segment.index);
    const double resolution = length / std::max(strata * samples_in_stratum * segment.probability, 1.0);
    CasterCurve::Point found = curve.at(edges_[segment.index] + segment.within * length, resolution, random, hint);
    found.share *= segment.probability / length;
    return found;
}

size_t CurveDensity::segment_at(CasterCurve::Part triangle, Vec2d uv) const {
    const auto find = [&](double place) { return std::upper_bound(edges_.begin() + 1, edges_.end() - 1, place); };
    // Edges are those of halves, so a part holds several segments only if its middle is one.
    auto next = find(triangle.begin + triangle.width / 2 * (1 - slack));
    while (*next < triangle.begin + triangle.width / 2 * (1 + slack) && triangle.width > rounding) {
        triangle.width /= 2;
        if (triangle.cell.descend_toward(uv)) triangle.begin += triangle.width;
        next = find(triangle.begin + triangle.width / 2 * (1 - slack));
    }
    return size_t(next - edges_.begin()) - 1;
}

}  // namespace caustic

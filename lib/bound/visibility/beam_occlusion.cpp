// Proving that a face is hidden, or that nothing hides it.
#include "bound/visibility/beam_visibility.h"

namespace caustic {
namespace {

/// A sheet of more faces than this is not worth following.
constexpr size_t largest_sheet = 96;
/// A beam along a fine mesh with holes may cross thousands of faces. Only the first, and so nearest, are asked whether
/// they hide another.
constexpr size_t most_hiders = 256;

}  // namespace

bool BeamVisibility::surely_crosses(const Crossing& crossing, Vec2d ray) const {
    if (!(ray.x > crossing.s.low && ray.x < crossing.s.high && ray.y > crossing.t.low && ray.y < crossing.t.high))
        return false;
    const auto& [a, b, c] = faces_[crossing.sheet_face].edge;
    return a.lower().at(ray) > 0 && b.lower().at(ray) > 0 && c.lower().at(ray) > 0;
}

// One of the rays crosses the seed. Moving from it to any other ray, the crossing can leave a face only over an edge.
// If every edge that the rays may touch leads on to a face that turns the same side to them, all rays cross the
// sheet. Returns a parameter by which they have, provided that each face lies ahead of the start and before the target.
std::optional<double> BeamVisibility::sheet_covers(int seed, const Polygon& rays, const Crossing* target) {
    if (!geometry_.covers(faces_[seed].face.triangle())) return {};
    double last = 0;
    frontier_.assign(1, seed);
    for (size_t next = 0; next < frontier_.size(); ++next) {
        if (next == largest_sheet) return {};
        steps_ += 8;
        const SheetFace face = faces_[frontier_[next]];
        Polygon crossing = rays;
        if (!crossing.clip(face.edge[0].upper()) || !crossing.clip(face.edge[1].upper()) ||
            !crossing.clip(face.edge[2].upper()))
            continue;
        const Range height = face.height.over(crossing);
        const Range descent = face.descent.over(crossing);
        if (!(descent.low > 0 && (face.ahead || height.low > 0))) return {};
        const double parameter = height.high / descent.low;
        if (target != nullptr && !(parameter * (1 + 1e-5) < target->parameter.low) &&
            (target->is_clump() || !is_before(face.face, target->face)))
            return {};
        last = std::max(last, parameter);
        for (int edge = 0; edge < 3; ++edge) {
            const uint32_t neighbour = geometry_.topology.neighbour(face.face.triangle(), edge);
            // Rays start on their own triangle, so none passes beyond an edge of it.
            if (neighbour == source_ && face.ahead) continue;
            Polygon on_edge = crossing;
            if (!on_edge.clip(-face.edge[edge].lower())) continue;
            if (neighbour == Topology::border || !geometry_.covers(neighbour)) return {};
            const int index = sheet_face(Face::of(neighbour, face.face.inside()));
            if (!(faces_[index].descent.over(on_edge).low > 0)) return {};
            if (std::none_of(frontier_.begin(), frontier_.end(),
                             [&](int known) { return faces_[known].face == faces_[index].face; }))
                frontier_.push_back(index);
        }
    }
    return last * (1 + 1e-5);
}

void BeamVisibility::seek_cover(const Crossing& seed) {
    constexpr int most_attempts = 4;
    if (cover_attempts_ == most_attempts || seed.parameter.high >= cover_ ||
        !surely_crosses(seed, seed.footprint.centre()))
        return;
    // A face that holds a middle ray is the likeliest to belong to a whole sheet; any face gets the first attempt.
    if (cover_attempts_ > 0 && !surely_crosses(seed, polygon_->centre())) return;
    ++cover_attempts_;
    if (const std::optional<double> parameter = sheet_covers(seed.sheet_face, *polygon_, nullptr)) {
        cover_ = std::min(cover_, *parameter);
        far_ = std::min(far_, frustum_->depth_after(cover_));
    }
}

bool BeamVisibility::is_hidden(const Crossing& target) {
    int attempts = 3;
    const std::span others = std::span(crossings_).first(std::min(crossings_.size(), most_hiders));
    const Vec2d middle = target.footprint.centre();
    for (const Vec2d ray : {middle, middle + (target.footprint[0] - middle) * 0.6}) {
        bool tried = false;
        steps_ += others.size() / 8;
        for (const Crossing& other : others) {
            if (&other == &target || other.parameter.low >= target.parameter.high || !surely_crosses(other, ray))
                continue;
            if (sheet_covers(other.sheet_face, target.footprint, &target)) return true;
            if (--attempts == 0) return false;
            tried = true;
        }
        if (tried || surely_crosses(target, ray)) break;
    }
    return false;
}

bool BeamVisibility::is_clear(const Crossing& target) const {
    return std::none_of(crossings_.begin(), crossings_.end(), [&](const Crossing& other) {
        if (other.hidden || other.parameter.low > target.parameter.high) return false;
        if (other.is_clump()) return true;
        if (other.s.low > target.s.high || other.s.high < target.s.low || other.t.low > target.t.high ||
            other.t.high < target.t.low)
            return false;
        if (other.face.triangle() == target.face.triangle() ||
            share_single_layer(other.face.triangle(), target.face.triangle()))
            return false;
        Polygon shared = target.footprint;
        for (const Band& edge : faces_[other.sheet_face].edge)
            if (!shared.clip(edge.upper())) return false;
        return !is_before(target.face, other.face);
    });
}

double BeamVisibility::clear_depth() const {
    if (!complete_) return -infinity;
    const Vec3d& axis = frustum_->axis();
    double least = infinity;
    for (const Crossing& crossing : crossings_) {
        if (crossing.hidden) continue;
        least = std::min(
            least, crossing.is_clump()
                       ? dot(crossing.clump_box().centre(), axis) - dot(crossing.clump_box().size(), abs(axis)) / 2
                       : frustum_->extent(geometry_.scene.triangle(crossing.face.triangle()), axis).low);
    }
    return least;
}

bool BeamVisibility::is_clear(uint16_t side) const {
    const Chart& chart = geometry_.charts.charts[side / 2];
    // On a chart with any real thickness, its own triangles may shade one another.
    if (!complete_ || chart.box.size().z > 1e-5) return false;
    const Vec3d up = chart.frame.z * (side % 2 == 0 ? 1 : -1);
    return std::none_of(crossings_.begin(), crossings_.end(), [&](const Crossing& other) {
        if (other.hidden || other.chart == side / 2) return false;
        if (other.is_clump())
            return dot(other.clump_box().centre() - chart.origin, up) + dot(other.clump_box().size(), abs(up)) / 2 > 0;
        const auto& [a, b, c] = geometry_.scene.triangle(other.face.triangle()).p;
        return std::max({dot(a, up), dot(b, up), dot(c, up)}) - dot(chart.origin, up) > 1e-10;
    });
}

}  // namespace caustic

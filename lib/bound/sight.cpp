// Finding the faces that a beam may cross.
#include "bound/sight.h"

namespace caustic {
namespace {

/// Points this near to a plane count as lying in it. Floats, and so ray queries, resolve far less.
constexpr double in_plane = 1e-10;
/// Where faces can only block a beam, more than this many are not worth a look.
constexpr size_t most_blockers = 12;

/// The heights of a triangle's corners above the plane of another, in units of that one's `normal`.
inline Range heights(const Triangle& triangle, const Vec3d& point, const Vec3d& normal) {
    Range range;
    for (const Vec3d& corner : triangle.p) range.add(dot(corner - point, normal));
    return range;
}

double tolerance(const Vec3d& normal) { return in_plane * 3 * mean(abs(normal)); }

/// The frustum's planes, ready for the boxes of a node.
class BoxTest {
public:
    using Floats = std::array<float, Hierarchy::width>;

    explicit BoxTest(const Frustum& frustum) : axis_(frustum.axis().as<float>()) {
        for (const Frustum::Plane& plane : frustum.planes())
            planes_[count_++] = {plane.normal.as<float>(), float(plane.offset + 1e-6 * std::abs(plane.offset) + 1e-7)};
    }

    /// Bit i: child i may lie within.
    [[nodiscard]] unsigned touched(const Hierarchy::Node& node) const {
        Floats outside{-1, -1, -1, -1};
        for (size_t p = 0; p < count_; ++p) {
            const Floats nearest = least(node, planes_[p].normal);
            for (int i = 0; i < Hierarchy::width; ++i)
                outside[i] = std::max(outside[i], nearest[i] - planes_[p].offset);
        }
        unsigned children = 0;
        for (int i = 0; i < Hierarchy::width; ++i) children |= unsigned(outside[i] <= 0) << i;
        return children & ((1U << node.count) - 1);
    }
    [[nodiscard]] Floats depths(const Hierarchy::Node& node) const { return least(node, axis_); }

private:
    static Floats least(const Hierarchy::Node& node, const Vec3f& n) {
        const Floats &x = node.corner[0][size_t(n.x < 0)], &y = node.corner[1][size_t(n.y < 0)],
                     &z = node.corner[2][size_t(n.z < 0)];
        Floats result;
        for (int i = 0; i < Hierarchy::width; ++i) result[i] = x[i] * n.x + y[i] * n.y + z[i] * n.z;
        return result;
    }

    struct Plane {
        Vec3f normal;
        float offset;
    };
    std::array<Plane, 6> planes_;
    size_t count_ = 0;
    Vec3f axis_;
};

}  // namespace

Sight::Light Sight::light_on(Face face, const Region& region, const Source& source) {
    const Beam beam = beam_toward(source, geometry_.scene.triangles[face.triangle()], region.hull);
    begin(beam, region.polygon, face, source.parallel ? infinity : 1);
    traverse(Goal::light, most_blockers);
    if (cover_ < reach_) return Light::blocked;
    return crossings_.empty() ? Light::clear : Light::partly_blocked;
}

bool Sight::look(const Beam& beam, const Polygon& polygon, Face side, size_t most) {
    begin(beam, polygon, side, infinity);
    traverse(Goal::anything, most);
    if (!complete_) return false;
    for (Crossing& crossing : crossings_) crossing.hidden = crossing.parameter.low > cover_ || is_hidden(crossing);
    return true;
}

void Sight::look_for_receivers(const Beam& beam, const Polygon& polygon, Face side) {
    begin(beam, polygon, side, infinity);
    traverse(Goal::receivers, most_blockers);
    for (Crossing& crossing : crossings_)
        crossing.hidden = crossing.parameter.low > cover_ || (crossing.chart != no_chart && is_hidden(crossing));
}

void Sight::begin(const Beam& beam, const Polygon& polygon, Face side, double reach) {
    const Triangle& source = geometry_.scene.triangles[side.triangle()];
    beam_ = &beam, polygon_ = &polygon, source_ = side.triangle(), reach_ = reach, cover_ = infinity,
    cover_attempts_ = 0, complete_ = true;
    frustum_.emplace(beam, polygon, source, normalized(source.area_normal()) * side.sign());
    far_ = frustum_->depth_after(reach);
    crossings_.clear(), faces_.clear();
}

// Near children come first, so that a sheet across the whole beam soon ends the search.
void Sight::traverse(Goal goal, size_t most) {
    if (geometry_.hierarchy.root() == nullptr) return;
    struct Pending {
        const Hierarchy::Node* parent;
        int child;
        float depth;
    };
    std::array<Pending, 512> stack;
    size_t size = 0;
    const BoxTest test(*frustum_);
    const auto open = [&](const Hierarchy::Node& node) {
        const BoxTest::Floats depths = test.depths(node);
        const size_t first = size;
        for (unsigned children = test.touched(node); children != 0; children &= children - 1) {
            const int child = std::countr_zero(children);
            size_t place = size++;
            for (; place > first && stack[place - 1].depth < depths[child]; --place) stack[place] = stack[place - 1];
            stack[place] = {&node, child, depths[child]};
        }
    };
    open(*geometry_.hierarchy.root());
    while (size > 0) {
        const auto [parent, child, depth] = stack[--size];
        if (depth > far_) continue;
        const uint16_t chart = parent->chart[child];
        if (crossings_.size() > most && (goal != Goal::receivers || chart == no_chart)) {
            complete_ = false;
            if (goal == Goal::receivers) continue;
            return;
        }
        if (parent->child[child] == nullptr) {
            if (!may_cross(parent->triangle[child])) continue;
            const size_t known = crossings_.size();
            add_crossings(parent->triangle[child]);
            if (crossings_.size() > known && (goal == Goal::light || size > 0)) seek_cover(crossings_.back());
            if (goal == Goal::light && cover_ < reach_) return;
        } else if (chart < Hierarchy::mixed &&
                   max_component(parent->box(child).size()) < 0.5 * frustum_->width_at(depth)) {
            crossings_.push_back({{}, chart, parent, child, *polygon_, {frustum_->parameter_before(depth), infinity}});
        } else {
            open(*parent->child[child]);
        }
    }
}

bool Sight::may_cross(uint32_t triangle) const {
    if (triangle == source_ || share_single_layer(source_, triangle)) return false;
    const Triangle& t = geometry_.scene.triangles[triangle];
    // Neighbours in one plane never separate by subdivision; the first plane rejects them at once.
    double margin = -in_plane;
    for (const Frustum::Plane& plane : frustum_->planes()) {
        if (heights(t, {}, plane.normal).low > plane.offset + margin) return false;
        margin = 0;
    }
    return true;
}

bool Sight::share_single_layer(uint32_t a, uint32_t b) const {
    const Topology& topology = geometry_.topology;
    for (int corner = 0; corner < 3; ++corner)
        if (const uint32_t vertex = topology.vertex(a, corner);
            topology.touches(b, vertex) && topology.is_single_layer(vertex, frustum_->cone()))
            return true;
    return false;
}

Sight::SheetFace Sight::measure(Face face) const {
    const Triangle &t = geometry_.scene.triangles[face.triangle()], &source = geometry_.scene.triangles[source_];
    const Vec3d normal = t.area_normal() * face.sign();
    SheetFace result{face, {}, along(beam_->origin, normal), along(beam_->direction, -normal), false};
    result.height.plane.base += dot(source.p[0] - t.p[0], normal);
    const Range above = heights(source, t.p[0], normal);
    result.ahead = above.low >= -tolerance(normal) && above.high > tolerance(normal);
    for (int i = 0; i < 3; ++i) {
        const Vec3d a = t.p[i] - source.p[0], edge = (t.p[(i + 1) % 3] - t.p[i]) * -face.sign();
        result.edge[i] = WeightedSum().add(beam_->direction, cross(a, edge)).add(beam_->moment, edge).band();
    }
    return result;
}

// Measuring a face twice does no harm, so a table that forgets is good enough.
int Sight::sheet_face(Face face) {
    int& index = latest_face_[(face.code * 2654435761U) >> 24];
    if (size_t(index) >= faces_.size() || faces_[index].face != face)
        index = int(faces_.size()), faces_.push_back(measure(face));
    return index;
}

void Sight::add_crossings(uint32_t triangle) {
    const Triangle& t = geometry_.scene.triangles[triangle];
    const Vec3d normal = t.area_normal();
    const Range above = heights(geometry_.scene.triangles[source_], t.p[0], normal),
                climb = along(beam_->direction, normal).over(*polygon_);
    for (const bool inside : {false, true}) {
        if (inside ? above.low >= -tolerance(normal) || climb.high <= 0
                   : above.high <= tolerance(normal) || climb.low >= 0)
            continue;
        const int index = sheet_face(Face::of(triangle, inside));
        const SheetFace& face = faces_[index];
        Polygon rays = *polygon_;
        if (!rays.clip(face.edge[0].upper()) || !rays.clip(face.edge[1].upper()) || !rays.clip(face.edge[2].upper()) ||
            !rays.clip(face.descent.upper()) || !rays.clip(face.height.upper()))
            continue;
        const Range height = face.height.over(rays), descent = face.descent.over(rays);
        const Range parameter{height.low > 0 ? height.low / std::max(descent.high, 1e-300) : 0,
                              descent.low > 0 ? height.high / descent.low : infinity};
        if (parameter.low <= std::min(reach_, cover_))
            crossings_.push_back({face.face, geometry_.charts.of_triangle[triangle], nullptr, 0, rays, parameter, false,
                                  index, rays.range({0, 1, 0}), rays.range({0, 0, 1})});
    }
}

bool Sight::is_before(Face near, Face far) const {
    const Triangle &a = geometry_.scene.triangles[near.triangle()], &b = geometry_.scene.triangles[far.triangle()];
    const auto in_front = [](const Triangle& t, const Vec3d& point, const Vec3d& normal) {
        const Range range = heights(t, point, normal);
        return range.low >= -tolerance(normal) && range.high > 1e4 * tolerance(normal);
    };
    return in_front(a, b.p[0], b.area_normal() * far.sign()) || in_front(b, a.p[0], a.area_normal() * -near.sign());
}

}  // namespace caustic

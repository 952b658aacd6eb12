// Finding the faces that a beam may cross.
#include "bound/visibility/beam_visibility.h"

#include "scene/texel_facets.h"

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

/// Positive for the rays that pass an edge on the triangle's side, if they arrive on the side that `sign` names.
inline Band edge_function(const Beam& beam, const Vec3d& base, const Triangle& t, int edge, double sign) {
    const Vec3d step = (t.p[edge == 2 ? 0 : edge + 1] - t.p[edge]) * -sign;
    return WeightedSum().add(beam.direction, cross(t.p[edge] - base, step)).add(beam.moment, step).band();
}

/// The frustum's planes, ready for the boxes of a node.
class BoxTest {
public:
    explicit BoxTest(const Frustum& frustum) : depth_(frustum.axis(), 0) {
        for (const Frustum::Plane& plane : frustum.planes())
            planes_[count_++] = {plane.normal, plane.offset + 1e-6 * std::abs(plane.offset) + 1e-7};
    }

    /// Bit i: child i may lie within.
    [[nodiscard]] unsigned touched(const Hierarchy::Node& node) const {
        Quad outside = planes_[0].least(node);
        for (size_t p = 1; p < count_; ++p) outside = larger(outside, planes_[p].least(node));
        const auto bits = (outside <= 0) & decltype(outside <= 0){1, 2, 4, 8};
        return unsigned(bits[0] | bits[1] | bits[2] | bits[3]) & ((1U << node.count) - 1);
    }
    [[nodiscard]] Quad depths(const Hierarchy::Node& node) const { return depth_.least(node); }

private:
    static_assert(Hierarchy::width == 4);

    struct Plane {
        Plane() = default;
        Plane(const Vec3d& normal, double its_offset)
            : x(Quad{} + float(normal.x)),
              y(Quad{} + float(normal.y)),
              z(Quad{} + float(normal.z)),
              offset(Quad{} + float(its_offset)),
              end{normal.x < 0, normal.y < 0, normal.z < 0} {}

        /// Of normal . p - offset, over each child's box.
        [[nodiscard]] Quad least(const Hierarchy::Node& node) const {
            return load_quad(node.corner[0][end[0]].data()) * x + load_quad(node.corner[1][end[1]].data()) * y +
                   (load_quad(node.corner[2][end[2]].data()) * z - offset);
        }

        Quad x;
        Quad y;
        Quad z;
        Quad offset;
        std::array<size_t, 3> end;
    };
    std::array<Plane, 6> planes_;
    size_t count_ = 0;
    Plane depth_;
};

/// A triangle across a unit axis, `offset` along it from the centre, that holds a disc of this radius.
Triangle screen_around(const Vec3d& centre, const Vec3d& axis, double radius, double offset) {
    const Frame frame = Frame::around(axis);
    const auto corner = [&](double x, double y) { return centre + frame.to_world({x * radius, y * radius, offset}); };
    return {{corner(-1.75, -1.01), corner(1.75, -1.01), corner(0, 2.03)}, {}, 0};
}

/// The parameter up to which the rays from a hull have surely not come to the light.
double reach_toward(const Source& source, const Triangle& triangle, const Triangle2& hull) {
    if (source.parallel) return infinity;
    if (source.body_radius == 0) return 1;
    Box box;
    for (const Vec2d corner : hull.p) box.add(triangle.point(corner));
    const Vec3d gap = max(max(box.low - source.place, source.place - box.high), Vec3d{});
    const double nearest = length(gap) - length(source.reach[0]) - length(source.reach[1]);
    // A point of the window lies within about a radius of the middle too.
    return std::max(1 - 3 * source.body_radius / std::max(nearest, 1e-30), 0.0);
}

}  // namespace

BeamVisibility::Light BeamVisibility::light_on(Face face, const Region& region, const Source& source) {
    const Beam beam = beam_toward(source, geometry_.scene.triangle(face.triangle()), region.hull);
    begin(beam, region.polygon, face, reach_toward(source, geometry_.scene.triangle(face.triangle()), region.hull));
    traverse(Goal::light, most_blockers);
    if (cover_ < reach_) return Light::blocked;
    return crossings_.empty() ? Light::clear : Light::partly_blocked;
}

bool BeamVisibility::traverse_beam(const Beam& beam, const Polygon& polygon, Face side, size_t most) {
    begin(beam, polygon, side, infinity);
    traverse(Goal::anything, most);
    if (!complete_) return false;
    for (Crossing& crossing : crossings_) crossing.hidden = crossing.parameter.low > cover_ || is_hidden(crossing);
    return true;
}

void BeamVisibility::traverse_to_receivers(const Beam& beam, const Polygon& polygon, Face side) {
    begin(beam, polygon, side, infinity);
    traverse(Goal::receivers, most_blockers);
    for (Crossing& crossing : crossings_)
        crossing.hidden = crossing.parameter.low > cover_ || (crossing.chart != no_chart && is_hidden(crossing));
}

// Every ray from the box to the source passes a screen: a triangle that stands before the box's bounding ball.
bool BeamVisibility::is_in_shadow(const Box& box, const Source& source) {
    const Vec3d ray = source.toward(box.centre());
    const double radius = length(box.size()) / 2;
    const double wide = radius + length(source.reach[0]) + length(source.reach[1]);
    if (!source.parallel && length(ray) < 2 * wide) return false;
    const Triangle before = screen_around(box.centre(), -normalized(ray), wide, radius);
    const Region whole;
    const Beam beam = beam_toward(source, before, whole.hull);
    begin(beam, whole.polygon, before, 1, reach_toward(source, before, whole.hull));
    traverse(Goal::light, most_blockers);
    return cover_ < reach_;
}

// Every ray from the box to the source is part of one from a screen that stands behind the box's bounding ball.
bool BeamVisibility::is_in_clear_light(std::span<const uint32_t> triangles, const Box& box, const Source& source) {
    const HeightFields& fields = geometry_.height_fields;
    const uint8_t field = fields.of(geometry_.scene.surface_of(triangles.front()));
    const Vec3d ray = source.toward(box.centre());
    const double radius = 0.505 * length(box.size());
    if (field == HeightFields::none || source.has_reach() || (!source.parallel && length(ray) < 2 * radius))
        return false;
    // The radius of the ball's shadow there.
    const double wide = source.parallel ? radius : radius * std::sqrt((length(ray) + radius) / (length(ray) - radius));
    const Triangle behind = screen_around(box.centre(), -normalized(ray), wide, -radius);
    const Region whole;
    const Beam beam = beam_toward(source, behind, whole.hull);
    begin(beam, whole.polygon, behind, 1, source.parallel ? infinity : 1);
    const auto leaves_it = [&](uint32_t index) {
        const uint32_t triangle = geometry_.scene.surface_of(index);
        return fields.of(triangle) == field && fields.is_left_behind(triangle, frustum_->cone());
    };
    if (!std::ranges::all_of(triangles, leaves_it)) return false;
    left_behind_ = field;
    traverse(Goal::light, 0);
    return crossings_.empty();
}

void BeamVisibility::begin(const Beam& beam, const Polygon& polygon, const Triangle& from, double sign, double reach) {
    beam_ = &beam;
    steps_ += 12;
    polygon_ = &polygon;
    from_ = from;
    source_ = screen;
    left_behind_ = -1;
    reach_ = reach;
    cover_ = infinity;
    cover_attempts_ = 0;
    complete_ = true;
    frustum_.emplace(beam, polygon, from, normalized(from.area_normal()) * sign);
    far_ = frustum_->depth_after(reach);
    crossings_.clear();
    faces_.clear();
    lone_vertices_.fill(Topology::border);
}

void BeamVisibility::begin(const Beam& beam, const Polygon& polygon, Face side, double reach) {
    begin(beam, polygon, geometry_.scene.triangle(side.triangle()), side.sign(), reach);
    source_ = geometry_.scene.surface_of(side.triangle());
    if (geometry_.height_fields.is_left_behind(source_, frustum_->cone())) {
        left_behind_ = geometry_.height_fields.of(source_);
        return;
    }
    for (int corner = 0; corner < 3; ++corner)
        if (const uint32_t vertex = geometry_.topology.vertex(source_, corner);
            geometry_.topology.is_single_layer(vertex, frustum_->cone()))
            lone_vertices_[corner] = vertex;
}

// Near children come first, so that a sheet across the whole beam soon ends the search.
void BeamVisibility::traverse(Goal goal, size_t most) {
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
        ++steps_;
        const Quad depths = test.depths(node);
        const size_t first = size;
        for (unsigned children = test.touched(node); children != 0; children &= children - 1) {
            const int child = std::countr_zero(children);
            if (node.height_field[child] == left_behind_) continue;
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
        const bool single = parent->child[child] == nullptr;
        steps_ += single ? 2 : 0;
        const bool crowded = goal == Goal::receivers && crossings_.size() > 2 * most;
        if ((single && geometry_.is_placement(parent->triangle[child])) ||
            (chart < Hierarchy::mixed && (!single || crowded) &&
             max_component(parent->box(child).size()) < (crowded ? 3 : 0.5) * frustum_->width_at(depth))) {
            crossings_.push_back({{}, chart, parent, child, *polygon_, {frustum_->parameter_before(depth), infinity}});
        } else if (!single) {
            open(*parent->child[child]);
        } else if (may_cross(parent->triangle[child])) {
            const size_t known = crossings_.size();
            add_crossings(parent->triangle[child]);
            if (crossings_.size() > known && (goal == Goal::light || size > 0)) seek_cover(crossings_.back());
            if (goal == Goal::light && cover_ < reach_) return;
        }
    }
}

bool BeamVisibility::may_cross(uint32_t triangle) const {
    const Topology& topology = geometry_.topology;
    if (triangle == source_ || topology.touches(triangle, lone_vertices_[0]) ||
        topology.touches(triangle, lone_vertices_[1]) || topology.touches(triangle, lone_vertices_[2]))
        return false;
    if (geometry_.is_passed(triangle)) return false;
    const Triangle& t = geometry_.scene.triangle(triangle);
    // Neighbours in one plane never separate by subdivision; the first plane rejects them at once.
    const Frustum::Plane& own = frustum_->planes()[0];
    return !(heights(t, {}, own.normal).low > own.offset - in_plane) && frustum_->may_meet(t);
}

bool BeamVisibility::share_single_layer(uint32_t a, uint32_t b) const {
    const Topology& topology = geometry_.topology;
    for (int corner = 0; corner < 3; ++corner)
        if (const uint32_t vertex = topology.vertex(a, corner);
            topology.touches(b, vertex) && topology.is_single_layer(vertex, frustum_->cone()))
            return true;
    return false;
}

BeamVisibility::SheetFace BeamVisibility::measure(Face face) const {
    const Triangle& t = geometry_.scene.triangle(face.triangle());
    const Triangle& source = from_;
    const Vec3d normal = t.area_normal() * face.sign();
    SheetFace result{face, {}, along(beam_->origin, normal), along(beam_->direction, -normal), false};
    result.height.plane.base += dot(source.p[0] - t.p[0], normal);
    const Range above = heights(source, t.p[0], normal);
    result.ahead = above.low >= -tolerance(normal) && above.high > tolerance(normal);
    for (int i = 0; i < 3; ++i) result.edge[i] = edge_function(*beam_, source.p[0], t, i, face.sign());
    return result;
}

// Measuring a face twice does no harm, so a table that forgets is good enough.
int BeamVisibility::sheet_face(Face face) {
    int& index = latest_face_[(face.code * 2654435761U) >> 24];
    if (size_t(index) >= faces_.size() || faces_[index].face != face) {
        index = int(faces_.size());
        faces_.push_back(measure(face));
        steps_ += 6;
    }
    return index;
}

void BeamVisibility::add_crossings(uint32_t triangle) {
    steps_ += 4;
    const Triangle& t = geometry_.scene.triangle(triangle);
    const Vec3d normal = t.area_normal();
    const Range above = heights(from_, t.p[0], normal);
    const Range climb = along(beam_->direction, normal).over(*polygon_);
    for (const bool inside : {false, true}) {
        if (inside ? above.low >= -tolerance(normal) || climb.high <= 0
                   : above.high <= tolerance(normal) || climb.low >= 0)
            continue;
        // Most faces that the frustum lets through fail on one edge, before anything else is worth computing.
        const auto passes = [&](int edge) {
            const Band band = edge_function(*beam_, from_.p[0], t, edge, inside ? -1 : 1);
            return !(band.plane.base + std::max({0.0, band.plane.along_s, band.plane.along_t}) + band.rise < 0);
        };
        if (!passes(0) || !passes(1) || !passes(2)) continue;
        const int index = sheet_face(Face::of(triangle, inside));
        const SheetFace& face = faces_[index];
        Polygon rays = *polygon_;
        if (!rays.clip(face.edge[0].upper()) || !rays.clip(face.edge[1].upper()) || !rays.clip(face.edge[2].upper()) ||
            !rays.clip(face.descent.upper()) || !rays.clip(face.height.upper()))
            continue;
        const Range height = face.height.over(rays);
        const Range descent = face.descent.over(rays);
        const Range parameter{height.low > 0 ? height.low / std::max(descent.high, 1e-300) : 0,
                              descent.low > 0 ? height.high / descent.low : infinity};
        if (parameter.low <= std::min(reach_, cover_))
            crossings_.push_back({face.face, geometry_.charts.of_triangle[triangle], nullptr, 0, rays, parameter, false,
                                  index, rays.range({0, 1, 0}), rays.range({0, 0, 1})});
    }
}

// The lattice's coordinates are affine in space, and a ray is its origin plus the parameter times its direction.
void BeamVisibility::facets_under(const Crossing& crossing, std::vector<uint32_t>& facets) const {
    const uint32_t index = crossing.face.triangle();
    const Triangle& t = geometry_.scene.triangle(index);
    const Triangle2 lattice = TexelLattice(geometry_.scene, index).corners();
    const auto range_of = [&](double Vec2d::*axis) {
        const auto at = [&](const Vec3d& point) { return lattice.point(t.coordinates_of(point)).*axis; };
        const Vec3d& base = t.p[0];
        const Vec3d slope =
            Vec3d{at(base + Vec3d{1, 0, 0}), at(base + Vec3d{0, 1, 0}), at(base + Vec3d{0, 0, 1})} - grey(at(base));
        const Range start = along(beam_->origin, slope).over(crossing.footprint);
        const Range rate = along(beam_->direction, slope).over(crossing.footprint);
        const auto [near, far] = crossing.parameter;
        const Range reach{start.low + rate.low * (rate.low < 0 ? far : near),
                          start.high + rate.high * (rate.high > 0 ? far : near)};
        // The beam's floats are taken from its triangle's corner.
        const double margin = 1e-3 + 1e-5 * (std::abs(reach.low) + std::abs(reach.high));
        return Range{at(from_.p[0]) + reach.low - margin, at(from_.p[0]) + reach.high + margin};
    };
    facets.clear();
    find_facets(geometry_.scene, index, range_of(&Vec2d::x), range_of(&Vec2d::y), facets);
}

bool BeamVisibility::clip_to(Face face, Polygon& rays) {
    steps_ += 4;
    const Triangle& t = geometry_.scene.triangle(face.triangle());
    for (int edge = 0; edge < 3; ++edge)
        if (!rays.clip(edge_function(*beam_, from_.p[0], t, edge, face.sign()).upper())) return false;
    return true;
}

bool BeamVisibility::is_before(Face near, Face far) const {
    const Triangle& a = geometry_.scene.triangle(near.triangle());
    const Triangle& b = geometry_.scene.triangle(far.triangle());
    const auto in_front = [](const Triangle& t, const Vec3d& point, const Vec3d& normal) {
        const Range range = heights(t, point, normal);
        return range.low >= -tolerance(normal) && range.high > 1e4 * tolerance(normal);
    };
    return in_front(a, b.p[0], b.area_normal() * far.sign()) || in_front(b, a.p[0], a.area_normal() * -near.sign());
}

}  // namespace caustic

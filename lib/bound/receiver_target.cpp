#include "bound/receiver_target.h"

#include <bit>

namespace caustic {
namespace {

/// Hit points are exact in doubles, and slabs are tested in floats.
constexpr double flat_margin = 1e-9;
constexpr double curved_margin = 2e-6;

/// Appends the slabs along an axis, and returns their summed thickness.
double add_slabs(const Geometry& geometry, const BeamVisibility& visibility, const Vec3d& axis, const Range& limit,
                 std::vector<ReceiverTarget>& found) {
    const auto first = ptrdiff_t(found.size());
    for (const Crossing& crossing : visibility.crossings()) {
        if (crossing.hidden || crossing.chart != curved_chart) continue;
        const Range range = crossing.is_clump()
                                ? extent(crossing.clump_box(), axis)
                                : visibility.frustum().extent(geometry.scene.triangle(crossing.face.triangle()), axis);
        const Range depth{std::max(range.low - flat_margin, limit.low), std::min(range.high + flat_margin, limit.high)};
        if (depth.low <= depth.high) found.push_back({2 * curved_chart, axis, depth});
    }
    std::sort(found.begin() + first, found.end(),
              [](const ReceiverTarget& a, const ReceiverTarget& b) { return a.depth.low < b.depth.low; });
    // Slabs that stay apart leave a gap far wider than the margin that `make_piece` adds to each.
    const double rounding =
        100 * curved_margin *
        (1 + 3 * max_component(max(abs(geometry.charts.charts[0].box.low), abs(geometry.charts.charts[0].box.high))));
    double thickness = 0;
    auto kept = found.begin() + first;
    for (auto next = kept; next != found.end();) {
        ReceiverTarget slab = *next;
        for (; next != found.end() && next->depth.low <= slab.depth.high + rounding + 0.5 * slab.depth.width(); ++next)
            slab.depth.add(next->depth.high);
        *kept++ = slab;
        thickness += slab.depth.width();
    }
    found.erase(kept, found.end());
    return thickness;
}

/// The next float toward `toward` (+1 or -1) whose low 16 bits are zero, so that it packs into half the space.
float coarsen(double value, int toward) {
    const auto bits = std::bit_cast<uint32_t>(float(value + toward * (std::abs(value) * 2e-7 + 1e-37)));
    const bool outward = (bits >> 31 != 0) == (toward < 0);
    return std::bit_cast<float>((bits + (outward ? 0xffffU : 0)) & 0xffff0000U);
}

double hexagon_area(const Vec3d& low, const Vec3d& high) {
    const auto below = [&](double sum) {
        const auto corner = [&](double s, double t) { return std::pow(std::max(sum - s - t, 0.0), 2) / 2; };
        return corner(low.x, low.y) - corner(high.x, low.y) - corner(low.x, high.y) + corner(high.x, high.y);
    };
    return std::max(below(std::min(high.z, high.x + high.y)) - below(low.z), 1e-9);
}

Vec3d vector(const std::array<double, 3>& v) { return {v[0], v[1], v[2]}; }
std::array<double, 3> array(const Vec3d& v) { return {v.x, v.y, v.z}; }

double irradiance_over(const Bundle& bundle, const PatchBounds& bounds, const Vec3d& low, const Vec3d& high) {
    const double irradiance = bounds.flux * bundle.region.area() / (hexagon_area(low, high) * bounds.unit_area);
    return irradiance > 0 && irradiance < infinity ? irradiance : 0;
}

}  // namespace

Range extent(const Box& box, const Vec3d& direction) {
    const double middle = dot(box.centre(), direction);
    const double radius = dot(box.size(), abs(direction)) / 2;
    return {middle - radius, middle + radius};
}

void add_flat_targets(const Geometry& geometry, const BeamVisibility& visibility, const Bundle& bundle,
                      const Beam& beam, std::vector<ReceiverTarget>& found) {
    const auto first = ptrdiff_t(found.size());
    const Triangle& source = geometry.scene.triangle(bundle.tuple.last().triangle());
    for (const Crossing& crossing : visibility.crossings()) {
        if (crossing.hidden || crossing.chart == no_chart || crossing.chart == curved_chart) continue;
        if (std::any_of(found.begin() + first, found.end(),
                        [&](const ReceiverTarget& known) { return known.side / 2 == crossing.chart; }))
            continue;
        const Chart& chart = geometry.charts.charts[crossing.chart];
        for (const int side : {0, 1}) {
            const double sign = side == 0 ? -1 : 1;
            const double level = sign * dot(chart.origin, chart.frame.z);
            ReceiverTarget target{uint16_t(2 * crossing.chart + side), chart.frame.z * sign, {}};
            target.depth.add(level + sign * (chart.box.low.z - flat_margin));
            target.depth.add(level + sign * (chart.box.high.z + flat_margin));
            const auto before = [&](const Vec3d& corner) {
                return dot(corner, target.axis) < target.depth.high - 2 * flat_margin;
            };
            if (std::any_of(source.p.begin(), source.p.end(), before) &&
                along(beam.direction, target.axis).over(bundle.region.polygon).high > 0)
                found.push_back(target);
        }
    }
}

void add_curved_targets(const Geometry& geometry, const BeamVisibility& visibility, const Bundle& bundle,
                        std::vector<ReceiverTarget>& found) {
    if (bundle.aim == Bundle::Aim::within_slab) {
        add_slabs(geometry, visibility, bundle.target.axis, bundle.target.depth, found);
        return;
    }
    const Vec3d& beam_axis = visibility.frustum().axis();
    Vec3d normal;
    bool any = false;
    for (const Crossing& crossing : visibility.crossings()) {
        if (crossing.hidden || crossing.chart != curved_chart) continue;
        any = true;
        if (!crossing.is_clump())
            normal += normalized(geometry.scene.triangle(crossing.face.triangle()).area_normal()) *
                      (-crossing.face.sign() * (crossing.footprint.area() + 1e-9));
    }
    if (!any) return;
    // Slabs along the receiver's own normal are thinner than those across the beam, where the receiver is smooth.
    const Range everywhere{-infinity, infinity};
    const auto first = ptrdiff_t(found.size());
    const double across = add_slabs(geometry, visibility, beam_axis, everywhere, found);
    const double cosine = dot(normalized(normal), beam_axis);
    if (!(cosine > 0.1 + 1.5 * visibility.frustum().cone().sine)) return;
    const auto second = ptrdiff_t(found.size());
    if (add_slabs(geometry, visibility, normalized(normal), everywhere, found) < across * cosine)
        found.erase(found.begin() + first, found.begin() + second);
    else
        found.resize(size_t(second));
}

TargetSlab slab_of(const Geometry& geometry, const Bundle& bundle, const Lamp& light) {
    const ReceiverTarget& to = bundle.target;
    const Chart& chart = geometry.charts.charts[to.side / 2];
    const Triangle& last = geometry.scene.triangle(bundle.tuple.last().triangle());
    const Vec3d& base = last.p[0];
    const Vec3d offset = chart.local(base);
    const bool lambertian = light.profile().is_lambertian();
    return {array(to.axis),
            (to.depth.low + to.depth.high) / 2 - dot(to.axis, base),
            to.depth.width() / 2,
            length(max(abs(chart.box.low - offset), abs(chart.box.high - offset))) + length(last.p[1] - base) +
                length(last.p[2] - base),
            chart.tilt,
            {array(chart.frame.x), array(chart.frame.y)},
            {chart.box.low.x - offset.x, chart.box.low.y - offset.y},
            {chart.box.high.x - offset.x, chart.box.high.y - offset.y},
            array(lambertian ? light.profile().axis : Vec3d{}),
            lambertian ? 0.0 : 1.0};
}

double slackness(const Bundle& bundle, const PatchBounds& bounds) {
    const double ratio =
        hexagon_area(vector(bounds.low), vector(bounds.high)) / std::max(bundle.region.polygon.area(), 1e-9);
    return ratio < 1e6 ? std::max(ratio, 1.0) : 1e6;
}

double mean_irradiance(const Bundle& bundle, const PatchBounds& bounds) {
    return irradiance_over(bundle, bounds, vector(bounds.low), vector(bounds.high));
}

std::optional<MadePiece> make_piece(const Geometry& geometry, const Bundle& bundle, const PatchBounds& bounds,
                                    uint16_t light) {
    const ReceiverTarget& to = bundle.target;
    const Chart& chart = geometry.charts.charts[to.side / 2];
    const bool curved = to.side / 2 == curved_chart;
    Vec3d anchor = chart.local(geometry.scene.triangle(bundle.tuple.last().triangle()).p[0] + vector(bounds.anchor));
    std::array<Vec3d, 3> axis{chart.frame.to_local(vector(bounds.axis[0])),
                              chart.frame.to_local(vector(bounds.axis[1]))};
    Vec3d low = vector(bounds.low);
    Vec3d high = vector(bounds.high);
    const bool framed = mean(abs(anchor)) + mean(abs(axis[0])) + mean(abs(axis[1])) < 1e15;
    if (!framed) {
        anchor = {};
        axis = {{{1, 0, 0}, {0, 1, 0}}};
        low = grey(-infinity);
        high = grey(infinity);
    }
    axis[2] = axis[0] + axis[1];

    std::array<Vec2d, 3> shear{};
    for (int i = 0; framed && i < 2; ++i) shear[2] = shear[2] + (shear[i] = {bounds.shear[i][0], bounds.shear[i][1]});
    Vec3d sway;
    for (int i = 0; i < 3; ++i) {
        sway[i] = std::abs(shear[i].x) + std::abs(shear[i].y);
        const Range on_chart = extent({chart.box.low - anchor, chart.box.high - anchor}, axis[i]);
        low[i] = std::max(on_chart.low - sway[i], low[i]);
        high[i] = std::min(on_chart.high + sway[i], high[i]);
        if (low[i] > high[i]) return {};
    }
    const double irradiance = irradiance_over(bundle, bounds, low, high);

    const Vec3d size = max(abs(low), abs(high)) + sway;
    const double reach =
        (size.x * length(axis[1]) + size.y * length(axis[0])) * bounds.unit_area + 50 * to.depth.width();
    const Vec3d far = min(max(abs(chart.box.low), abs(chart.box.high)), abs(anchor) + grey(framed ? reach : infinity));
    MadePiece made;
    Piece& piece = made.piece;
    Vec3d pad;
    for (int i = 0; i < 2; ++i) {
        piece.row[i] = Vec3d{axis[i].x, axis[i].y, -dot(axis[i], anchor)}.as<float>();
        pad[i] = 3e-7 * (dot(abs(axis[i]), far) + std::abs(piece.row[i].z) + size[i] +
                         sway[i] / std::min(bundle.light_cell.radius.x, bundle.light_cell.radius.y));
        if (!curved) pad[i] += std::abs(axis[i].z) * (far.z + flat_margin);
    }
    pad.z = pad.x + pad.y + 3e-7 * size.z;
    for (int i = 0; i < 3; ++i) {
        piece.low[i] = coarsen(low[i] - pad[i], -1);
        piece.high[i] = coarsen(high[i] + pad[i], 1);
    }

    piece.bound = bounds.bound < 1e37 ? coarsen(bounds.bound, 1) : unbounded_irradiance;
    // The best probability goes with the root mean square of the irradiance, which lies between its mean and its bound.
    piece.weight = coarsen(
        std::clamp(
            std::min(double(piece.bound), irradiance * std::clamp(std::sqrt(slackness(bundle, bounds)), 2.0, 12.0)),
            1e-20, 1e20),
        1);
    piece.light = light;
    piece.side = to.side;
    piece.flags = bundle.clear | (framed && bounds.regular > 0 ? Piece::regular : 0) |
                  (bundle.band.code - 1) << Piece::band_shift;
    const bool whole = bundle.region.hull == bundle.cell;
    for (int i = 0; i < 3; ++i) {
        const int corner = (i + int(bounds.first_corner)) % 3;
        piece.hull[i] = bundle.region.hull.p[corner].as<float>();
        piece.cell[i] = bundle.cell.p[whole ? corner : i].as<float>();
    }

    if (!curved && !geometry.scene.lamps[light]->source().has_reach() && !geometry.scene.traits.bounds_wavelengths)
        return made;
    PieceExtra& extra = made.extra.emplace();
    extra.light_cell = bundle.light_cell;
    for (int i = 0; i < 2; ++i)
        extra.shear[i] = {float(-shear[i].x) / extra.light_cell.radius.x,
                          float(-shear[i].y) / extra.light_cell.radius.y};
    if (curved) {
        // A slab holds all of a surface's points, whatever their rounding. In a medium it must leave them to the next.
        const double margin = curved_margin * (0.1 + 3 * mean(far)) * (to.side == medium_side ? -1 : 1);
        const double scale = 1 / (to.depth.width() / 2 + margin);
        if (!(scale > 0 && scale < 1e30)) return {};
        extra.rise = {float(axis[0].z), float(axis[1].z)};
        extra.depth = (to.axis * scale).as<float>();
        extra.depth_offset = float(-(to.depth.low + to.depth.high) / 2 * scale);
    }
    return made;
}

}  // namespace caustic

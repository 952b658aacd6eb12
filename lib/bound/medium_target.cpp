#include "bound/medium_target.h"

#include "bound/receiver_target.h"
#include "chain/optics.h"
#include "scene/flight.h"

namespace caustic {
namespace {

/// Of the beam's section, over one slab. A position bound holds all sections, so it is as much too large.
constexpr double section_change = 0.7;
/// Along a beam. Near a focus no slab would be thin enough.
constexpr double most_slabs = 16;
/// Of the extinction. Deeper light is too faint to be worth a piece, and comes mostly by other ways.
constexpr double deepest = 6;

/// The rays through the corners of a beam's hull.
class CornerRays {
public:
    CornerRays(const Beam& beam, const Vec3d& base, const Vec3d& axis) : axis_(axis) {
        for (size_t i = 0; i < 3; ++i) {
            const auto corner = [&](const std::array<Enclosure<float>, 3>& vector) {
                return Vec3d{vector[0].term[i], vector[1].term[i], vector[2].term[i]};
            };
            const Vec3d origin = base + corner(beam.origin);
            slopes_[i] = corner(beam.direction) / dot(corner(beam.direction), axis);
            starts_[i] = origin - slopes_[i] * dot(origin, axis);
        }
    }

    [[nodiscard]] Vec3d middle(double depth) const { return (at(0, depth) + at(1, depth) + at(2, depth)) / 3; }
    /// By how much of itself the section changes over a unit of depth.
    [[nodiscard]] double change(double depth) const {
        const std::array edges{at(1, depth) - at(0, depth), at(2, depth) - at(0, depth)};
        const auto area = [&](const Vec3d& a, const Vec3d& b) { return std::abs(dot(cross(a, b), axis_)); };
        double most = 0;
        for (const Vec3d& rate : {slopes_[1] - slopes_[0], slopes_[2] - slopes_[0]})
            most = std::max({most, area(rate, edges[0]), area(rate, edges[1])});
        return most / (area(edges[0], edges[1]) + 1e-300);
    }

private:
    [[nodiscard]] Vec3d at(size_t corner, double depth) const { return starts_[corner] + slopes_[corner] * depth; }

    Vec3d axis_;
    std::array<Vec3d, 3> starts_;
    std::array<Vec3d, 3> slopes_;
};

}  // namespace

void add_medium_bundles(const Geometry& geometry, const Job& job, const BeamVisibility& visibility,
                        const Bundle& bundle, const Beam& beam, std::vector<Bundle>& found) {
    const Scene& scene = geometry.scene;
    const Frustum& frustum = visibility.frustum();
    if (frustum.wide()) return;
    MediumStack media;
    for_each_interface(scene, bundle.tuple.chain, bundle.tuple.faces.data(), scene.lamps[job.light]->source(),
                       [&](int, const Interface&, const MediumStack& beyond) { media = beyond; });
    const Vec3d& axis = frustum.axis();
    const CornerRays rays(beam, scene.triangle(bundle.tuple.last().triangle()).p[0], axis);
    const double start = frustum.least_depth();
    const double far =
        std::min(visibility.greatest_depth(), extent(geometry.charts.charts[curved_chart].box, axis).high);
    const Stretch stretch(scene, media, {rays.middle(start), axis, far - start});
    if (!stretch.scatters()) return;
    const Medium& medium = *stretch.medium;
    const double begin = start + stretch.begin;
    const double end = begin + std::min(stretch.length, deepest / -max_component(-medium.extinction));
    const double clear = visibility.clear_depth();
    Bundle slab = bundle;
    slab.aim = Bundle::Aim::curved;
    for (double low = begin; low < end;) {
        const double step = std::max(section_change / (rays.change(low) + 1e-30), (end - begin) / most_slabs);
        double high = low + step < end ? low + step : end;
        if (clear > low + 0.3 * (high - low) && clear < high) high = clear;
        const double middle = (low + high) / 2;
        const double scattered = mean(medium.scattering * decay(medium.extinction, middle - begin)) * (high - low);
        slab.target = {medium_side, axis, {low, high}};
        slab.clear = bundle.clear | (high <= clear ? 1U << bundle.tuple.chain.length() : 0);
        slab.gain = {job.gain.in_medium(rays.middle(middle), (high - low) / 2) * scattered, infinity};
        found.push_back(slab);
        low = high;
    }
}

}  // namespace caustic

#include "bound/exact/boxes.h"

#include "bound/exact/reach.h"
#include "io/stopwatch.h"
#include "math/sequence.h"

namespace caustic::exact {
namespace {

constexpr int samples_per_box = 16;
/// A box's weight is its bound, but at most this many times its flux over the area of its position bound.
constexpr double most_weight = 8;

double largest_face(const Box& box) {
    const Vec3d size = box.size();
    return max_component(size * Vec3d{size.y, size.z, size.x});
}

class Subdivision {
public:
    Subdivision(const Geometry& geometry, const Lamp& light, const ExactOptions& options, PathEnclosure& paths,
                const Tuple& tuple, BoundTally& tally)
        : geometry_(geometry),
          light_(light),
          options_(options),
          paths_(paths),
          tuple_(tuple),
          tally_(tally),
          position_only_(options.position_only || tuple.chain.length() > 2) {}

    void visit(const Domain& domain, int depth_left, std::vector<BoxBound>& kept) {
        ++tally_.patches;
        std::vector<BoxBound> bounds = options_.arithmetic == Arithmetic::sampled ? guess(domain) : enclose(domain);
        if (depth_left > 0 &&
            !std::all_of(bounds.begin(), bounds.end(), [&](const BoxBound& bound) { return is_fine(bound); })) {
            for (const Domain& quarter : domain.quarters()) visit(quarter, depth_left - 1, kept);
            return;
        }
        for (BoxBound& bound : bounds) {
            const double mean_irradiance = flux_of(domain) / (largest_face(bound.position) + 1e-20);
            bound.weight = std::min(bound.irradiance.high, most_weight * mean_irradiance);
            bound.domain = domain;
            kept.push_back(bound);
        }
    }

private:
    [[nodiscard]] bool is_fine(const BoxBound& bound) const {
        return largest_face(bound.position) <
                   options_.sigma * largest_face(geometry_.charts.charts[bound.side / 2].box) ||
               bound.irradiance.high < alpha_for(options_, tuple_.chain) * bound.irradiance.low;
    }

    [[nodiscard]] double flux_of(const Domain& domain) const {
        Region half;
        half.hull = {{{{domain.u.low, domain.v.low}, {domain.u.high, domain.v.low}, {domain.u.low, domain.v.high}}}};
        return 2 * flux_through(light_.source(), geometry_.scene.triangle(tuple_.faces[0].triangle()), half);
    }

    std::vector<BoxBound> enclose(const Domain& domain) {
        std::vector<BoxBound> bounds;
        if (paths_.arrive(tuple_, domain) == Validity::none) return bounds;
        const std::optional<RayBounds> rays = paths_.leave();
        if (!rays) return bounds;
        const Reach reach = find_reach(geometry_, *rays, false);
        for (const uint16_t chart : reach.flat_charts)
            for (const int side : {0, 1}) add_flat(uint16_t(2 * chart + side), bounds);
        if (!reach.curved.empty()) add_curved(*rays, reach.curved, bounds);
        return bounds;
    }

    void add_flat(uint16_t side, std::vector<BoxBound>& bounds) {
        const Chart& chart = geometry_.charts.charts[side / 2];
        Slab slab{chart.frame,
                  chart.origin,
                  {chart.box.low - grey(1e-9), chart.box.high + grey(1e-9)},
                  side % 2 == 0 ? -1.0 : 1.0};
        const std::optional<Box> position = paths_.bound_patches(slab);
        if (!position) return;
        slab.box = *position;
        bounds.push_back({side, *position, irradiance(slab, chart.tilt)});
    }

    /// Curved receivers are bounded within a slab across the axis that the rays follow most surely.
    void add_curved(const RayBounds& rays, const Box& receivers, std::vector<BoxBound>& bounds) {
        const auto speed = [&](int axis) { return magnitude(side_of(rays.direction, axis)).low; };
        const int z = std::max({0, 1, 2}, [&](int a, int b) { return speed(a) < speed(b); });
        const int x = (z + 1) % 3;
        const int y = (z + 2) % 3;
        if (!(speed(z) > 0)) return bounds.push_back({2 * curved_chart, receivers, {0, infinity}});
        Slab slab{{},
                  {},
                  box_of(side_of(receivers, x), side_of(receivers, y), side_of(receivers, z)),
                  std::copysign(1.0, rays.direction.low[z])};
        slab.frame.x[x] = slab.frame.y[y] = slab.frame.z[z] = 1;
        const std::optional<Box> position = paths_.bound_patches(slab);
        if (!position) return;
        slab.box = *position;
        bounds.push_back({2 * curved_chart,
                          {slab.frame.to_world(position->low), slab.frame.to_world(position->high)},
                          irradiance(slab, infinity)});
    }

    /// Along any normal within `tilt` of the slab's z.
    Interval irradiance(const Slab& slab, double tilt) {
        if (position_only_) return {0, infinity};
        const Stopwatch watch;
        Interval bound = paths_.irradiance(slab);
        if (tilt > 0) {
            const double secant = paths_.secant(slab);
            bound = bound * std::min(1 + tilt * secant, secant);
        }
        tally_.patch_seconds += watch.seconds();
        return bound;
    }

    /// The range over random paths.
    std::vector<BoxBound> guess(const Domain& domain) {
        std::vector<BoxBound> bounds;
        for (int i = 0; i < samples_per_box; ++i) {
            const auto point = [&](const Interval& side) {
                const double value = side.at(random_.uniform());
                return Interval{value, value};
            };
            for (const BoxBound& one :
                 enclose({point(domain.u), point(domain.v), point(domain.light_x), point(domain.light_y)})) {
                const auto known = std::find_if(bounds.begin(), bounds.end(),
                                                [&](const BoxBound& bound) { return bound.side == one.side; });
                if (known == bounds.end())
                    bounds.push_back(one);
                else {
                    known->position.add(one.position);
                    known->irradiance = join(known->irradiance, one.irradiance);
                }
            }
        }
        return bounds;
    }

    const Geometry& geometry_;
    const Lamp& light_;
    const ExactOptions& options_;
    PathEnclosure& paths_;
    const Tuple& tuple_;
    BoundTally& tally_;
    bool position_only_;
    Random random_{mix(tuple_.faces[0].code, tuple_.last().code)};
};

}  // namespace

std::vector<BoxBound> bound_boxes(const Geometry& geometry, const Lamp& light, const ExactOptions& options,
                                  PathEnclosure& paths, const Tuple& tuple, const Domain& domain, BoundTally& tally) {
    std::vector<BoxBound> bounds;
    const int depth = options.depth >= 0 ? options.depth : tuple.chain.length() == 1 ? 6 : 3;
    Subdivision(geometry, light, options, paths, tuple, tally).visit(domain, depth, bounds);
    return bounds;
}

}  // namespace caustic::exact

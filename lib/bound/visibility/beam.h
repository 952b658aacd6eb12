// A beam: an enclosure of the rays that leave one triangle, over a region of the tuple's first triangle.
#pragma once

#include <span>

#include "bound/visibility/topology.h"
#include "chain/tuple.h"
#include "math/quad.h"

namespace caustic {

/// A Bernstein number outside the lanes: its values at three corners, its three bulges, its remainder, and a zero.
/// The remainder has room for the rounding of a short weighted sum.
template <class S>
struct Enclosure {
    std::array<S, 8> term;
    static constexpr int remainder = 6;
};

/// Origins are relative to the first corner of the triangle. Direction and moment are the rays' Plücker coordinates.
template <class S>
struct BeamOf {
    std::array<Enclosure<S>, 3> origin;
    std::array<Enclosure<S>, 3> direction;
    std::array<Enclosure<S>, 3> moment;
};
using Beam = BeamOf<float>;

/// Encloses the last rays of the patches, and cuts each patch's polygon down to where its paths can be valid.
/// `area_light` says whether the sources have a reach.
void trace_beams(const Scene& scene, Chain chain, bool area_light, std::span<const Patch> patches, Beam* beams);

/// The rays from a hull on a triangle toward the source, which they reach at parameter 1 unless it is parallel.
[[nodiscard]] Beam beam_toward(const Source& source, const Triangle& triangle, const Triangle2& hull);

/// A function over a hull that lies between plane - fall and plane + rise.
struct Band {
    Affine plane;
    double rise = 0;
    double fall = 0;

    [[nodiscard]] Affine upper() const { return plane.raised(rise); }
    [[nodiscard]] Affine lower() const { return plane.raised(-fall); }
    [[nodiscard]] Band operator-() const { return {-plane, fall, rise}; }
    [[nodiscard]] Range over(const Polygon& polygon) const {
        const Range range = polygon.range(plane);
        return {range.low - fall, range.high + rise};
    }
};

/// Sums a beam's coordinates, with weights.
class WeightedSum {
public:
    [[gnu::always_inline]] WeightedSum& add(const std::array<Enclosure<float>, 3>& vector, const Vec3d& weights) {
        const Vec3f w = weights.as<float>();
        const auto at = [&](int axis, int first) { return load_quad(&vector[axis].term[first]); };
        corners_ += at(0, 0) * w.x + at(1, 0) * w.y + at(2, 0) * w.z;
        bulges_ += at(0, 3) * w.x + at(1, 3) * w.y + at(2, 3) * w.z;
        constexpr int r = Enclosure<float>::remainder;
        remainder_ +=
            vector[0].term[r] * std::abs(w.x) + vector[1].term[r] * std::abs(w.y) + vector[2].term[r] * std::abs(w.z);
        return *this;
    }
    /// See Bernstein::rise.
    [[gnu::always_inline, nodiscard]] Band band() const {
        const Quad a = larger(Quad{bulges_[0], -bulges_[0]}, Quad{});
        const Quad b = larger(Quad{bulges_[1], -bulges_[1]}, Quad{});
        const Quad c = larger(Quad{bulges_[2], -bulges_[2]}, Quad{});
        const Quad peak = remainder_ - larger(-(a + b + c), larger(a, larger(b, c)) * (-4.0F / 3));
        return {Affine::through(corners_[0], corners_[1], corners_[2]), peak[0], peak[1]};
    }

private:
    Quad corners_{};
    Quad bulges_{};
    float remainder_ = 0;
};

[[nodiscard]] inline Band along(const std::array<Enclosure<float>, 3>& vector, const Vec3d& axis) {
    return WeightedSum().add(vector, axis).band();
}

/// A convex volume around a beam's rays, in the scene's coordinates.
class Frustum {
public:
    /// The volume is where normal . x <= offset for each.
    struct Plane {
        Vec3d normal;
        double offset;
    };

    /// The beam leaves `triangle` toward `outward`, a unit normal of it.
    Frustum(const Beam& beam, const Polygon& polygon, const Triangle& triangle, const Vec3d& outward);

    /// The rays span so wide an angle that only the triangle's plane bounds them.
    [[nodiscard]] bool wide() const { return wide_; }
    [[nodiscard]] const Vec3d& axis() const { return cone_.axis; }
    [[nodiscard]] const Cone<double>& cone() const { return cone_; }
    [[nodiscard]] std::span<const Plane> planes() const { return {planes_.data(), wide_ ? 1 : planes_.size()}; }
    /// Depth is axis . x. No ray with a parameter below `parameter` gets deeper than this.
    [[nodiscard]] double depth_after(double parameter) const {
        return wide_ ? infinity : start_.high + parameter * speed_.high;
    }
    [[nodiscard]] double least_depth() const { return start_.low; }
    /// No ray gets to this depth with a lesser parameter.
    [[nodiscard]] double parameter_before(double depth) const {
        return wide_ ? 0 : std::max(depth - start_.high, 0.0) / speed_.high;
    }
    [[nodiscard]] double width_at(double depth) const {
        return wide_ ? infinity : width_ + spread_ * (depth - start_.low);
    }
    /// False only if all of the triangle lies outside. Leaves out the first plane.
    [[nodiscard]] bool may_meet(const Triangle& triangle) const;
    /// The range of direction . x over the part of a triangle that lies within.
    [[nodiscard]] Range extent(const Triangle& triangle, const Vec3d& direction) const;

private:
    std::array<Plane, 6> planes_;
    Cone<double> cone_;
    std::array<Vec3d, 2> sides_;   ///< Across the axis.
    std::array<Range, 2> slopes_;  ///< Of the rays along them, per unit of depth.
    Range start_;
    Range speed_;
    double width_ = 0;
    double spread_ = 0;
    bool wide_ = true;
};

}  // namespace caustic

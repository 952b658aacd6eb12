// A probability density along a CasterCurve.
#pragma once

#include <functional>

#include "view/caster_curve.h"

namespace caustic {

/// So many successive samples share out a stratum.
inline constexpr double samples_in_stratum = 64;

/// It is even within each segment, and segments end where the curve's parts do. So it can step where the curve jumps
/// from one place to another, and its depth has no limit but that of doubles.
class CurveDensity {
public:
    struct Verdict {
        double density;  ///< In any unit.
        double urgency;  ///< The most urgent part is halved next.
    };
    /// Of one light's casters within a ball.
    using Judge = std::function<Verdict(uint32_t light, const Vec3d& centre, double radius)>;

    /// Even.
    CurveDensity();
    /// Even too, if the judge finds nothing anywhere.
    CurveDensity(const CasterCurve& curve, size_t halvings, const Judge& judge);

    /// The other has this share of the probability.
    [[nodiscard]] CurveDensity mixed_with(const CurveDensity& other, double share) const;

    [[nodiscard]] const Distribution& masses() const { return masses_; }
    [[nodiscard]] double width(size_t segment) const { return edges_[segment + 1] - edges_[segment]; }
    [[nodiscard]] double at(size_t segment) const { return masses_.probability(segment) / width(segment); }
    /// A point of the chosen segment, and the probability of its light and triangle if all of that had this density.
    /// The choice is one of `strata`, and `random` moves the point within a small part of its stratum.
    [[nodiscard]] CasterCurve::Point point(const CasterCurve& curve, const Distribution::Choice& segment, double strata,
                                           Vec2d random, CasterCurve::Hint& hint) const;
    /// The one that holds a point of a triangle's part.
    [[nodiscard]] size_t segment_at(CasterCurve::Part triangle, Vec2d uv) const;

private:
    std::vector<double> edges_;
    Distribution masses_;
};

}  // namespace caustic

// What pieces would be worth to some views.
#pragma once

#include "view/importance.h"

namespace caustic {

/// How much more the paths from a place are worth than the lamp's are on average, for the same flux.
class Gain {
public:
    struct Reading {
        double value = 1;
        double detail = infinity;  ///< It holds for the parts of a place that is no larger.
    };

    /// 1 everywhere.
    Gain() = default;
    /// `media_scale` turns a density of `media` into a gain.
    Gain(const Yield& yield, uint32_t lamp, double scale, double floor, const Cloud& media, double media_scale)
        : yield_(&yield), media_(&media), lamp_(lamp), scale_(scale), floor_(floor), media_scale_(media_scale) {}

    [[nodiscard]] Reading over(const Box& box) const;
    /// For a part of the place that `whole` was read over.
    [[nodiscard]] Reading over(const Box& box, const Reading& whole) const {
        return dot(box.size(), box.size()) > squared(whole.detail) ? over(box) : whole;
    }
    /// For light that a medium scatters about there.
    [[nodiscard]] double in_medium(const Vec3d& point, double radius) const {
        return media_ != nullptr ? media_->at(point, radius / 2).densities.x * media_scale_ + floor_ : 1;
    }

private:
    const Yield* yield_ = nullptr;
    const Cloud* media_ = nullptr;
    uint32_t lamp_ = 0;
    double scale_ = 0;
    double floor_ = 1;
    double media_scale_ = 0;
};

/// A path's worth is mostly its share of the caustic light in view, at once or after a bounce, and more if that is seen
/// through a surface, where tracing does worst. A part goes by its flux alone. All worths sum to 1 at most, and to less
/// if caustics are a small part of the picture.
class Guide {
public:
    /// Without views, only the flux counts. The scene must outlive this.
    Guide(const Scene& scene, const RayTracer& tracer, std::span<const Camera> views);

    /// Sets the lists below. The scene is the first, or that with some copies and facets.
    void probe(const Scene& scene, const RayTracer& tracer, uint32_t count);

    double pixels = 0;                  ///< Of all views.
    std::vector<LandedPath> paths;      ///< With their worth as the power.
    std::vector<Vec2d> lights;          ///< For each: its flux, and its light in view.
    std::vector<Cloud::Point> on_maps;  ///< Their events on mapped casters, with the worth in view first.

    /// `flux` is that through the first triangles which will be bounded; see `flux_through`.
    [[nodiscard]] Gain gain(uint32_t lamp, double flux) const;
    [[nodiscard]] double worth(uint32_t lamp) const { return lamps_[lamp].worth; }
    /// A triangle that lights less than a tenth of a pixel takes longer to bound and to load than it saves.
    [[nodiscard]] double least_triangle_worth() const { return 0.1 / pixels; }

private:
    struct OfLamp {
        double worth = 0;
        double flux_worth = 0;  ///< The part of that which goes by the flux alone.
        double flux = 0;        ///< Through all casters.
        double power = 0;       ///< For a unit of that.
    };

    bool has_views_;
    double worth_per_light_ = 0;
    Viewed viewed_;
    CasterCurve curve_;
    Importance importance_;
    std::optional<Yield> yield_;
    std::vector<OfLamp> lamps_;
};

}  // namespace caustic

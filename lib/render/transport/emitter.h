// Where light paths start, by how much each adds to the picture.
#pragma once

#include "io/binary.h"
#include "render/world.h"
#include "view/importance.h"
#include "view/portal.h"

namespace caustic {

/// A path is either aimed at a point of a caster, or emitted by a lamp in any direction, which also serves one that
/// shines on a small spot or lies close to a surface. A sun emits through its Portal, if it has one.
///
/// One number in [0, 1) runs along the CasterCurve, and then through the lights that emit. Its strata are therefore
/// compact, and neighbouring paths make coherent packets.
class Emitter {
public:
    /// They divide the paths equally.
    static constexpr size_t bins = 1 << 16;

    /// As a Start's triangle: the path is emitted, in the direction that `uv` gives in the unit square.
    static constexpr uint32_t anywhere = ~0U;

    struct Start {
        CasterCurve::Point point;
        uint16_t bin;
    };
    /// The last choices, which the next stratum mostly repeats.
    struct Hint {
        size_t item = 0;
        CasterCurve::Hint on_curve;
    };

    /// At first, paths follow the Importance. It has no light if the world needs no light paths.
    explicit Emitter(const World& world);

    [[nodiscard]] bool empty() const { return !has_casters() && emitting_.empty(); }
    /// Whether a light can reach a specular surface or a sharp lobe; and the latter.
    [[nodiscard]] bool has_casters() const { return curve_ && !curve_->empty(); }
    [[nodiscard]] bool has_glossy_casters() const { return has_glossy_casters_; }
    /// Whether any paths are emitted, besides those that are aimed.
    [[nodiscard]] bool emits() const { return !emitting_.empty(); }
    [[nodiscard]] const Importance& importance() const { return importance_; }

    /// `place` is one of `count` strata's; see CurveDensity::point.
    [[nodiscard]] Start start(double place, Vec2d random, double count, Hint& hint) const;
    /// Of one path from this light: per unit of area at the point that it is aimed at, and per unit of emitted flux.
    [[nodiscard]] double aimed_density(uint32_t light, Placed triangle, Vec2d uv) const;
    [[nodiscard]] double emitted_density(uint32_t light, const Vec3d& point, const Vec3d& to_light) const {
        const bool beside = light < portals_.size() && portals_[light] && !portals_[light]->passes(point, to_light);
        return beside ? 0 : emitted_densities_[light];
    }
    /// As Light::emit.
    [[nodiscard]] EmittedRay emit(uint32_t light, Vec2d place, Vec2d direction) const;

    /// What one path has added to the picture.
    struct Variance {
        uint16_t bin;
        double value;
    };
    /// Takes in all of those that so many paths have shown.
    void observe(std::span<const Variance> variances, double paths);
    /// The shares follow the root of all that was observed (Lepage 1978), but stay above a part of the first ones, so
    /// that no light is lost. `unseen` is a variance that aimed paths may have added anywhere, had they kept those.
    void refine(double unseen);

    /// What the refinements have learnt.
    void save(BinaryWriter& out) const;
    void load(BinaryReader& in);

private:
    void aim(const World& world);
    void gather_emitting_lights(const World& world);
    void set_shares(std::vector<double> shares);

    const Scene& scene_;
    bool has_glossy_casters_ = false;
    std::optional<CasterCurve> curve_;
    Importance importance_;
    size_t segments_ = 0;
    std::vector<uint32_t> emitting_;
    std::vector<std::optional<Portal>> portals_;  ///< By lamp.
    Distribution fluxes_;                         ///< Of the emitting lights.
    std::vector<double> emitted_densities_;

    /// Of the items: the Importance's segments, and then the emitting lights.
    std::vector<double> weights_;
    Distribution shares_;
    double aimed_share_ = 0;
    std::vector<double> first_shares_;
    /// Of each item, over all refinements so far: its shares, and its variances times their squares.
    std::vector<double> evidence_;
    std::vector<double> squares_;
    Vec2d aimed_sums_;  ///< Of the aimed paths' single variances, and of their squares; each times the paths.
};

}  // namespace caustic

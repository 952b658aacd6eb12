// Where light paths start, by how much each adds to the picture.
#pragma once

#include <span>

#include "chain/forward.h"
#include "render/options.h"

namespace caustic {

/// A path is either aimed at a point of a caster, or emitted by a lamp in any direction, which also serves one that
/// shines on a small spot or lies close to a surface.
///
/// One number in [0, 1) runs through the lights, for each along a space-filling curve over the casters, and then
/// through the lights that emit. Its strata are therefore compact, and neighbouring paths make coherent packets.
class Emitter {
public:
    /// The aimed paths' bins have equal probability, and `refine` moves their edges. Each later bin holds whole lights.
    static constexpr size_t aimed_bins = 240;
    static constexpr size_t bins = 256;

    /// As a Start's triangle: the path is emitted, in the direction that `uv` gives in the unit square.
    static constexpr uint32_t anywhere = ~0U;

    struct Start {
        uint32_t light;
        uint32_t triangle;
        Vec2d uv;
        double weight;  ///< One over the probability of this light and triangle, at this place in it.
        uint8_t bin;
    };
    /// The last choices, which the next stratum mostly repeats.
    struct Hint {
        size_t cluster = 0;
        size_t triangle = 0;
    };

    /// Without any light.
    Emitter() = default;
    /// At first, by the flux that would arrive without shadows.
    Emitter(const Scene& scene, Only only);

    [[nodiscard]] bool empty() const { return !has_casters() && emitting_.empty(); }
    /// Whether a light can reach a specular surface or a sharp lobe; and the latter.
    [[nodiscard]] bool has_casters() const { return clusters_.total() > 0; }
    [[nodiscard]] bool has_glossy_casters() const { return has_glossy_casters_; }
    /// Whether any paths are emitted, besides those that are aimed.
    [[nodiscard]] bool emits() const { return !emitting_.empty(); }
    [[nodiscard]] double caster_area() const { return areas_.total(); }

    /// `place` is one of `count` strata's, and `random` moves the point within a small part of that stratum.
    [[nodiscard]] Start start(double place, Vec2d random, double count, Hint& hint) const;
    /// Of one path from this light: per unit of area at the point that it is aimed at, and per unit of emitted flux.
    [[nodiscard]] double aimed_density(uint32_t light, uint32_t triangle, Vec2d uv) const;
    [[nodiscard]] double emitted_density(uint32_t light) const {
        return light < emitted_densities_.size() ? emitted_densities_[light] : 0;
    }

    /// `squares` holds, for each bin, the variance that its paths add to the picture. The density follows their root
    /// (Lepage 1978), but stays above a share of the first one, so that no light is lost.
    void refine(std::span<const double> squares);

private:
    void gather_casters(const Scene& scene, Only only);
    void weigh_clusters(const Scene& scene);
    void gather_emitting_lights(const Scene& scene);
    [[nodiscard]] std::vector<double> aimed_roots(std::span<const double> squares);
    void refine_edges(std::span<const double> roots);
    void set_shares(std::span<const double> shares);
    /// The lights of a bin of emitted paths lie between this for it and this for the next.
    [[nodiscard]] size_t first_emitting(size_t group) const {
        return std::min(group * lights_per_group_, emitting_.size());
    }

    const Scene* scene_ = nullptr;
    bool has_glossy_casters_ = false;
    std::vector<uint32_t> triangles_;  ///< The casters, in Morton order.
    std::vector<uint32_t> ranks_;      ///< Each of the scene's triangles' place among those, or `anywhere`.
    Distribution areas_;               ///< Of the casters, each times the share of its light that stays sharp.
    size_t cluster_size_ = 1;
    size_t cluster_count_ = 0;
    Distribution clusters_;      ///< Runs of triangles, light by light.
    std::vector<double> edges_;  ///< Of the aimed bins, as shares of that distribution.
    /// In each of those bins, over all refinements so far: the paths, and their summed squares per squared width.
    std::vector<double> evidence_;
    std::vector<double> squares_;

    std::vector<uint32_t> emitting_;
    Distribution fluxes_;  ///< Of the emitting lights.
    size_t lights_per_group_ = 1;
    std::vector<double> emitted_densities_;
    /// Of all paths: the aimed ones, and then each bin of the emitted ones.
    Distribution shares_;
    std::vector<double> first_shares_;
};

}  // namespace caustic

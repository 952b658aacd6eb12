// Where a path's first bounce should go, as the samples so far have shown it.
#pragma once

#include "io/binary.h"
#include "scene/material/bsdf.h"
#include "scene/rays.h"

namespace caustic {

/// A tree divides the receivers into cells, and each has a histogram of directions (after Müller et al. 2017,
/// "Practical Path Guiding"). That follows the root of the second moment (Rath et al. 2020), so it seeks the noise and
/// not the light. A cell's histogram takes the share of its diffuse bounces that would have done best on samples which
/// it had not yet seen, and none unless that is a clear gain.
class BounceGuide {
public:
    /// A bounce that has brought light. Densities are per solid angle, for one ray of the BSDF.
    struct Sample {
        Vec3f position;
        Vec3f facing;
        Vec3f direction;
        float diffuse_share = 0;
        float bsdf_density = 0;
        float caster_density = 0;  ///< See CasterGuide.
        float density = 0;         ///< Of all that could have drawn it.
        float square = 0;          ///< Of what it has added to the picture's relative error.
    };

    /// The BSDF of one point, mixed with its cell's histogram.
    class Mixture {
    public:
        [[nodiscard]] Vec3d sample(Vec2d random) const;
        [[nodiscard]] double pdf(const Vec3d& direction) const;
        [[nodiscard]] Sample sample_for(const Hit& hit, const Vec3d& direction, double caster_density) const;

    private:
        friend BounceGuide;
        Mixture(const ReceiverBsdf& bsdf, const float* sums, double share) : bsdf_(bsdf), sums_(sums), share_(share) {}

        const ReceiverBsdf& bsdf_;
        const float* sums_;
        double share_;
    };

    /// It is the BSDF alone unless the bounce `is_first`.
    [[nodiscard]] Mixture at(const Hit& hit, const ReceiverBsdf& bsdf, bool is_first) const;
    void observe(std::span<const Sample> samples);
    /// From all that was observed.
    void refine();

    void save(BinaryWriter& out) const;
    void load(BinaryReader& in);

    /// The faces of a cube, each with so many bins a side.
    static constexpr size_t bins_a_side = 5;
    static constexpr size_t bins = 6 * bins_a_side * bins_a_side;

private:
    static constexpr size_t cell_count = 64;
    static constexpr std::array shares{0.0F, 0.25F, 0.5F, 0.75F};

    /// Along one of the three axes of positions, or of the three of normals.
    struct Split {
        uint32_t axis;
        float at;
    };
    struct Cell {
        std::array<float, bins> moments{};
        std::array<float, bins + 1> sums{};         ///< Of the histogram's probabilities, before each bin.
        std::array<float, shares.size()> losses{};  ///< The second moment that each share would have left.
        float share = 0;
    };

    [[nodiscard]] size_t cell_of(const Vec3f& position, const Vec3f& facing) const;
    void split(size_t node, std::span<Sample> samples);

    std::vector<Split> splits_;  ///< Node i has the halves 2 i and 2 i + 1. Empty until it has seen enough.
    std::vector<Cell> cells_;
    bool guides_ = false;
};

/// For paths from the camera, and for those from the lights.
struct BounceGuides {
    BounceGuide camera;
    BounceGuide light;
};

}  // namespace caustic

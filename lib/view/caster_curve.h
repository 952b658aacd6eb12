// One number for each place where a light can meet a caster.
#pragma once

#include <span>

#include "math/distribution.h"
#include "math/warp.h"
#include "scene/scene.h"

namespace caustic {

/// The interval [0, 1) runs through the lights, and for each along a space-filling curve over the casters. A length on
/// it is about the flux that would arrive without shadows, and its short parts are compact.
class CasterCurve {
public:
    struct Point {
        uint32_t light;
        uint32_t triangle;
        Vec2d uv;
        double share;  ///< Of the curve, that this light and triangle have.
    };
    /// The last choices, which a place nearby mostly repeats.
    struct Hint {
        size_t cluster = 0;
        size_t triangle = 0;
    };
    /// A run of one light's triangles, or a cell of one triangle.
    struct Part {
        double begin = 0;
        double width = 0;
        uint32_t light = 0;
        size_t first = 0;  ///< Ranks among the casters.
        size_t end = 0;
        size_t node = 1;  ///< Of the run's box.
        CurveCell cell{};
    };

    /// Each material's and each light's flux counts times its weight. The scene must outlive this.
    CasterCurve(const Scene& scene, std::span<const double> material_weights, std::vector<double> light_weights);

    [[nodiscard]] bool empty() const { return !(clusters_.total() > 0); }
    [[nodiscard]] double light_weight(uint32_t light) const { return light_weights_[light]; }
    /// `random` moves the point within a cell that is no longer than `resolution` on the curve.
    [[nodiscard]] Point at(double place, double resolution, Vec2d random, Hint& hint) const;

    /// One for each light that has any length.
    [[nodiscard]] std::vector<Part> lights() const;
    /// It has no width unless the triangle is a caster.
    [[nodiscard]] Part triangle(uint32_t light, uint32_t index) const;
    /// None once doubles cannot tell them apart.
    [[nodiscard]] std::optional<std::array<Part, 2>> halves(const Part& part) const;
    [[nodiscard]] Box box(const Part& part) const;

private:
    void weigh_clusters();
    Box gather_boxes(size_t node, size_t first, size_t end);
    [[nodiscard]] Box box_of_run(size_t first, size_t end) const;
    [[nodiscard]] double place_of(uint32_t light, size_t rank) const;
    [[nodiscard]] Part run(uint32_t light, size_t first, size_t end, size_t node) const;

    const Scene& scene_;
    std::vector<double> light_weights_;
    std::vector<uint32_t> triangles_;  ///< In Morton order.
    std::vector<uint32_t> ranks_;      ///< Each of the scene's triangles' place among those.
    Distribution areas_;               ///< Weighted.
    size_t cluster_size_ = 1;
    size_t cluster_count_ = 0;
    Distribution clusters_;   ///< Runs of triangles, light by light.
    std::vector<Box> boxes_;  ///< Of long runs; node i has the halves 2 i and 2 i + 1.
};

}  // namespace caustic

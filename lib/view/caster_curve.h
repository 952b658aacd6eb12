// One number for each place where a light can meet a caster.
#pragma once

#include <span>

#include "math/distribution.h"
#include "math/warp.h"
#include "scene/scene.h"

namespace caustic {

/// The interval [0, 1) runs through the lights, and for each along a space-filling curve over the casters. A length on
/// it is about the flux that would arrive without shadows, and its short parts are compact. Its items are the stored
/// triangles and the placements. Within a placement, it runs along its model's own curve.
class CasterCurve {
public:
    struct Point {
        uint32_t light;
        Placed triangle;
        Vec2d uv;
        double share;  ///< Of the curve, that this light and triangle have.
    };
    /// The last choices, which a place nearby mostly repeats.
    struct Hint {
        size_t cluster = 0;
        size_t triangle = 0;
    };
    struct Run {
        size_t first = 0;
        size_t end = 0;
        size_t node = 1;  ///< Of its box. Node i has the halves 2 i and 2 i + 1.

        [[nodiscard]] size_t size() const { return end - first; }
        [[nodiscard]] std::array<Run, 2> halves() const {
            return {{{first, (first + end) / 2, 2 * node}, {(first + end) / 2, end, 2 * node + 1}}};
        }
    };
    /// A run of one light's items, a run of one placement's triangles, or a cell of one triangle.
    struct Part {
        double begin = 0;
        double width = 0;
        uint32_t light = 0;
        Run items{};
        Run within{};  ///< Of a single placement.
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
    [[nodiscard]] Part triangle(uint32_t light, Placed placed) const;
    /// None once doubles cannot tell them apart.
    [[nodiscard]] std::optional<std::array<Part, 2>> halves(const Part& part) const;
    [[nodiscard]] Box box(const Part& part) const;

private:
    /// Items in Morton order: an index of a stored triangle, or their number plus a placement's.
    struct Order {
        std::vector<uint32_t> items;
        Distribution areas;      ///< Weighted.
        std::vector<Box> boxes;  ///< Of long runs.
    };

    [[nodiscard]] std::optional<uint32_t> placement_of(uint32_t item) const;
    [[nodiscard]] const Order& order_of(uint32_t placement) const {
        return models_[scene_.placements[placement].model];
    }
    void add_placements(const std::function<double(uint32_t)>& area_of);
    void weigh_clusters();
    [[nodiscard]] double irradiance_guess(uint32_t light, uint32_t item) const;
    void gather_boxes(Order& order) const;
    Box gather_boxes(Order& order, const Run& run) const;
    [[nodiscard]] Box box_of_items(const Order& order, const Run& run) const;
    [[nodiscard]] Box box_of_run(const Order& order, const Run& run) const;
    [[nodiscard]] double place_of(uint32_t light, size_t rank) const;
    [[nodiscard]] Part part_of(uint32_t light, const Run& items) const;
    [[nodiscard]] Part part_of(uint32_t light, const Run& item, const Run& within) const;

    const Scene& scene_;
    std::vector<double> light_weights_;
    Order all_;
    std::vector<Order> models_;
    std::vector<uint32_t> ranks_;         ///< By item: its place in `all_`.
    std::vector<uint32_t> ranks_within_;  ///< By triangle: its place in its model's order.
    size_t cluster_size_ = 1;
    size_t cluster_count_ = 0;
    Distribution clusters_;  ///< Runs of items, light by light.
};

}  // namespace caustic

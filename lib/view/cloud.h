// Weighted points on surfaces or in space, as smooth densities.
#pragma once

#include <span>
#include <vector>

#include "math/vec.h"

namespace caustic {

/// Neighbouring points are joined into blobs, so the smoothing follows their spacing over any range of scales. A blob
/// of width h falls off as (1 + d^2 / h^2)^-3, and never to zero.
class Cloud {
public:
    struct Point {
        Vec3d position;
        double spacing;  ///< About the distance to its neighbours.
        Vec2d weights;   ///< Two kinds, each with a density of its own.
    };
    struct Reading {
        Vec2d densities;           ///< Per unit of area, or of volume.
        double detail = infinity;  ///< The distance over which the first changes.
        double fill = 1;           ///< The share of the blurred blobs' area that they have without the blur.
    };

    enum class Spread : bool { on_surfaces, in_space };

    Cloud() = default;
    Cloud(std::vector<Point> points, size_t most_in_blob, Spread spread = Spread::on_surfaces);

    [[nodiscard]] bool empty() const { return nodes_.empty(); }
    /// The mean within about `blur` of a place.
    [[nodiscard]] Reading at(const Vec3d& place, double blur) const;
    /// The sum of the first weights over their squared distances, which are `blur` at least.
    [[nodiscard]] double nearness(const Vec3d& place, double blur) const;

private:
    /// In depth-first order.
    struct Node {
        Vec3d centre;
        double radius2;
        Vec2d weights;
        Vec2d widths2;  ///< Of its blobs: the mean by each kind of weight.
        size_t size;    ///< The nodes below it, and itself.
    };

    void build(std::span<Point> points, size_t most_in_blob);
    template <class Visit>
    void for_each_blob(const Vec3d& place, double blur, const Visit& visit) const;

    std::vector<Node> nodes_;
    Spread spread_ = Spread::on_surfaces;
};

}  // namespace caustic

#include "view/cloud.h"

namespace caustic {
namespace {

/// Over the points' deviation from their mean. Neighbouring blobs then sum to about an even density.
constexpr double blob_width = 2;
/// In its radii. From further off, a node counts as one blob.
constexpr double near_distance = 1.8;
/// Several roundings of a coordinate.
constexpr double least_width = 1e-14;

}  // namespace

Cloud::Cloud(std::vector<Point> points, size_t most_in_blob, Spread spread) : spread_(spread) {
    if (!points.empty()) build(points, most_in_blob);
}

// Halving space, and not the list, keeps far clusters out of one blob.
void Cloud::build(std::span<Point> points, size_t most_in_blob) {
    Box box;
    for (const Point& point : points) box.add(point.position);
    const Vec3d size = box.size();
    const int axis = size.x == max_component(size) ? 0 : size.y >= size.z ? 1 : 2;
    const double middle = box.centre()[axis];
    const auto is_low = [&](const Point& point) { return point.position[axis] < middle; };
    const auto low = size_t(std::partition(points.begin(), points.end(), is_low) - points.begin());
    const size_t index = nodes_.size();
    Node node{box.centre(), dot(size, size) / 4, {}, {}, 1};
    nodes_.push_back(node);
    if (points.size() > most_in_blob && low > 0 && low < points.size()) {
        for (const std::span<Point> half : {points.first(low), points.subspan(low)}) {
            const size_t first = nodes_.size();
            build(half, most_in_blob);
            const Node& child = nodes_[first];
            node.weights = node.weights + child.weights;
            node.widths2 = node.widths2 + Vec2d{child.widths2.x * child.weights.x, child.widths2.y * child.weights.y};
        }
        node.widths2 = {node.widths2.x / (node.weights.x + 1e-300) + squared(least_width),
                        node.widths2.y / (node.weights.y + 1e-300) + squared(least_width)};
        node.size = nodes_.size() - index;
    } else {
        double width2 = squared(least_width);
        for (const Point& point : points) {
            const Vec3d gap = (point.position - node.centre) * blob_width;
            width2 += (dot(gap, gap) + squared(point.spacing)) / double(points.size());
            node.weights = node.weights + point.weights;
        }
        node.widths2 = {width2, width2};
    }
    nodes_[index] = node;
}

template <class Visit>
void Cloud::for_each_blob(const Vec3d& place, double blur, const Visit& visit) const {
    const double blur2 = squared(blur);
    for (size_t i = 0; i < nodes_.size();) {
        const Node& node = nodes_[i];
        const double distance2 = dot(node.centre - place, node.centre - place);
        const bool whole = node.size == 1 || distance2 + blur2 > squared(near_distance) * node.radius2;
        if (whole) visit(node, distance2, node.widths2 + Vec2d{blur2, blur2});
        i += whole ? node.size : 1;
    }
}

Cloud::Reading Cloud::at(const Vec3d& place, double blur) const {
    Vec2d sums;
    double sharpness = 0;
    double peaks = 0;
    for_each_blob(place, blur, [&](const Node& node, double distance2, Vec2d widths2) {
        const auto kernel = [&](double width2) {
            const double inverse = 1 / (width2 + distance2);
            const double density = squared(width2 * inverse) * inverse;
            return spread_ == Spread::on_surfaces ? density : density * 2 / (pi * std::sqrt(width2));
        };
        const Vec2d added{node.weights.x * kernel(widths2.x), node.weights.y * kernel(widths2.y)};
        sums = sums + added;
        sharpness += added.x / (node.widths2.x + std::max(distance2 - node.radius2 - squared(blur), 0.0) / 4);
        peaks += added.x * widths2.x / node.widths2.x;
    });
    return {sums * (2 / pi), sharpness > 0 ? std::sqrt(sums.x / sharpness) : infinity, peaks > 0 ? sums.x / peaks : 1};
}

double Cloud::nearness(const Vec3d& place, double blur) const {
    double sum = 0;
    for_each_blob(place, blur, [&](const Node& node, double distance2, Vec2d widths2) {
        sum += node.weights.x / (widths2.x + distance2);
    });
    return sum;
}

}  // namespace caustic

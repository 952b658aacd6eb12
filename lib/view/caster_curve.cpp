#include "view/caster_curve.h"

#include <tbb/parallel_for.h>

#include "chain/forward.h"
#include "scene/morton.h"

namespace caustic {
namespace {

/// Pairs of a light and a cluster, which bounds the memory and the time to set up.
constexpr size_t most_pairs = 1 << 19;
/// The inside of a closed surface is dark, and that of an open one is lit throughout or not at all.
constexpr double inside_discount = 0.1;
/// A part of this length still holds thousands of doubles.
constexpr double least_part = 1e-12;
constexpr int deepest_halving = 50;
/// The box of a shorter run is not kept.
constexpr size_t long_run = 16;
constexpr uint32_t no_rank = ~0U;

/// Never zero for a light that shines.
double irradiance_guess(const Scene& scene, uint32_t index, const Triangle& triangle) {
    const Light& light = scene.light(index);
    const std::optional<Box> box = light.bounding_box();
    if (!box && index >= scene.lamps.size()) return light.intensity();
    const Source source = box ? Source{box->centre()} : scene.lamps[index]->source();
    const Vec3d normal = triangle.area_normal();
    const bool inside = dot(source.toward(triangle.p[0]), normal) > 0 && scene.materials[triangle.material].specular();
    return light.intensity() * (inside ? inside_discount : 1) * flux_through(source, triangle, {}) * 2 / length(normal);
}

}  // namespace

CasterCurve::CasterCurve(const Scene& scene, std::span<const double> material_weights,
                         std::vector<double> light_weights)
    : scene_(scene), light_weights_(std::move(light_weights)), ranks_(scene.triangles.size(), no_rank) {
    for (uint32_t i = 0; i < scene.triangles.size(); ++i)
        if (material_weights[scene.triangles[i].material] > 0) triangles_.push_back(i);
    sort_in_morton_order(scene, triangles_);
    for (const uint32_t index : triangles_) {
        const Triangle& triangle = scene.triangles[index];
        ranks_[index] = uint32_t(areas_.size());
        areas_.add(length(triangle.area_normal()) / 2 * material_weights[triangle.material]);
    }
    weigh_clusters();
    boxes_.resize(2 * std::bit_ceil(triangles_.size() / long_run + 1));
    gather_boxes(1, 0, triangles_.size());
}

void CasterCurve::weigh_clusters() {
    const size_t lights = scene_.light_count();
    cluster_size_ = triangles_.size() * lights / most_pairs + 1;
    cluster_count_ = (triangles_.size() + cluster_size_ - 1) / cluster_size_;
    std::vector<double> fluxes(cluster_count_ * lights);
    tbb::parallel_for(size_t(0), cluster_count_, [&](size_t cluster) {
        const size_t first = cluster * cluster_size_;
        const size_t end = std::min(first + cluster_size_, triangles_.size());
        const Box box = box_of_run(first, end);
        for (uint32_t light = 0; light < lights; ++light) {
            if (light_weights_[light] == 0 ||
                (light < scene_.lamps.size() && !scene_.lamps[light]->may_reach(box.centre(), length(box.size()) / 2)))
                continue;
            double sum = 0;
            double count = 0;
            for (size_t i = first; i < end; i += (end - first + 1) / 2, ++count)
                sum += irradiance_guess(scene_, light, scene_.triangles[triangles_[i]]);
            fluxes[light * cluster_count_ + cluster] =
                light_weights_[light] * sum / count * (areas_.before(end) - areas_.before(first));
        }
    });
    for (const double flux : fluxes) clusters_.add(flux);
}

Box CasterCurve::box_of_run(size_t first, size_t end) const {
    return box_of(scene_, std::span(triangles_).subspan(first, end - first));
}

Box CasterCurve::gather_boxes(size_t node, size_t first, size_t end) {
    if (end - first <= long_run) return box_of_run(first, end);
    boxes_[node] = gather_boxes(2 * node, first, (first + end) / 2);
    boxes_[node].add(gather_boxes(2 * node + 1, (first + end) / 2, end));
    return boxes_[node];
}

CasterCurve::Point CasterCurve::at(double place, double resolution, Vec2d random, Hint& hint) const {
    const Distribution::Choice cluster = clusters_.choose(place, hint.cluster);
    const size_t first = cluster.index % cluster_count_ * cluster_size_;
    const Distribution::Choice triangle =
        cluster_size_ == 1 ? Distribution::Choice{first, cluster.within, 1}
                           : areas_.choose_among(cluster.within, first,
                                                 std::min(first + cluster_size_, triangles_.size()), hint.triangle);
    hint = {cluster.index, triangle.index};
    const double share = cluster.probability * triangle.probability;
    const int halvings = share > resolution ? std::min(std::ilogb(share / resolution) + 1, deepest_halving) : 0;
    return {uint32_t(cluster.index / cluster_count_), triangles_[triangle.index],
            curve_to_triangle(triangle.within, halvings, random), share};
}

double CasterCurve::place_of(uint32_t light, size_t rank) const {
    if (rank == triangles_.size()) return clusters_.before((light + 1) * cluster_count_) / clusters_.total();
    const size_t cluster = light * cluster_count_ + rank / cluster_size_;
    const size_t first = rank - rank % cluster_size_;
    const double begin = clusters_.before(cluster) / clusters_.total();
    if (rank == first) return begin;
    const double area = areas_.before(std::min(first + cluster_size_, triangles_.size())) - areas_.before(first);
    return area > 0 ? begin + clusters_.probability(cluster) * (areas_.before(rank) - areas_.before(first)) / area
                    : begin;
}

CasterCurve::Part CasterCurve::run(uint32_t light, size_t first, size_t end, size_t node) const {
    const double begin = place_of(light, first);
    return {begin, place_of(light, end) - begin, light, first, end, node};
}

std::vector<CasterCurve::Part> CasterCurve::lights() const {
    std::vector<Part> parts;
    for (uint32_t light = 0; light < light_weights_.size() && !empty(); ++light)
        if (const Part part = run(light, 0, triangles_.size(), 1); part.width > 0) parts.push_back(part);
    return parts;
}

CasterCurve::Part CasterCurve::triangle(uint32_t light, uint32_t index) const {
    return ranks_[index] == no_rank || empty() ? Part{} : run(light, ranks_[index], ranks_[index] + 1, 0);
}

std::optional<std::array<CasterCurve::Part, 2>> CasterCurve::halves(const Part& part) const {
    if (part.width < least_part) return {};
    if (const size_t middle = (part.first + part.end) / 2; middle > part.first)
        return std::array{run(part.light, part.first, middle, 2 * part.node),
                          run(part.light, middle, part.end, 2 * part.node + 1)};
    std::array<Part, 2> both{part, part};
    for (size_t i = 0; i < 2; ++i) {
        both[i].width /= 2;
        both[i].begin += both[i].width * double(i);
        both[i].cell.halve(double(i));
    }
    return both;
}

Box CasterCurve::box(const Part& part) const {
    if (part.end - part.first > long_run) return boxes_[part.node];
    if (part.end - part.first > 1) return box_of_run(part.first, part.end);
    Box box;
    for (const Vec2d corner : {part.cell.entry, part.cell.apex, part.cell.exit})
        box.add(scene_.triangles[triangles_[part.first]].point(corner));
    return box;
}

}  // namespace caustic

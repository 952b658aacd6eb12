#include "render/transport/emitter.h"

#include <tbb/parallel_for.h>

#include "math/warp.h"
#include "scene/morton.h"

namespace caustic {
namespace {

/// Pairs of a light and a cluster, which bounds the memory and the time to set up.
constexpr size_t most_pairs = 1 << 19;
/// The inside of a closed surface is dark, and that of an open one is lit throughout or not at all.
constexpr double inside_discount = 0.1;
/// The shares of the probability that a refinement leaves to the first density and to the last one.
constexpr double first_share = 0.045;
constexpr double last_share = 0.1;

/// Halvings past the size of a stratum, which let 64 successive samples share it out too.
constexpr int halvings_for_samples = 6;

std::vector<uint32_t> specular_in_morton_order(const Scene& scene) {
    std::vector<uint32_t> triangles;
    for (uint32_t i = 0; i < scene.triangles.size(); ++i)
        if (scene.material_of(i).specular()) triangles.push_back(i);
    sort_in_morton_order(scene, triangles);
    return triangles;
}

/// Never zero.
double irradiance_guess(const Scene& scene, uint32_t index, const Triangle& triangle) {
    const Light& light = scene.light(index);
    const std::optional<Box> extent = light.bounding_box();
    if (!extent && index >= scene.lamps.size()) return light.intensity();
    const Source source = extent ? Source{extent->centre()} : scene.lamps[index]->source();
    const Vec3d normal = triangle.area_normal();
    const double side = dot(source.toward(triangle.p[0]), normal) > 0 ? inside_discount : 1;
    return light.intensity() * side * flux_through(source, triangle, {}) * 2 / length(normal);
}

}  // namespace

Emitter::Emitter(const Scene& scene, const Routing& routing)
    : lights_(routing.forward_lights()), triangles_(specular_in_morton_order(scene)), edges_(bins + 1) {
    const std::vector<uint32_t>& lights = lights_;
    for (size_t i = 0; i <= bins; ++i) edges_[i] = double(i) / bins;
    for (const uint32_t triangle : triangles_) areas_.add(length(scene.triangles[triangle].area_normal()));
    cluster_size_ = triangles_.size() * lights.size() / most_pairs + 1;
    cluster_count_ = (triangles_.size() + cluster_size_ - 1) / cluster_size_;
    std::vector<double> fluxes(cluster_count_ * lights.size());
    tbb::parallel_for(size_t(0), cluster_count_, [&](size_t cluster) {
        const size_t first = cluster * cluster_size_;
        const size_t end = std::min(first + cluster_size_, triangles_.size());
        Box box;
        for (size_t i = first; i < end; ++i)
            for (const Vec3d& corner : scene.triangles[triangles_[i]].p) box.add(corner);
        for (size_t l = 0; l < lights.size(); ++l) {
            if (lights[l] < scene.lamps.size() &&
                !scene.lamps[lights[l]]->may_reach(box.centre(), length(box.size()) / 2))
                continue;
            double sum = 0;
            double count = 0;
            for (size_t i = first; i < end; i += (end - first + 1) / 2, ++count)
                sum += irradiance_guess(scene, lights[l], scene.triangles[triangles_[i]]);
            fluxes[l * cluster_count_ + cluster] = sum / count * (areas_.before(end) - areas_.before(first));
        }
    });
    for (const double flux : fluxes) clusters_.add(flux);
    for (const uint32_t light : lights) {
        if (!routing.bounces_forward(light)) continue;
        bouncing_lights_.push_back(light);
        clusters_.add(pi * scene.light(light).intensity());
    }
}

Emitter::Start Emitter::start(double place, Vec2d random, double count, Hint& hint) const {
    const size_t bin = std::min(size_t(place * bins), bins - 1);
    const double width = edges_[bin + 1] - edges_[bin];
    const Distribution::Choice cluster =
        clusters_.choose(edges_[bin] + (place * bins - double(bin)) * width, hint.cluster);
    const auto point_of = [&](double within, double weight) {
        return curve_to_triangle(within, std::clamp(std::ilogb(count / weight + 1) + halvings_for_samples, 0, 40),
                                 random);
    };
    if (const size_t aimed = cluster_count_ * lights_.size(); cluster.index >= aimed) {
        hint.cluster = cluster.index;
        const double weight = width * bins / cluster.probability;
        // This map from the triangle to the square keeps areas.
        const Vec2d uv = point_of(cluster.within, weight);
        const double sum = std::clamp(uv.x + uv.y, 1e-30, 1.0);
        return {bouncing_lights_[cluster.index - aimed], anywhere, {uv.y / sum, sum * sum}, weight};
    }
    const size_t first = cluster.index % cluster_count_ * cluster_size_;
    const Distribution::Choice triangle =
        cluster_size_ == 1 ? Distribution::Choice{first, cluster.within, 1}
                           : areas_.choose_among(cluster.within, first,
                                                 std::min(first + cluster_size_, triangles_.size()), hint.triangle);
    hint = {cluster.index, triangle.index};
    const double weight = width * bins / (cluster.probability * triangle.probability);
    return {lights_[cluster.index / cluster_count_], triangles_[triangle.index], point_of(triangle.within, weight),
            weight};
}

void Emitter::refine(std::span<const double> squares) {
    std::vector<double> roots(bins);
    double total = 0;
    for (size_t i = 0; i < bins; ++i) {
        // Few paths say little of one bin, so its neighbours count too, by their value per width.
        const auto rate = [&](size_t bin) {
            return bin < bins ? squares[bin] / std::pow(edges_[bin + 1] - edges_[bin], 2) : 0;
        };
        const double beside = std::min((rate(i - 1) + rate(i + 1)) * std::pow(edges_[i + 1] - edges_[i], 2),
                                       (i > 0 ? squares[i - 1] : 0) + (i + 1 < bins ? squares[i + 1] : 0));
        roots[i] = std::sqrt(2 * squares[i] + beside);
        total += roots[i];
    }
    if (!(total > 0 && total < infinity)) return;
    Distribution wanted;
    for (size_t i = 0; i < bins; ++i)
        wanted.add((1 - first_share - last_share) * roots[i] / total + last_share / bins +
                   first_share * (edges_[i + 1] - edges_[i]));
    std::vector<double> edges = edges_;
    for (size_t i = 1; i < bins; ++i) {
        const Distribution::Choice choice = wanted.choose(double(i) / bins);
        edges[i] = std::lerp(edges_[choice.index], edges_[choice.index + 1], choice.within);
    }
    edges_ = std::move(edges);
}

}  // namespace caustic

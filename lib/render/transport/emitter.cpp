#include "render/transport/emitter.h"

#include <tbb/parallel_for.h>

#include <numeric>

#include "math/warp.h"
#include "render/transport/weights.h"
#include "scene/material/surface.h"
#include "scene/morton.h"

namespace caustic {
namespace {

/// Pairs of a light and a cluster, which bounds the memory and the time to set up.
constexpr size_t most_pairs = 1 << 19;
/// The inside of a closed surface is dark, and that of an open one is lit throughout or not at all.
constexpr double inside_discount = 0.1;
/// [sr]. Camera paths find a light that is much wider, so it starts with few paths.
constexpr double wide_light = 0.4;
/// Of the first paths: enough for the survey to see what they are worth.
constexpr double first_emitted_share = 0.25;
/// Over that of an aimed path: an emitted one has no packet to start in, and bounces more often.
constexpr double emitted_cost = 2;
/// The shares of the probability that a refinement leaves to the first density and to the last one.
constexpr double first_share = 0.045;
constexpr double last_share = 0.1;
/// Halvings past the size of a stratum, which let 64 successive samples share it out too.
constexpr int halvings_for_samples = 6;
/// A double holds this many halvings of a triangle's part of the curve.
constexpr int most_halvings = 40;

/// About the share of its light that a material sends on sharply. Of a GGX lobe, the share 1 - sqrt(t / peak) has a
/// density above t.
double casting_share(const Material& material) {
    if (material.specular()) return 1;
    const ReceiverLobes lobes = untextured_lobes(material);
    if (lobes.alpha == 0) return 0;
    // A map may lower the roughness anywhere.
    const double alpha = material.maps[Material::roughness_map] ? lobes.alpha / 4 : lobes.alpha;
    const double lobe = lobes.coated ? coat_colour / lobes.reflectance() : 1;
    return lobe * std::max(1 - std::sqrt(sharp_density * 4 * pi / lobe) * alpha, 0.0);
}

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

double emitted_flux(const Scene& scene, const Light& light) {
    constexpr int rays = 16;
    double sum = 0;
    for (uint32_t i = 0; i < rays; ++i) {
        Sequence sequence(0, i);
        const Vec2d place = sequence.next_pair();
        sum += mean(light.emit(scene, place, sequence.next_pair()).flux) / rays;
    }
    return sum;
}

}  // namespace

Emitter::Emitter(const Scene& scene, Only only)
    : scene_(&scene), edges_(aimed_bins + 1), evidence_(aimed_bins), squares_(aimed_bins) {
    for (size_t i = 0; i <= aimed_bins; ++i) edges_[i] = double(i) / aimed_bins;
    gather_casters(scene, only);
    weigh_clusters(scene);
    if (only == Only::all) gather_emitting_lights(scene);
    if (empty()) return;
    const double emitted = emitting_.empty() ? 0 : has_casters() ? first_emitted_share : 1;
    first_shares_ = {1 - emitted};
    for (size_t group = 0; first_emitting(group) < emitting_.size(); ++group)
        first_shares_.push_back(emitted *
                                (fluxes_.before(first_emitting(group + 1)) - fluxes_.before(first_emitting(group))) /
                                fluxes_.total());
    set_shares(first_shares_);
}

void Emitter::gather_casters(const Scene& scene, Only only) {
    std::vector<double> casting;
    for (const Material& material : scene.materials)
        casting.push_back(only == Only::all ? casting_share(material) : double(material.specular()));
    for (uint32_t i = 0; i < scene.triangles.size(); ++i)
        if (casting[scene.triangles[i].material] > 0) triangles_.push_back(i);
    sort_in_morton_order(scene, triangles_);
    ranks_.assign(scene.triangles.size(), anywhere);
    for (const uint32_t index : triangles_) {
        const Triangle& triangle = scene.triangles[index];
        ranks_[index] = uint32_t(areas_.size());
        areas_.add(length(triangle.area_normal()) / 2 * casting[triangle.material]);
        has_glossy_casters_ = has_glossy_casters_ || !scene.material_of(index).specular();
    }
}

void Emitter::weigh_clusters(const Scene& scene) {
    const size_t lights = scene.light_count();
    cluster_size_ = triangles_.size() * lights / most_pairs + 1;
    cluster_count_ = (triangles_.size() + cluster_size_ - 1) / cluster_size_;
    std::vector<double> fluxes(cluster_count_ * lights);
    tbb::parallel_for(size_t(0), cluster_count_, [&](size_t cluster) {
        const size_t first = cluster * cluster_size_;
        const size_t end = std::min(first + cluster_size_, triangles_.size());
        Box box;
        for (size_t i = first; i < end; ++i)
            for (const Vec3d& corner : scene.triangles[triangles_[i]].p) box.add(corner);
        for (uint32_t light = 0; light < lights; ++light) {
            if (!scene.light(light).is_shown(true) ||
                (light < scene.lamps.size() && !scene.lamps[light]->may_reach(box.centre(), length(box.size()) / 2)))
                continue;
            double sum = 0;
            double count = 0;
            for (size_t i = first; i < end; i += (end - first + 1) / 2, ++count)
                sum += irradiance_guess(scene, light, scene.triangles[triangles_[i]]);
            fluxes[light * cluster_count_ + cluster] = sum / count * (areas_.before(end) - areas_.before(first));
        }
    });
    for (size_t light = 0; light < lights && cluster_count_ > 0; ++light) {
        const double narrowness = wide_light / (wide_light + apparent_solid_angle(scene, scene.light(light)));
        for (const double flux : std::span(fluxes).subspan(light * cluster_count_, cluster_count_))
            clusters_.add(flux * narrowness);
    }
}

void Emitter::gather_emitting_lights(const Scene& scene) {
    for (uint32_t light = 0; light < scene.light_count(); ++light) {
        const double flux = scene.light(light).bounding_box() ? emitted_flux(scene, scene.light(light)) : 0;
        if (!(flux > 0)) continue;
        emitting_.push_back(light);
        fluxes_.add(flux);
    }
    lights_per_group_ = emitting_.size() / (bins - aimed_bins) + 1;
}

void Emitter::set_shares(std::span<const double> shares) {
    shares_ = {};
    for (const double share : shares) shares_.add(share);
    emitted_densities_.assign(scene_->light_count(), 0);
    for (size_t i = 0; i < emitting_.size(); ++i) {
        const size_t group = i / lights_per_group_;
        const double flux = fluxes_.before(first_emitting(group + 1)) - fluxes_.before(first_emitting(group));
        emitted_densities_[emitting_[i]] = flux > 0 ? shares_.probability(group + 1) / flux : 0;
    }
}

Emitter::Start Emitter::start(double place, Vec2d random, double count, Hint& hint) const {
    const auto point_of = [&](double within, double weight) {
        return curve_to_triangle(
            within, std::clamp(std::ilogb(count / weight + 1) + halvings_for_samples, 0, most_halvings), random);
    };
    const Distribution::Choice kind = shares_.choose(place);
    if (kind.index > 0) {
        const size_t group = kind.index - 1;
        const auto light = fluxes_.choose_among(kind.within, first_emitting(group), first_emitting(group + 1));
        const double weight = 1 / (kind.probability * light.probability);
        // This map from the triangle to the square keeps areas.
        const Vec2d uv = point_of(light.within, weight);
        const double sum = std::clamp(uv.x + uv.y, 1e-30, 1.0);
        return {emitting_[light.index], anywhere, {uv.y / sum, sum * sum}, weight, uint8_t(aimed_bins + group)};
    }
    const size_t bin = std::min(size_t(kind.within * aimed_bins), aimed_bins - 1);
    const double width = edges_[bin + 1] - edges_[bin];
    const Distribution::Choice cluster =
        clusters_.choose(edges_[bin] + (kind.within * aimed_bins - double(bin)) * width, hint.cluster);
    const size_t first = cluster.index % cluster_count_ * cluster_size_;
    const Distribution::Choice triangle =
        cluster_size_ == 1 ? Distribution::Choice{first, cluster.within, 1}
                           : areas_.choose_among(cluster.within, first,
                                                 std::min(first + cluster_size_, triangles_.size()), hint.triangle);
    hint = {cluster.index, triangle.index};
    const double weight = width * aimed_bins / (kind.probability * cluster.probability * triangle.probability);
    return {uint32_t(cluster.index / cluster_count_), triangles_[triangle.index], point_of(triangle.within, weight),
            weight, uint8_t(bin)};
}

double Emitter::aimed_density(uint32_t light, uint32_t triangle, Vec2d uv) const {
    if (!has_casters() || ranks_[triangle] == anywhere) return 0;
    const size_t rank = ranks_[triangle];
    const size_t cluster = light * cluster_count_ + rank / cluster_size_;
    // The triangle's part of the curve.
    double begin = clusters_.before(cluster) / clusters_.total();
    double share = clusters_.probability(cluster);
    if (cluster_size_ > 1) {
        const size_t first = rank - rank % cluster_size_;
        const double per_area =
            share / (areas_.before(std::min(first + cluster_size_, triangles_.size())) - areas_.before(first));
        begin += (areas_.before(rank) - areas_.before(first)) * per_area;
        share = (areas_.before(rank + 1) - areas_.before(rank)) * per_area;
    }
    const auto bin_at = [&](double place) {
        return size_t(std::upper_bound(edges_.begin() + 1, edges_.end() - 1, place) - edges_.begin()) - 1;
    };
    size_t bin = bin_at(begin);
    CurveCell cell;
    double part = share;
    for (int i = 0; i < most_halvings && begin + part > edges_[bin + 1] && bin + 1 < aimed_bins; ++i) {
        part /= 2;
        if (!cell.descend_toward(uv)) continue;
        begin += part;
        while (bin + 1 < aimed_bins && begin >= edges_[bin + 1]) ++bin;
    }
    const double area = length(scene_->triangles[triangle].area_normal()) / 2;
    return share > 0 ? shares_.probability(0) * share / (area * aimed_bins * (edges_[bin + 1] - edges_[bin])) : 0;
}

// With the variance V at the probability p, the best probability goes with the root of V p.
std::vector<double> Emitter::aimed_roots(std::span<const double> squares) {
    const double probability = shares_.probability(0) / aimed_bins;
    const auto width = [&](size_t bin) { return edges_[bin + 1] - edges_[bin]; };
    for (size_t i = 0; i < aimed_bins; ++i) {
        evidence_[i] += probability;
        squares_[i] += squares[i] * squared(probability / width(i));
    }
    const auto rate = [&](size_t bin) {
        return bin < aimed_bins && squares_[bin] > 0 ? squares_[bin] / evidence_[bin] : 0;
    };
    std::vector<double> roots(aimed_bins);
    for (size_t i = 0; i < aimed_bins; ++i) {
        // Few paths say little of one bin, so its neighbours count too, though never for more than they hold.
        double square = rate(i) * squared(width(i)) / 2;
        for (const size_t beside : {i - 1, i + 1})
            if (beside < aimed_bins) square += rate(beside) * squared(std::min(width(i), width(beside))) / 4;
        roots[i] = std::sqrt(square);
    }
    return roots;
}

void Emitter::refine(std::span<const double> squares) {
    if (empty()) return;
    const std::vector<double> roots = aimed_roots(squares);
    std::vector<double> shares{std::accumulate(roots.begin(), roots.end(), 0.0)};
    if (shares[0] > 0 && shares[0] < infinity) refine_edges(roots);
    for (size_t i = 1; i < shares_.size(); ++i)
        shares.push_back(std::sqrt(squares[aimed_bins + i - 1] * shares_.probability(i) / emitted_cost));
    const double total = std::accumulate(shares.begin(), shares.end(), 0.0);
    if (!(total > 0 && total < infinity)) return;
    for (size_t i = 0; i < shares.size(); ++i)
        shares[i] = (1 - first_share - last_share) * shares[i] / total + last_share * shares_.probability(i) +
                    first_share * first_shares_[i];
    set_shares(shares);
}

void Emitter::refine_edges(std::span<const double> roots) {
    const double total = std::accumulate(roots.begin(), roots.end(), 0.0);
    Distribution wanted;
    for (size_t i = 0; i < aimed_bins; ++i)
        wanted.add((1 - first_share - last_share) * roots[i] / total + last_share / aimed_bins +
                   first_share * (edges_[i + 1] - edges_[i]));
    std::vector<Distribution::Choice> cuts;
    for (size_t i = 0; i <= aimed_bins; ++i) cuts.push_back(wanted.choose(double(i) / aimed_bins));
    // What the old bins have seen is taken to be even within each.
    for (std::vector<double>* seen : {&evidence_, &squares_}) {
        std::vector<double> moved(aimed_bins);
        for (size_t i = 0; i < aimed_bins; ++i)
            for (size_t old = cuts[i].index; old <= cuts[i + 1].index; ++old)
                moved[i] += (*seen)[old] * ((old == cuts[i + 1].index ? cuts[i + 1].within : 1) -
                                            (old == cuts[i].index ? cuts[i].within : 0));
        *seen = std::move(moved);
    }
    const std::vector<double> edges = edges_;
    for (size_t i = 1; i < aimed_bins; ++i)
        edges_[i] = std::lerp(edges[cuts[i].index], edges[cuts[i].index + 1], cuts[i].within);
}

}  // namespace caustic

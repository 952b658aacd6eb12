#include "render/transport/emitter.h"

#include <numeric>

#include "render/transport/weights.h"
#include "scene/material/surface.h"

namespace caustic {
namespace {

/// [sr]. Camera paths find a light that is much wider, so it starts with few paths.
constexpr double wide_light = 0.4;
/// Of the first paths: enough for the survey to see what they are worth.
constexpr double first_emitted_share = 0.25;
/// Over that of an aimed path: an emitted one has no packet to start in, and bounces more often.
constexpr double emitted_cost = 2;
/// The shares of the probability that a refinement leaves to the first density and to the last one.
constexpr double first_share = 0.045;
constexpr double last_share = 0.1;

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

Emitter::Emitter(const World& world) : scene_(world.scene), emitted_densities_(scene_.light_count()) {
    if (world.grid == nullptr || world.bounds_suffice) return;
    aim(world);
    if (world.options.only == Only::all) gather_emitting_lights();
    if (empty()) return;
    const double emitted = emitting_.empty() ? 0 : has_casters() ? first_emitted_share : 1;
    for (size_t bin = 0; bin < bins; ++bin) first_shares_[bin] = mass(bin) * (bin < aimed_bins ? 1 - emitted : emitted);
    set_shares(first_shares_);
}

void Emitter::aim(const World& world) {
    std::vector<double> casting;
    for (const Material& material : scene_.materials)
        casting.push_back(world.options.only == Only::all ? casting_share(material) : double(material.specular()));
    has_glossy_casters_ = std::ranges::any_of(scene_.triangles, [&](const Triangle& triangle) {
        return casting[triangle.material] > 0 && !scene_.materials[triangle.material].specular();
    });
    std::vector<double> narrowness;
    for (size_t i = 0; i < scene_.light_count(); ++i) {
        const Light& light = scene_.light(i);
        narrowness.push_back(light.is_shown(true) ? wide_light / (wide_light + apparent_solid_angle(scene_, light))
                                                  : 0);
    }
    importance_ = {scene_, world.tracer, curve_.emplace(scene_, casting, narrowness), world.viewed};
    const Distribution& masses = importance_.density.masses();
    for (size_t i = 0; i < masses.size(); ++i) {
        const size_t bin = std::min(size_t(masses.before(i) / masses.total() * aimed_bins), aimed_bins - 1);
        bin_of_segment_.push_back(uint8_t(bin));
        ++first_segments_[bin + 1];
    }
    std::partial_sum(first_segments_.begin(), first_segments_.end(), first_segments_.begin());
}

void Emitter::gather_emitting_lights() {
    for (uint32_t light = 0; light < scene_.light_count(); ++light) {
        const double flux = scene_.light(light).bounding_box() ? emitted_flux(scene_, scene_.light(light)) : 0;
        if (!(flux > 0)) continue;
        emitting_.push_back(light);
        fluxes_.add(flux);
    }
    lights_per_bin_ = emitting_.size() / (bins - aimed_bins) + 1;
}

double Emitter::mass(size_t bin) const {
    if (bin < aimed_bins) return importance_.density.masses().share(first_segments_[bin], first_segments_[bin + 1]);
    return emitting_.empty() ? 0 : fluxes_.share(first_emitting(bin), first_emitting(bin + 1));
}

void Emitter::set_shares(std::span<const double> shares) {
    shares_ = {};
    for (const double share : shares) shares_.add(share);
    for (size_t i = 0; i < emitting_.size(); ++i) {
        const size_t bin = aimed_bins + i / lights_per_bin_;
        emitted_densities_[emitting_[i]] = mass(bin) > 0 ? shares_.probability(bin) / (mass(bin) * fluxes_.total()) : 0;
    }
}

Emitter::Start Emitter::start(double place, Vec2d random, double count, Hint& hint) const {
    const auto [bin, within, share] = shares_.choose(place, hint.bin);
    hint.bin = bin;
    if (bin < aimed_bins) {
        const CurveDensity& density = importance_.density;
        Distribution::Choice segment =
            density.masses().choose_among(within, first_segments_[bin], first_segments_[bin + 1], hint.segment);
        hint.segment = segment.index;
        segment.probability *= share;
        return {density.point(*curve_, segment, count, random, hint.on_curve), uint8_t(bin)};
    }
    const auto light = fluxes_.choose_among(within, first_emitting(bin), first_emitting(bin + 1));
    const double probability = share * light.probability;
    // This map from the triangle to the square keeps areas.
    const Vec2d uv = curve_to_triangle(light.within, std::ilogb(count * samples_in_stratum * probability + 1), random);
    const double sum = std::clamp(uv.x + uv.y, 1e-30, 1.0);
    return {{emitting_[light.index], anywhere, {uv.y / sum, sum * sum}, probability}, uint8_t(bin)};
}

double Emitter::aimed_density(uint32_t light, uint32_t triangle, Vec2d uv) const {
    const CasterCurve::Part part = has_casters() ? curve_->triangle(light, triangle) : CasterCurve::Part{};
    if (!(part.width > 0)) return 0;
    const size_t segment = importance_.density.segment_at(part, uv);
    const size_t bin = bin_of_segment_[segment];
    const double area = length(scene_.triangles[triangle].area_normal()) / 2;
    return shares_.probability(bin) / (mass(bin) + 1e-300) * importance_.density.at(segment) * part.width / area;
}

// With the variance V at the share p, the best share goes with the root of V p.
void Emitter::refine(std::span<const double> squares) {
    if (empty()) return;
    for (size_t bin = 0; bin < bins; ++bin) {
        evidence_[bin] += shares_.probability(bin);
        squares_[bin] += squares[bin] * squared(shares_.probability(bin));
    }
    const auto moment = [&](size_t bin) { return evidence_[bin] > 0 ? squares_[bin] / evidence_[bin] : 0; };
    std::array<double, bins> shares{};
    for (size_t bin = 0; bin < aimed_bins; ++bin) {
        // Few paths say little of one bin, so its neighbours count too.
        double sum = moment(bin) / 2;
        for (const size_t beside : {bin - 1, bin + 1})
            if (beside < aimed_bins && evidence_[beside] > 0)
                sum += moment(beside) * squared(mass(bin) / mass(beside)) / 4;
        shares[bin] = std::sqrt(sum);
    }
    for (size_t bin = aimed_bins; bin < bins; ++bin)
        shares[bin] = std::sqrt(squares[bin] * shares_.probability(bin) / emitted_cost);
    const double total = std::accumulate(shares.begin(), shares.end(), 0.0);
    if (!(total > 0 && total < infinity)) return;
    for (size_t bin = 0; bin < bins; ++bin)
        shares[bin] = (1 - first_share - last_share) * shares[bin] / total + last_share * shares_.probability(bin) +
                      first_share * first_shares_[bin];
    set_shares(shares);
}

}  // namespace caustic

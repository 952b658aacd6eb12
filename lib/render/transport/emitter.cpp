#include "render/transport/emitter.h"

#include <numeric>

#include "render/transport/weights.h"
#include "scene/material/surface.h"

namespace caustic {
namespace {

/// [sr]. Camera paths find a wider light, so it starts with fewer paths. It needs enough for the plan to see what its
/// bounced photons save.
constexpr double wide_light = 6;
/// Of the first paths: enough for the plan to see what they are worth.
constexpr double first_emitted_share = 0.25;
/// Over that of an aimed path: an emitted one has no packet to start in, and bounces more often.
constexpr double emitted_cost = 2;
/// Each takes some milliseconds to find.
constexpr size_t most_portals = 4;
/// So many more of the paths that matter most may have gone unseen.
constexpr double doubted_paths = 5;
/// The shares of the probability that a refinement leaves to the first density and to the last one.
constexpr double first_share = 0.045;
constexpr double last_share = 0.1;

/// About the share of its light that a material sends on sharply. Of a GGX lobe, the share 1 - sqrt(t / peak) has a
/// density above t.
double casting_share(const Material& material) {
    if (material.specular() || !material.meets_light()) return double(material.casts_caustics());
    const ReceiverLobes lobes = untextured_lobes(material);
    const auto sharp_part = [&](double share, double alpha, Material::Slot roughness_map) {
        // A map may lower the roughness anywhere.
        if (material.maps[roughness_map]) alpha /= 4;
        return alpha > 0 ? share * std::max(1 - std::sqrt(sharp_density * 4 * pi / share) * alpha, 0.0) : 0;
    };
    const Clearcoat& clearcoat = lobes.clearcoat;
    return sharp_part(lobes.coat > 0 ? lobes.coat / lobes.reflectance() : 1, lobes.alpha, Material::roughness_map) +
           (clearcoat ? sharp_part(clearcoat.weight * clearcoat.head_on / lobes.reflectance(), clearcoat.alpha,
                                   Material::clearcoat_roughness_map)
                      : 0);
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
    if (world.options.only == Only::all) gather_emitting_lights(world);
    if (empty()) return;
    const double emitted = emitting_.empty() ? 0 : has_casters() ? first_emitted_share : 1;
    for (size_t i = 0; i < segments_; ++i)
        first_shares_.push_back((1 - emitted) * importance_.density.masses().probability(i));
    for (size_t i = 0; i < emitting_.size(); ++i) first_shares_.push_back(emitted * fluxes_.probability(i));
    evidence_.resize(first_shares_.size());
    squares_.resize(first_shares_.size());
    set_shares(first_shares_);
}

void Emitter::aim(const World& world) {
    std::vector<double> casting;
    for (const Material& material : scene_.materials)
        casting.push_back(world.options.only == Only::all ? casting_share(material)
                                                          : double(material.casts_caustics()));
    has_glossy_casters_ = std::ranges::any_of(scene_.triangles.records, [&](const Triangles::Record& triangle) {
        return casting[triangle.material] > 0 && !scene_.materials[triangle.material].specular();
    });
    std::vector<double> narrowness;
    for (size_t i = 0; i < scene_.light_count(); ++i) {
        const Light& light = scene_.light(i);
        // From indoors, a sky is only as wide as the windows.
        const double seen = apparent_solid_angle(scene_, light) * (light.is_background() ? world.viewed.open_share : 1);
        narrowness.push_back(
            light.is_shown(true) && light.visible_to.has(RayKind::light) ? wide_light / (wide_light + seen) : 0);
    }
    importance_ = {scene_, world.tracer, curve_.emplace(scene_, casting, narrowness), world.viewed};
    segments_ = has_casters() ? importance_.density.masses().size() : 0;
}

EmittedRay Emitter::emit(uint32_t light, Vec2d place, Vec2d direction) const {
    if (light < portals_.size() && portals_[light])
        return portals_[light]->emit(scene_, *scene_.lamps[light], place, direction);
    return scene_.light(light).emit(scene_, place, direction);
}

void Emitter::gather_emitting_lights(const World& world) {
    portals_.resize(scene_.lamps.size());
    size_t suns = 0;
    for (uint32_t light = 0; light < scene_.light_count(); ++light) {
        if (!scene_.light(light).visible_to.has(RayKind::light)) continue;
        double flux = scene_.light(light).bounding_box() ? emitted_flux(scene_, scene_.light(light)) : 0;
        if (light < portals_.size() && scene_.lamps[light]->is_parallel() && scene_.lamps[light]->is_boundable() &&
            suns++ < most_portals) {
            portals_[light] = Portal::find(scene_, world.tracer, world.viewed, *scene_.lamps[light]);
            if (portals_[light]) flux = mean(scene_.light(light).strength) * portals_[light]->area();
        }
        if (!(flux > 0)) continue;
        emitting_.push_back(light);
        fluxes_.add(flux);
    }
}

void Emitter::set_shares(std::vector<double> shares) {
    weights_ = std::move(shares);
    shares_ = {};
    for (const double share : weights_) shares_.add(share);
    aimed_share_ = shares_.share(0, segments_);
    for (size_t i = 0; i < emitting_.size(); ++i)
        emitted_densities_[emitting_[i]] =
            shares_.probability(segments_ + i) / (fluxes_.probability(i) * fluxes_.total() + 1e-300);
}

Emitter::Start Emitter::start(double place, Vec2d random, double count, Hint& hint) const {
    const Distribution::Choice item = shares_.choose(place, hint.item);
    hint.item = item.index;
    const auto bin = uint16_t(std::min(place * bins, bins - 1.0));
    if (item.index < segments_) return {importance_.density.point(*curve_, item, count, random, hint.on_curve), bin};
    // This map from the triangle to the square keeps areas.
    const Vec2d uv =
        curve_to_triangle(item.within, std::ilogb(count * samples_in_stratum * item.probability + 1), random);
    const double sum = std::clamp(uv.x + uv.y, 1e-30, 1.0);
    return {{emitting_[item.index - segments_], {anywhere}, {uv.y / sum, sum * sum}, item.probability}, bin};
}

double Emitter::aimed_density(uint32_t light, Placed triangle, Vec2d uv) const {
    const CasterCurve::Part part = has_casters() && triangle.triangle != Hit::no_triangle
                                       ? curve_->triangle(light, triangle)
                                       : CasterCurve::Part{};
    if (!(part.width > 0)) return 0;
    const size_t segment = importance_.density.segment_at(part, uv);
    const double area = length(scene_.triangle(triangle).area_normal()) / 2;
    return shares_.probability(segment) / importance_.density.width(segment) * part.width / area;
}

void Emitter::observe(std::span<const Variance> variances, double paths) {
    std::vector<double> before(bins + 1);
    for (const auto& [bin, value] : variances) {
        before[bin + 1] += value;
        if (bin < aimed_share_ * bins) aimed_sums_ = aimed_sums_ + Vec2d{paths * value, squared(paths * value)};
    }
    std::partial_sum(before.begin(), before.end(), before.begin());
    const auto before_item = [&](size_t item) {
        const double place = shares_.share(0, item) * bins;
        const size_t bin = std::min(size_t(place), bins - 1);
        return std::lerp(before[bin], before[bin + 1], place - double(bin));
    };
    for (size_t i = 0; i < shares_.size(); ++i) {
        evidence_[i] += paths * shares_.probability(i);
        squares_[i] += paths * std::max(before_item(i + 1) - before_item(i), 0.0) * squared(shares_.probability(i));
    }
}

// With the variance V at the share p, the best share goes with the root of V p.
void Emitter::refine(double unseen) {
    const auto variance_of = [&](size_t i) { return squares_[i] / (evidence_[i] * shares_.probability(i) + 1e-300); };
    Distribution variances;
    for (size_t i = 0; i < segments_; ++i) variances.add(variance_of(i));
    const auto variance_before = [&](double place) {
        const Distribution::Choice item = shares_.choose_among(std::clamp(place, 0.0, 1.0), 0, segments_);
        return std::lerp(variances.before(item.index), variances.before(item.index + 1), item.within);
    };
    // Where a few rare paths make all of the variance, each says little of its place, and the next may come from
    // anywhere.
    const double rarity = aimed_sums_.x > 0 ? aimed_sums_.y / squared(aimed_sums_.x) : 1;
    const double doubt = doubted_paths * rarity * variances.total();
    const double reach = std::clamp(rarity, 1.0 / bins, 1.0 / 160);
    std::vector<double> shares(shares_.size());
    Vec2d aimed;
    for (size_t i = 0; i < shares.size(); ++i) {
        const double share = shares_.probability(i);
        if (i >= segments_) {
            shares[i] = std::sqrt(variance_of(i) * share / emitted_cost);
            continue;
        }
        const auto around = [&](double distance) {
            const double low = std::max(shares_.share(0, i) / aimed_share_ - distance, 0.0);
            const double high = std::min(shares_.share(0, i + 1) / aimed_share_ + distance, 1.0);
            return std::max(variance_before(high) - variance_before(low), 0.0) * share /
                   ((high - low) * aimed_share_ + 1e-300);
        };
        const double moment = std::lerp(around(reach / 2), around(4 * reach), 0.2) * share;
        const auto allowing = [&](double more) { return std::sqrt(moment + more * squared(first_shares_[i])); };
        shares[i] = allowing(unseen + doubt);
        aimed = aimed + Vec2d{allowing(unseen), shares[i]};
    }
    // The doubt spreads the aimed paths, and takes none from the emitted ones.
    for (size_t i = 0; i < segments_ && aimed.y > 0; ++i) shares[i] *= aimed.x / aimed.y;
    const double total = std::accumulate(shares.begin(), shares.end(), 0.0);
    if (!(total > 0 && total < infinity)) return;
    for (size_t i = 0; i < shares.size(); ++i)
        shares[i] = (1 - first_share - last_share) * shares[i] / total + last_share * shares_.probability(i) +
                    first_share * first_shares_[i];
    set_shares(std::move(shares));
}

void Emitter::save(BinaryWriter& out) const {
    for (const std::vector<double>* list : {&weights_, &evidence_, &squares_}) out.put_list(*list);
    out.put(aimed_sums_);
}

// Another processor may have aimed otherwise. Its shares are then of no use, and the first ones stay.
void Emitter::load(BinaryReader& in) {
    std::array<std::vector<double>, 3> lists;
    for (std::vector<double>& list : lists) in.get_list(list);
    in.get(aimed_sums_);
    const auto fits = [&](const std::vector<double>& list) { return list.size() == weights_.size(); };
    if (empty() || !std::ranges::all_of(lists, fits)) return;
    for (size_t i = 0; i < weights_.size(); ++i)
        if (!(lists[0][i] >= first_share * first_shares_[i] && lists[0][i] <= 1)) return;
    set_shares(std::move(lists[0]));
    evidence_ = std::move(lists[1]);
    squares_ = std::move(lists[2]);
}

}  // namespace caustic

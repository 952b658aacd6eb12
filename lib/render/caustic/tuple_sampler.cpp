#include "render/caustic/tuple_sampler.h"

#include "render/caustic/focus.h"

namespace caustic {
namespace {

/// Effort's two levels, over the typical weight.
constexpr float dim_share = 0.1F;
constexpr float bright_share = 2;
/// A piece that is not regular costs several times as much to solve, which lowers its best probability.
constexpr float irregular_discount = 0.5F;
/// A lobe at least this wide varies too little to be worth weighing.
constexpr float widest_weighed_lobe = 0.3F;
/// See PieceRoulette; over the typical weight.
constexpr float faint_share = 1.0F / 4096;

float strength_of(const std::shared_ptr<const Lamp>& lamp) {
    return float(std::clamp(mean(lamp->peak_emission()), 1e-30, 1e16));
}

/// Points of one kind can share a group: the side of the chart, and in the last bit whether the BSDF is weighed.
uint32_t kind_of(const PointPacket& packet, size_t lane) {
    return 2 * packet.side[lane] +
           (uint32_t(packet.alpha[lane] > 0) & uint32_t(packet.alpha[lane] < widest_weighed_lobe));
}

}  // namespace

BoundGrid weighted_grid(const Scene& scene, const BoundFile& file, Foci foci) {
    std::vector<float> strengths(scene.lamps.size());
    std::transform(scene.lamps.begin(), scene.lamps.end(), strengths.begin(), strength_of);
    const bool traces_foci = foci == Foci::traced && file.has_disjoint_cells();
    return BoundGrid(file, [&](const PieceSet& set, const Piece& piece) {
        if (traces_foci && lands_in_focus(scene, file.charts, set, piece)) return 0.0F;
        return std::clamp(piece.weight * strengths[piece.light] * (piece.is_regular() ? 1 : irregular_discount), 1e-30F,
                          1e30F);
    });
}

TupleSampler::TupleSampler(const Estimator& estimator, const SamplerOptions& options, RenderTally& tally)
    : estimator_(estimator),
      scene_(estimator.world.scene),
      grid_(*estimator.world.grid),
      options_(options),
      tally_(tally),
      sampler_(options),
      has_light_cells_(scene_.traits.has_light_cells()) {
    Rgb purest;
    for (const auto& light : scene_.lamps)
        if (mean(light->strength) > 0) purest = max(purest, light->strength / mean(light->strength));
    hues_ = float(std::max(mean(purest), 1.0));
}

template <class Visit>
void TupleSampler::for_each_group(const PointBatch& points, float faint, const Visit& visit) {
    roulette_ = {faint};
    const auto look_up = [&](uint32_t kind) {
        group_.side = uint16_t(kind / 2);
        weighs_bsdf_ = kind % 2 == 1;
        tally_.points += std::popcount(group_.present);
        tally_.covering += grid_.look_up(group_, covers_);
        if (scene_.traits.bands_wavelengths) keep_own_bands(points);
        if (!covers_.empty()) visit();
    };
    if (!has_light_cells_) {
        uint32_t first = 0;
        for (const PointPacket& packet : points.packets()) {
            group_.local = packet.local;
            group_.light_x = packet.light_x;
            group_.light_y = packet.light_y;
            members_.pick = packet.pick;
            PacketOf<uint32_t> kinds;
            for (uint32_t i = 0; i < packet_size; ++i) {
                group_.least_weight[i] = PieceRoulette{faint}.least_weight(packet.roulette_draw[i]);
                members_.point[i] = first + i;
                kinds[i] = kind_of(packet, i);
            }
            for (unsigned left = packet.present; left != 0; left &= ~group_.present) {
                const uint32_t kind = kinds[std::countr_zero(left)];
                group_.present = left & lanes_where([&](size_t i) { return kinds[i] == kind; });
                look_up(kind);
            }
            first += packet_size;
        }
        return;
    }
    sort_by_light(points);
    for (const std::vector<uint32_t>& part : by_light_)
        for (size_t next = 0; next < part.size();) {
            const uint32_t kind = kind_of(points[part[next]].packet, points[part[next]].lane);
            group_.present = 0;
            for (size_t i = 0; i < packet_size && next < part.size(); ++i, ++next) {
                const auto [packet, lane] = points[part[next]];
                if (kind_of(packet, lane) != kind) break;
                group_.add(packet.local[lane], packet.on_light(lane),
                           roulette_.least_weight(packet.roulette_draw[lane]));
                members_.point[i] = part[next];
                members_.pick[i] = packet.pick[lane];
            }
            look_up(kind);
        }
}

void TupleSampler::keep_own_bands(const PointBatch& points) {
    for (Cover& cover : covers_)
        for_each_lane(cover.points, [&, band = grid_.pieces()[cover.piece].band()](size_t i) {
            const auto [packet, lane] = points[members_.point[i]];
            if (!band.holds(packet.wavelength[lane])) cover.points &= ~lane_bits[i];
        });
    std::erase_if(covers_, [](const Cover& cover) { return cover.points == 0; });
}

/// A caustic moves with the point on a rect light, so points that chose the same part of it are looked up together.
void TupleSampler::sort_by_light(const PointBatch& points) {
    for (std::vector<uint32_t>& some : by_light_) some.clear();
    // With fewer than three groups to a part, its points would lie too far apart.
    size_t parts = most_light_parts;
    while (parts > 1 && points.size() < 3 * packet_size * parts * parts) parts /= 2;
    const auto part = [parts](float share) { return size_t(share * float(parts)); };
    uint32_t first = 0;
    for (const PointPacket& packet : points.packets()) {
        for_each_lane(packet.present, [&](size_t lane) {
            by_light_[part(packet.light_y[lane]) * parts + part(packet.light_x[lane])].push_back(first +
                                                                                                 uint32_t(lane));
        });
        first += packet_size;
    }
}

// A point's part is that for a diffuse surface.
void TupleSampler::find_rivals(const PointBatch& points) {
    // Far beyond any ratio that leaves a solve a weight, and the product of two still fits a float.
    const auto held = [](double part) { return float(std::min(part, 1e18)); };
    rivals_.clear();
    for (const Cover& cover : covers_) {
        const LightSide light = estimator_.light_side(cover.piece);
        rivals_.push_back({held(light.paths / light.solve), held(light.hit / light.solve)});
    }
    for_each_lane(group_.present, [&](size_t i) {
        const auto [packet, lane] = points[members_.point[i]];
        const CameraSide& camera = packet.camera[lane];
        const double joins = squared(camera.area.sharp) + squared(camera.link_area) +
                             camera.earlier_joins(false, estimator_.counts.bounce_survival) / squared(pi);
        members_.joins[i] = held(std::sqrt(joins) / camera.solves);
        members_.hits[i] = held(camera.bounces / (pi * camera.solves));
    });
}

void TupleSampler::choose(const PointBatch& points, bool first_bounce, std::vector<Pair>& pairs,
                          std::span<Coverage> coverage) {
    const auto typical_weight = float(estimator_.counts.typical_weight);
    Effort effort{first_bounce ? first_solves * hues_ : later_solves, dim_share * typical_weight};
    if (typical_weight > 0) effort.root_bright = std::sqrt(bright_share * typical_weight);
    const bool together = options_.is_default();
    pairs.clear();
    for_each_group(points, together ? faint_share * typical_weight : 0, [&] {
        for (size_t i = 0; i < covers_.size() && !coverage.empty(); ++i)
            for_each_lane(covers_[i].points, [&](size_t lane) {
                ++coverage[members_.point[lane]].count;
                coverage[members_.point[lane]].weight += roulette_.raised(covers_[i].weight);
            });
        if (!estimator_.world.solves_all) find_rivals(points);
        if (together && !weighs_bsdf_)
            select_systematically(covers_, rivals_, roulette_, effort, members_, pairs);
        else
            choose_singly(points, effort, pairs);
    });
}

void TupleSampler::cover(const PointBatch& points, std::vector<Pair>& pairs) {
    pairs.clear();
    for_each_group(points, 0, [&] {
        for (const Cover& cover : covers_)
            for_each_lane(cover.points, [&](size_t lane) { pairs.push_back({cover.piece, members_.point[lane], 1}); });
    });
}

/// The BRDF toward the piece over a white diffuse one, blurred by how much its direction is in doubt, with a share that
/// ignores the BRDF.
float TupleSampler::glossy_factor(const Piece& piece, const Vec3d& position, const ReceiverBsdf& bsdf) const {
    const Triangle& last = scene_.triangle(grid_.faces(piece)[piece.chain.length() - 1].triangle());
    const Triangle2 part = piece.chain.length() == 1 ? widen(piece.hull) : Triangle2{};
    const Vec3d middle = last.point(part.point({1.0 / 3, 1.0 / 3}));
    const Vec3d gap = middle - position;
    const double distance = length(gap) + 1e-30;
    const double factor = bsdf.blurred(gap / distance, 2 * length(last.point(part.p[0]) - middle) / distance);
    return float(factor < 1e8 ? pi * factor + 0.01 : 1);
}

void TupleSampler::choose_singly(const PointBatch& points, const Effort& effort, std::vector<Pair>& pairs) {
    for (const Cover& cover : covers_) {
        const Piece& piece = grid_.pieces()[cover.piece];
        const Candidate candidate{cover.piece, roulette_.raised(cover.weight),
                                  piece.bound * strength_of(scene_.lamps[piece.light])};
        for_each_lane(cover.points, [&](size_t lane) {
            Candidate& added = candidates_[lane].emplace_back(candidate);
            if (rivals_.empty()) return;
            const Rivals& rivals = rivals_[size_t(&cover - covers_.data())];
            added.share = float(1 / (1 + squared(double(rivals.joins) * members_.joins[lane]) +
                                     squared(double(rivals.hits) * members_.hits[lane])));
        });
    }
    for (size_t i = 0; i < packet_size; ++i) {
        std::vector<Candidate>& candidates = candidates_[i];
        if (candidates.empty()) continue;
        const auto [packet, lane] = points[members_.point[i]];
        if (weighs_bsdf_) {
            const ReceiverBsdf bsdf = packet.bsdf(lane);
            for (Candidate& candidate : candidates) {
                const float factor = glossy_factor(grid_.pieces()[candidate.piece], packet.position[lane], bsdf);
                candidate.weight = std::min(candidate.weight * factor, 1e36F);
            }
        }
        for (const auto& [piece, probability] :
             sampler_.choose(candidates, effort, packet.pick[lane], packet.seed[lane]))
            pairs.push_back({piece, members_.point[i], probability * roulette_.chance(grid_.pieces()[piece].weight)});
        tally_.bins += sampler_.bins();
        candidates.clear();
    }
}

}  // namespace caustic

// One (point, piece) pair per lane.
#include "render/caustic/float_solver.h"

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "render/caustic/float_solver.cpp"
#include <hwy/foreach_target.h>

#include "math/transpose-inl.h"
#include "render/caustic/iteration-inl.h"
#include "render/caustic/record-inl.h"
#include "scene/material/scattering-inl.h"

HWY_BEFORE_NAMESPACE();
namespace caustic::HWY_NAMESPACE {
namespace {

using L = Lane<float>;
using Job = FloatSolver::Job;

constexpr int most_steps = 5;
/// Of a length, by the few operations that it goes through.
constexpr double rounding = 1.2e-7;
/// In shares of the hull: how unsure a root may be, and how close to an edge even a sure one.
constexpr double most_error = 0.01;
constexpr double least_margin = 2e-5;

/// A receiver point, as it lies in the rows.
template <class S>
struct Target {
    Triple<S> position;
    S light_x;  ///< From the light's middle.
    Triple<S> normal;
    S light_y;
    Triple<S> facing;  ///< Zero in a medium.
    S alpha;
    Triple<S> colour;
    S coat;
    /// Read only for points that are not diffuse.
    struct Gloss {
        Triple<S> to_viewer;
        S anisotropy;
    } gloss;
};
constexpr size_t row_size = fields_of<Target>;

class PairBatch {
public:
    /// `jobs` is readable for a whole vector.
    HWY_INLINE PairBatch(const PieceRecords& records, const float* point_rows, Chain chain, const Job* jobs)
        : records_(records), chain_(chain) {
#pragma GCC unroll 16
        for (size_t lane = 0; lane < L::count; ++lane) {
            pieces_[lane] = records.data() + jobs[lane].record;
            points_[lane] = point_rows + jobs[lane].pair.point * row_size;
        }
        load_rows<fields_of<Head>>(pieces_, 0, head_);
        load_rows<row_size - 4>(points_, 0, target_);
        size_t next = fields_of<Head>;
        if (records.has_lamps()) {
            load_rows<fields_of<LampRecord>>(pieces_, next, lamp_);
            next += fields_of<LampRecord>;
        }
        for (int i = 0; i < chain.length(); ++i) {
            if (i == 0) {
                load_rows<first_facet_fields>(pieces_, next, facets_[0]);
                next += first_facet_fields;
            } else {
                load_rows<later_facet_fields>(pieces_, next, facets_[i]);
                next += padded(later_facet_fields);
            }
            facets_[i].bend.present = L::all(0);
            if (records.has_bends()) {
                load_rows<fields_of<Bend>>(pieces_, next, facets_[i].bend);
                next += fields_of<Bend>;
            }
            metal_at_[i] = next;
            next += records.has_metals() ? fields_of<Metal> : 0;
        }
    }

    HWY_INLINE uint64_t iterate(size_t used) {
        const Triple<L> gap = target_.position - head_.corner;
        L s = dot(head_.start[0].slope, gap) + head_.start[0].offset;
        L t = dot(head_.start[1].slope, gap) + head_.start[1].offset;
        if (records_.has_lamps()) {
            const L x = target_.light_x;
            const L y = target_.light_y;
            s = mad(x, lamp_.shear[0], mad(y, lamp_.shear[1], s));
            t = mad(x, lamp_.shear[2], mad(y, lamp_.shear[3], t));
            head_.incoming = head_.incoming - span(x, lamp_.edge1, y, lamp_.edge2);
        }
        s = min(max(s, 0), 1);
        t = min(max(t, 0), 1);
        const L excess = max(s + t - 1.0, 0) * 0.5;
        const L rounding_error = mad(taxicab(gap), 2.0, head_.magnitude) * rounding;
        return newton_.run(facets_.data(), chain_, {head_.incoming, head_.spreading, gap, rounding_error}, s - excess,
                           t - excess, most_steps, used);
    }

    struct Decision {
        Truth<float> root;
        Truth<float> none;
    };
    [[nodiscard]] HWY_INLINE Decision decide() const {
        const L margin = newton_.error_estimate + least_margin;
        const auto [s, t] = newton_.vertex(0);
        const auto edge = [&, s = s, t = t](const Triple<L>& e) HWY_ATTR { return mad(e.x, s, mad(e.y, t, e.z)); };
        const L depth = min(edge(head_.cell[0]), edge(head_.cell[1]), edge(head_.cell[2]));
        Truth<float> within = depth > margin;
        Truth<float> beyond = depth < -margin;
        for (int i = 1; i < chain_.length(); ++i) {
            const auto [u, v] = newton_.vertex(i);
            const L its_depth = min(u, v, 1.0 - u - v);
            const L its_margin = margin * newton_.leverage(i) + least_margin;
            within = within & (its_depth > its_margin);
            beyond = beyond | (its_depth < -its_margin);
        }
        const Truth<float> sure = newton_.error_estimate < most_error;
        const Truth<float> arrives = newton_.arrives();
        return {sure & arrives & within, sure & (newton_.outside | (newton_.converged & (beyond | !arrives)))};
    }

    /// What the receiver sends to the viewer, and then the mean of its BRDF.
    [[nodiscard]] HWY_INLINE FourLanes shade(L probability, const PointBatch& points, const Job* jobs, unsigned rich) {
        const Triple<L> to_light = scaled(newton_.direction(), -1.0);
        Triple<L> brdf = scaled(target_.colour, 1 / pi);
        L cosine = select(dot(to_light, target_.facing) > 0, max(dot(to_light, target_.normal), 0), 0);
        if (const Truth<float> glossy = target_.alpha > 0; glossy.any()) {
            load_rows<4>(points_, row_size - 4, target_.gloss);
            const auto [coloured, white] =
                receiver_brdf(to_light, target_.gloss.to_viewer, target_.normal, target_.alpha, target_.coat);
            brdf = select(glossy, add_scaled(target_.colour, coloured, {white, white, white}), brdf);
            const Truth<float> on_surface = dot(target_.facing, target_.facing) > 0;
            const L phase = phase_function(to_light, target_.gloss.to_viewer, target_.gloss.anisotropy);
            brdf = select(on_surface, brdf, Triple<L>{phase, phase, phase});
            cosine = select(on_surface, cosine, 1);
        }
        if (rich != 0) [[unlikely]]
            evaluate_singly(to_light, points, jobs, rich, brdf);
        L share = spread_of(newton_.aim) * cosine / probability;
        if (records_.has_lamps()) share = share * profile();
        Triple<L> tint{head_.tint.x * brdf.x, head_.tint.y * brdf.y, head_.tint.z * brdf.z};
        for (int i = 0; i < chain_.length(); ++i) {
            if (const Truth<float> glass = facets_[i].eta > 0; glass.any()) {
                const L reflected = dielectric_reflectance(newton_.cosine(i), facets_[i].eta);
                share = share * (chain_[i] == Event::refract ? 1.0 - reflected : select(glass, reflected, 1));
            }
            if (records_.has_metals() && chain_[i] == Event::reflect) tint_by_metal(i, tint);
        }
        return {tint.x * share, tint.y * share, tint.z * share, (brdf.x + brdf.y + brdf.z) * (1.0 / 3)};
    }

    HWY_INLINE void hand_over(unsigned lanes, const Job* jobs, const RgbContribution* contributions,
                              std::vector<FloatSolver::Unproven>& unproven) const {
        std::array<std::array<L::Array, 2>, max_chain_length> uv;
        for (int i = 0; i < chain_.length(); ++i)
            uv[i] = {newton_.vertex(i)[0].values(), newton_.vertex(i)[1].values()};
        for_each_lane(lanes, [&](size_t lane) {
            FloatSolver::Unproven& path = unproven.emplace_back();
            path.pair = jobs[lane].pair;
            path.contribution = contributions[lane];
            for (int i = 0; i < chain_.length(); ++i) path.uv[i] = {uv[i][0][lane], uv[i][1][lane]};
        });
    }

private:
    /// For the lanes whose lobes are not plain.
    HWY_INLINE static void evaluate_singly(const Triple<L>& to_light, const PointBatch& points, const Job* jobs,
                                           unsigned lanes, Triple<L>& brdf) {
        const std::array ways{to_light.x.values(), to_light.y.values(), to_light.z.values()};
        std::array values{brdf.x.values(), brdf.y.values(), brdf.z.values()};
        for_each_lane(lanes, [&](size_t i) {
            const auto [packet, lane] = points[jobs[i].pair.point];
            const Rgb value = packet.bsdf(lane).evaluate({ways[0][i], ways[1][i], ways[2][i]});
            for (int c = 0; c < 3; ++c) values[c][i] = float(value[c]);
        });
        brdf = {L::load(values[0]), L::load(values[1]), L::load(values[2])};
    }

    [[nodiscard]] HWY_INLINE L profile() const {
        const auto [s, t] = newton_.vertex(0);
        const Triple<L> ray = add_scaled(span(s, facets_[0].e1, t, facets_[0].e2), head_.spreading, head_.incoming);
        return lamp_.profile.at(scaled(ray, 1.0 / sqrt(dot(ray, ray))));
    }

    HWY_INLINE void tint_by_metal(int event, Triple<L>& tint) const {
        Metal<L> metal;
        load_rows<fields_of<Metal>>(pieces_, metal_at_[event], metal);
        const Truth<float> present = metal.present > 0;
        if (!present.any()) return;
        const L cosine = newton_.cosine(event);
        tint = select(present,
                      Triple<L>{tint.x * conductor_reflectance(cosine, metal.eta.x, metal.k.x),
                                tint.y * conductor_reflectance(cosine, metal.eta.y, metal.k.y),
                                tint.z * conductor_reflectance(cosine, metal.eta.z, metal.k.z)},
                      tint);
    }

    const PieceRecords& records_;
    Chain chain_;
    Rows pieces_;
    Rows points_;
    std::array<size_t, max_chain_length> metal_at_;
    Head<L> head_;
    LampRecord<L> lamp_;
    Target<L> target_;
    std::array<Facet<L>, max_chain_length> facets_;
    Iteration<float> newton_;
};

HWY_INLINE FourLanes columns_of(const PacketOfVectors<float>& vectors, size_t first, L fourth) {
    return {L::load(&vectors.x[first]), L::load(&vectors.y[first]), L::load(&vectors.z[first]), fourth};
}

}  // namespace

void write_rows(std::span<const PointPacket> packets, std::vector<float>& all_rows) {
    all_rows.resize(std::max(all_rows.size(), packets.size() * packet_size * row_size));
    float* rows = all_rows.data();
    for (const PointPacket& p : packets) {
        PacketOfVectors<float> position;
        for (size_t i = 0; i < packet_size; ++i) position.set(i, p.position[i]);
        for (size_t i = 0; i < packet_size; i += L::count, rows += L::count * row_size) {
            store_columns(columns_of(position, i, L::load(&p.light_x[i]) - 0.5), rows, row_size);
            store_columns(columns_of(p.normal, i, L::load(&p.light_y[i]) - 0.5), rows + 4, row_size);
            store_columns(columns_of(p.facing, i, L::load(&p.alpha[i])), rows + 8, row_size);
            store_columns(columns_of(p.colour, i, L::load(&p.coat[i])), rows + 12, row_size);
            store_columns(columns_of(p.to_viewer, i, L::load(&p.anisotropy[i])), rows + 16, row_size);
        }
    }
}

/// Without `unproven`, every path is known to be clear.
void solve_queue(const Estimator& estimator, const PointBatch& points, const PieceRecords& records,
                 const float* point_rows, Chain chain, std::vector<Job>& jobs, RgbContribution* sums,
                 std::vector<FloatSolver::Unproven>* unproven, std::vector<Pair>& open, RenderTally& tally) {
    const size_t count = jobs.size();
    const bool any_rich =
        std::ranges::any_of(points.packets(), [](const PointPacket& packet) { return packet.rich != 0; });
    jobs.resize(count + L::count - 1, Job{jobs.back()});
    for (size_t first = 0; first < count; first += L::count) {
        const size_t used = std::min(L::count, count - first);
        const unsigned lanes = (1U << used) - 1;
        const Job* job = &jobs[first];
        PairBatch batch(records, point_rows, chain, job);
        tally.newton_steps += batch.iterate(used);
        const auto [root, none] = batch.decide();
        unsigned found = root.bits() & lanes;
        if (found != 0) {
            L::Array probabilities;
            for (size_t lane = 0; lane < L::count; ++lane) probabilities[lane] = job[lane].pair.probability;
            unsigned rich = 0;
            for_each_lane(any_rich ? found : 0, [&](size_t i) {
                const auto [packet, lane] = points[job[i].pair.point];
                rich |= (packet.rich >> lane & 1) << i;
            });
            const FourLanes light = batch.shade(L::load(probabilities), points, job, rich);
            const L sum = light[0] + light[1] + light[2];
            found &= (sum < infinity).bits();
            std::array<RgbContribution, L::count> contributions;
            store_columns(light, contributions[0].channels.data(), 4);
            const unsigned lit = found & (sum > 0).bits();
            if (!estimator.world.solves_all) weigh_roots(estimator, points, lit, job, contributions.data());
            if (unproven != nullptr)
                batch.hand_over(lit, job, contributions.data(), *unproven);
            else
                for_each_lane(lit, [&](size_t lane) { sums[job[lane].pair.point] += contributions[lane]; });
            tally.roots += std::popcount(found);
        }
        for_each_lane(lanes & ~found & ~none.bits(), [&](size_t lane) { open.push_back(job[lane].pair); });
    }
}

}  // namespace caustic::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace caustic {

HWY_EXPORT(write_rows);
HWY_EXPORT(solve_queue);

void weigh_roots(const Estimator& estimator, const PointBatch& points, unsigned lanes, const FloatSolver::Job* jobs,
                 RgbContribution* contributions) {
    for_each_lane(lanes, [&](size_t lane) {
        const Pair& pair = jobs[lane].pair;
        RgbContribution& light = contributions[lane];
        light.scale(grey(solve_weight(estimator.light_side(pair.piece), points[pair.point], light.channels[3])));
    });
}

FloatSolver::FloatSolver(const Estimator& estimator)
    : estimator_(estimator),
      scene_(estimator.world.scene),
      grid_(*estimator.world.grid),
      records_(scene_, grid_),
      queues_(2 * grid_.chains().size()) {
    for (size_t i = 0; i < grid_.chains().size(); ++i) index_of_chain_[grid_.chains()[i].code()] = uint16_t(i);
}

void FloatSolver::turn_to(uint32_t index) {
    const Piece& piece = grid_.pieces()[index];
    last_piece_ = index;
    last_record_ = records_.find(index);
    last_queue_ =
        &queues_[2 * size_t(index_of_chain_[piece.chain.code()]) + size_t(needs_transmittance(scene_, piece))];
}

void FloatSolver::solve(const PointBatch& points, std::span<RgbContribution> sums, ShadowQueue& shadows,
                        std::vector<Pair>& open, RenderTally& tally) {
    if (last_queue_ == nullptr) return;
    HWY_DYNAMIC_DISPATCH(write_rows)(points.packets(), point_rows_);
    for (size_t i = 0; i < queues_.size(); ++i) {
        if (queues_[i].empty()) continue;
        HWY_DYNAMIC_DISPATCH(solve_queue)
        (estimator_, points, records_, point_rows_.data(), grid_.chains()[i / 2], queues_[i], sums.data(),
         i % 2 == 1 ? &unproven_ : nullptr, open, tally);
        queues_[i].clear();
    }
    for (const auto& [pair, contribution, uv] : unproven_) {
        const Piece& piece = grid_.pieces()[pair.piece];
        const auto [packet, lane] = points[pair.point];
        PathView path(grid_.faces(piece), *scene_.lamps[piece.light], packet.on_light(lane));
        path.uv[0] = widen(piece.hull).point(uv[0].as<double>());
        for (int i = 1; i < piece.chain.length(); ++i) path.uv[i] = uv[i].as<double>();
        shadows.add({&piece, pair.point, contribution, path});
    }
    unproven_.clear();
    records_.trim();
    last_piece_ = ~0U;
    last_queue_ = nullptr;
}

}  // namespace caustic
#endif

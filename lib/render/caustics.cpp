#include "render/caustics.h"

#include "io/stopwatch.h"
#include "render/visibility.h"
#include "scene/emission.h"

namespace caustic {
namespace {

/// See Effort. Later bounces are blurred by the ones before, and get less.
constexpr float first_solves = 8, later_solves = 1;
/// Effort's two levels, over the typical weight.
constexpr float dim_share = 0.1F, bright_share = 2;
/// A piece that is not regular costs several times as much to solve, which lowers its best probability.
constexpr float irregular_discount = 0.5F;
/// A lobe at least this wide varies too little to be worth weighing.
constexpr double widest_weighed_lobe = 0.3;
/// Wide, faint pieces from grazing paths can outnumber all others over a point. Those lighter than this share of the
/// typical weight are looked at with a probability in proportion, though never below `least_chance`.
constexpr float faint_share = 1.0F / 2048, least_chance = 1.0F / 1024;

float strength_of(const Light& light) { return float(std::clamp(mean(peak_emission(light)), 1e-30, 1e16)); }

bool weighs_bsdf(const ReceiverPoint& point) { return point.bsdf.glossy() && point.bsdf.alpha() < widest_weighed_lobe; }

/// What `--only bound` shows for an irradiance without a finite bound.
constexpr double huge_irradiance = 1e15;

}  // namespace

BoundGrid weighted_grid(const Scene& scene, const BoundFile& file) {
    std::vector<float> strengths(scene.lights.size());
    std::transform(scene.lights.begin(), scene.lights.end(), strengths.begin(), strength_of);
    return BoundGrid(file, [&](const Piece& piece) {
        return std::clamp(piece.weight * strengths[piece.light] * (piece.is_regular() ? 1 : irregular_discount), 1e-30F,
                          1e30F);
    });
}

float CausticGatherer::chance(const Piece& piece) const {
    return piece.weight >= faint_ ? 1 : std::max(piece.weight / faint_, least_chance);
}

CausticGatherer::CausticGatherer(const Scene& scene, const RayTracer& tracer, const BoundGrid& grid,
                                 const TransportOptions& options, RenderTally& tally)
    : scene_(scene),
      tracer_(tracer),
      grid_(grid),
      options_(options),
      tally_(tally),
      sampler_(options.sampling),
      solver_(options.solver.make(scene)),
      queues_(scene.chains.size()) {
    Rgb purest;
    for (const Light& light : scene.lights) {
        emission_.push_back(peak_emission(light));
        if (mean(light.strength) > 0) purest = max(purest, light.strength / mean(light.strength));
    }
    hues_ = float(std::max(mean(purest), 1.0));
    for (size_t i = 0; i < scene.chains.size(); ++i) queue_of_[scene.chains[i].code()] = uint16_t(i);
}

void CausticGatherer::look_up(std::span<const ReceiverPoint> points) {
    const Charts& charts = grid_.charts();
    group_.size = 0, group_.least_weight = points[0].glance < least_chance ? 0 : points[0].glance * faint_;
    for (const ReceiverPoint& point : points.first(std::min(PointGroup::capacity, points.size()))) {
        const uint16_t chart = charts.of_triangle[point.hit.triangle], side = charts.side(chart, point.hit.facing);
        if (group_.size > 0 &&
            (side != group_.side || point.glance != points[0].glance || weighs_bsdf(point) != weighs_bsdf(points[0])))
            break;
        group_.side = side, group_.add(charts.charts[chart].local(point.hit.position), point.on_light);
    }
    grid_.look_up(group_, covers_);
    weights_.resize(covers_.size());
    for (size_t i = 0; i < covers_.size(); ++i) {
        const Piece& piece = grid_.pieces()[covers_[i].piece];
        weights_[i] = piece.weight / chance(piece);
        tally_.covering += std::popcount(covers_[i].points);
    }
}

void CausticGatherer::weigh(std::span<const ReceiverPoint> points, std::vector<float>& totals) {
    for (size_t first = 0; first < points.size(); first += group_.size) {
        look_up(points.subspan(first));
        for (const float total : total_weights(covers_, weights_.data()))
            if (total > 0) totals.push_back(total);
    }
}

void CausticGatherer::gather(std::span<const ReceiverPoint> points, bool first_bounce, float typical_weight,
                             std::span<SampleValue> values) {
    const Stopwatch watch;
    const Effort effort{first_bounce ? first_solves * hues_ : later_solves, dim_share * typical_weight,
                        std::sqrt(bright_share * typical_weight + 1e-30F)};
    faint_ = options_.sampling.is_default() && options_.only != Only::bound ? faint_share * typical_weight : 0;
    for (uint32_t first = 0; first < points.size(); first += group_.size) {
        look_up(points.subspan(first));
        if (covers_.empty()) continue;
        if (options_.only == Only::bound)
            add_bounds(points.subspan(first), values);
        else if (options_.sampling.is_default() && !weighs_bsdf(points[first]))
            choose_together(points, first, effort);
        else
            choose_singly(points, first, effort);
    }
    tally_.points += points.size(), tally_.sampling_seconds += watch.seconds();
    solve(points, first_bounce, values);
}

void CausticGatherer::solve(std::span<const ReceiverPoint> points, bool first_bounce, std::span<SampleValue> values) {
    Stopwatch watch;
    for (size_t chain = 0; chain < queues_.size(); ++chain) {
        Queue& queue = queues_[chain];
        if (queue.tasks.empty()) continue;
        roots_.clear();
        solver_->solve(scene_.chains[chain], queue.tasks, roots_);
        tally_.solves += queue.tasks.size(), tally_.roots += roots_.size(), tally_.solving_seconds += watch.lap();
        for (const Root& root : roots_) {
            const auto [index, probability] = queue.origins[root.task];
            const Rgb light = shade(queue.tasks[root.task], root.path, points[index]) * (root.weight / probability);
            // The irradiance is infinite only on a fold itself, which has no area.
            if (!(mean(light) < infinity)) continue;
            SampleValue& value = values[points[index].sample];
            (first_bounce ? value.caustics : value.rest) += light;
        }
        queue.tasks.clear(), queue.origins.clear();
        tally_.shading_seconds += watch.lap();
    }
    tally_.newton_steps = solver_->tally.newton_steps, tally_.enclosures = solver_->tally.enclosures;
}

void CausticGatherer::add_bounds(std::span<const ReceiverPoint> points, std::span<SampleValue> values) const {
    for (const Cover& cover : covers_) {
        const Piece& piece = grid_.pieces()[cover.piece];
        const Rgb& emission = emission_[piece.light];
        const Rgb irradiance =
            emission *
            std::min<double>(piece.bound, std::max(huge_irradiance / std::max(max_component(emission), 1e-15), 1e12));
        for (unsigned bits = cover.points; bits != 0; bits &= bits - 1) {
            const ReceiverPoint& point = points[std::countr_zero(bits)];
            values[point.sample].caustics += irradiance * point.bsdf.upper_bound() * point.throughput;
        }
    }
}

/// The BRDF toward the piece over a white diffuse one, blurred by how much its direction is in doubt, with a share that
/// ignores the BRDF.
float CausticGatherer::glossy_factor(const Piece& piece, const ReceiverPoint& point) const {
    const Triangle& last = scene_.triangles[grid_.faces(piece)[piece.chain.length() - 1].triangle()];
    const Triangle2 part = piece.chain.length() == 1 ? widen(piece.hull) : Triangle2{};
    const Vec3d middle = last.point(part.point({1.0 / 3, 1.0 / 3})), gap = middle - point.hit.position;
    const double distance = length(gap) + 1e-30;
    const double factor = point.bsdf.blurred(gap / distance, 2 * length(last.point(part.p[0]) - middle) / distance);
    return float(factor < 1e8 ? pi * factor + 0.01 : 1);
}

void CausticGatherer::choose_together(std::span<const ReceiverPoint> points, uint32_t first, const Effort& effort) {
    PointGroup::Floats gamma = total_weights(covers_, weights_.data()), picks{};
    for (float& value : gamma) value = effort.gamma(value);
    for (uint32_t i = 0; i < group_.size; ++i) picks[i] = points[first + i].pick;
    select_systematically(covers_, weights_.data(), gamma, picks, choices_);
    for (const auto& [piece, point, probability] : choices_)
        add_task(points[first + point], first + point, point, {piece, probability});
}

void CausticGatherer::choose_singly(std::span<const ReceiverPoint> points, uint32_t first, const Effort& effort) {
    for (size_t i = 0; i < covers_.size(); ++i) {
        const Piece& piece = grid_.pieces()[covers_[i].piece];
        const Candidate candidate{covers_[i].piece, weights_[i], piece.bound * strength_of(scene_.lights[piece.light])};
        for (unsigned bits = covers_[i].points; bits != 0; bits &= bits - 1)
            candidates_[std::countr_zero(bits)].push_back(candidate);
    }
    for (uint32_t i = 0; i < group_.size; ++i) {
        std::vector<Candidate>& candidates = candidates_[i];
        if (candidates.empty()) continue;
        const ReceiverPoint& point = points[first + i];
        if (weighs_bsdf(point))
            for (Candidate& candidate : candidates)
                candidate.weight =
                    std::min(candidate.weight * glossy_factor(grid_.pieces()[candidate.piece], point), 1e36F);
        for (const Choice& choice : sampler_.choose(candidates, effort, point.pick, point.seed))
            add_task(point, first + i, i, choice);
        tally_.bins += sampler_.bins();
        candidates.clear();
    }
}

void CausticGatherer::add_task(const ReceiverPoint& point, uint32_t index, size_t in_group, const Choice& choice) {
    const Piece& piece = grid_.pieces()[choice.piece];
    const Source source = Source::of(scene_.lights[piece.light], point.on_light);
    Queue& queue = queues_[queue_of_[piece.chain.code()]];
    queue.tasks.push_back({&piece, grid_.faces(piece), source.place, source.parallel, point.hit.position,
                           grid_.coordinates(piece, group_, in_group),
                           point.seed + 0x9e3779b97f4a7c15U * (choice.piece + 1)});
    queue.origins.push_back({index, choice.probability * chance(piece)});
}

Rgb CausticGatherer::shade(const Task& task, const SpecularPath& path, const ReceiverPoint& point) {
    if (dot(path.direction, point.hit.facing) >= 0) return {};
    const Piece& piece = *task.piece;
    double irradiance = path.spread;
    if (const Light& light = scene_.lights[piece.light]; light.type == LightType::spot || light.type == LightType::rect)
        irradiance *= emission_profile(
            light, normalized(scene_.triangles[task.faces[0].triangle()].point(path.vertices[0].uv()) - task.source));
    const Rgb reflected = point.bsdf.shade(-path.direction) * irradiance;
    if (reflected == Rgb{} || !is_visible(task, path, point.hit)) return {};
    return reflected * emission_[piece.light] * path_throughput(scene_, piece.chain, task.faces, path) *
           point.throughput;
}

bool CausticGatherer::is_visible(const Task& task, const SpecularPath& path, const Hit& receiver) {
    const int events = task.piece->chain.length();
    const Source source = task.as_source();
    const PathView view{tracer_, task.faces, source, path};
    for (int segment = events; segment >= 0; --segment) {
        if (task.piece->is_clear(segment)) continue;
        ++tally_.shadow_rays;
        if (view.is_blocked(segment, segment == events ? receiver : view.vertex(segment))) return false;
    }
    return true;
}

}  // namespace caustic

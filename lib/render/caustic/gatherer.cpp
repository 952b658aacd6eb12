#include "render/caustic/gatherer.h"

#include <numeric>
#include <utility>

#include "chain/optics.h"
#include "io/stopwatch.h"
#include "render/transport/costs.h"

namespace caustic {
namespace {

/// What `--only bound` shows for an irradiance without a finite bound.
constexpr double huge_irradiance = 1e15;
/// For one call of the solver, which may hold thousands of parts for each.
constexpr size_t most_tasks = 256;

}  // namespace

CausticGatherer::CausticGatherer(const Estimator& estimator, const TransportOptions& options, RenderTally& tally)
    : estimator_(estimator),
      scene_(estimator.world.scene),
      tracer_(estimator.world.tracer),
      grid_(*estimator.world.grid),
      options_(options),
      tally_(tally),
      unit_(estimator.world.unit),
      sampler_(estimator, options.sampling, tally),
      float_solver_(estimator),
      solver_(options.solver.make(scene_)) {}

void CausticGatherer::gather(const PointBatch& points, bool first_bounce, Sums sums,
                             std::span<PixelFindings> findings) {
    if (options_.only == Only::bound) return add_bounds(points, sums);
    Stopwatch watch;
    coverage_.assign(findings.empty() ? 0 : points.size(), {});
    sampler_.choose(points, first_bounce, pairs_, coverage_);
    tally_.solves += pairs_.size();
    tally_.sampling_seconds += watch.lap();
    if (pairs_.empty() && findings.empty()) return;

    sums_.assign(points.size(), {});
    open_.clear();
    const bool floats_first = options_.solver.floats_first;
    const Piece* pieces = grid_.pieces().data();
    for (const Pair& pair : pairs_) {
        const Piece& piece = pieces[pair.piece];
        if (floats_first && piece.is_regular() && (!scene_.traits.disperses || floats_serve(piece)))
            float_solver_.add(pair);
        else
            open_.push_back(pair);
    }
    float_solver_.solve(points, sums_, shadows_, open_, tally_);
    solve_in_doubles(points);
    tally_.solving_seconds += watch.lap();

    tally_.shadow_rays += shadows_.resolve(scene_, tracer_, points, sums_);
    const RgbContribution* sum = sums_.data();
    for (const PointPacket& packet : points.packets()) {
        for_each_lane(packet.present, [&](size_t lane) {
            const PointDestination& to = packet.destination[lane];
            sums[to.sample][size_t(to.is_caught)] += sum[lane].colour() * packet.weight[lane].as<double>() * unit_;
        });
        sum += packet_size;
    }
    if (!findings.empty()) record(points, first_bounce, findings);
    tally_.shading_seconds += watch.lap();
}

void CausticGatherer::record(const PointBatch& points, bool first_bounce, std::span<PixelFindings> findings) const {
    struct Solving {
        int solves = 0;
        double cost = 0;
        double unsolved_light = 0;  ///< Summed over the solves: that of one path, if another technique made it.
    };
    const World& world = estimator_.world;
    const double scattering = first_bounce ? 1 : cost::incoherence;
    std::vector<Solving> solving(points.size());
    for (const Pair& pair : pairs_) {
        const auto [packet, lane] = points[pair.point];
        const Piece& piece = grid_.pieces()[pair.piece];
        Solving& own = solving[pair.point];
        ++own.solves;
        own.cost += (piece.is_regular() ? scattering * cost::regular_solve : cost::other_solve) +
                    (piece.is_all_clear() ? 0 : scattering * cost::ray);
        if (world.solves_all || !first_bounce) continue;
        const double density =
            Weights(packet.camera[lane], estimator_.light_side(pair.piece), 1 / pi).unsolved_density();
        own.unsolved_light += packet.lobes(lane).reflectance() / (pi * density + 1e-100);
    }
    const double cover = scene_.traits.has_light_cells() ? cost::cover_with_light_cell : cost::cover;
    const Part part = first_bounce ? Part::point : Part::bounce;
    for (uint32_t point = 0; point < points.size(); ++point) {
        const auto [packet, lane] = points[point];
        if ((packet.present & lane_bits[lane]) == 0) continue;
        const bool in_medium = packet.side[lane] == medium_side;
        const auto view = size_t(!first_bounce      ? View::bounced
                                 : world.solves_all ? View::direct
                                                    : packet.camera[lane].view);
        PixelFindings& found = findings[packet.destination[lane].sample];
        const Rgb weight = packet.weight[lane].as<double>() * found.emphasis;
        const Rgb light = sums_[point].colour() * weight * unit_;
        const double lookup = in_medium ? cost::piece_lookup_in_media : cost::piece_lookup;
        const double its_cost = scattering * (lookup + cover * coverage_[point].count) + solving[point].cost;
        // The noise of the chance to solve is not for more rays to remove, but for a greater chance.
        found.light[size_t(part)][packet.destination[lane].run] +=
            light * std::sqrt(estimator_.counts.solve_chance[view]);
        found.costs[size_t(part)] += its_cost;
        found.solves[view].squares += mean(light * light);
        found.solves[view].cost += its_cost;
        found.lit_points += int(mean(light) > 0);
        if (!first_bounce) continue;
        found.solved[view] += light;
        found.light_by_view[size_t(part)][view] += mean(light);
        found.in_medium += in_medium ? mean(light) : 0;
        found.piece_weights += coverage_[point].weight;
        found.covered_points += int(coverage_[point].weight > 0);
        // A merge has less variance than its discounted density says.
        if (solving[point].solves > 0)
            found.unsolved_variance += mean(light) * mean(weight) * solving[point].unsolved_light /
                                       solving[point].solves * estimator_.counts.solve_chance[view] *
                                       (View(view) == View::direct ? 1 : sharp_merge_discount);
    }
}

bool CausticGatherer::floats_serve(const Piece& piece) const {
    return !disperses(scene_, piece.chain, grid_.faces(piece), scene_.lamps[piece.light]->source());
}

void CausticGatherer::solve_in_doubles(const PointBatch& points) {
    const auto chain_of = [&](const Pair& pair) { return grid_.pieces()[pair.piece].chain; };
    if (grid_.chains().size() > 1)
        std::ranges::stable_sort(open_, {}, [&](const Pair& pair) { return chain_of(pair).code(); });
    for (size_t first = 0; first < open_.size(); first += tasks_.size()) {
        const Chain chain = chain_of(open_[first]);
        tasks_.clear();
        roots_.clear();
        for (size_t i = first; i < std::min(open_.size(), first + most_tasks) && chain_of(open_[i]) == chain; ++i) {
            const Piece& piece = grid_.pieces()[open_[i].piece];
            const auto [packet, lane] = points[open_[i].point];
            const Source source = scene_.lamps[piece.light]->source(packet.on_light(lane), {packet.wavelength[lane]});
            tasks_.push_back(
                {&piece, grid_.faces(piece), source, packet.position[lane],
                 piece.is_regular() ? grid_.coordinates(piece, packet.local[lane], packet.on_light(lane)) : Vec2f{},
                 mix(packet.seed[lane], open_[i].piece)});
        }
        solver_->solve(chain, tasks_, roots_);
        // In the order of the tasks, or a point's sum would depend on where they were divided.
        order_.resize(roots_.size());
        std::iota(order_.begin(), order_.end(), 0);
        std::ranges::sort(order_, {}, [&](uint32_t i) { return std::pair(roots_[i].task, i); });
        for (const uint32_t index : order_) {
            const Root& root = roots_[index];
            const Pair& pair = open_[first + root.task];
            const Task& task = tasks_[root.task];
            const Rgb light = shade(task, root.path, points[pair.point]) * (root.weight / (pair.probability * unit_));
            // The irradiance is infinite only on a fold itself, which has no area.
            if (!(mean(light) > 0 && mean(light) < 1e36)) continue;
            const auto [packet, lane] = points[pair.point];
            if (!needs_transmittance(scene_, *task.piece))
                sums_[pair.point] += RgbContribution::of(light);
            else
                shadows_.add(
                    {task.piece,
                     pair.point,
                     RgbContribution::of(light),
                     {task.faces, *scene_.lamps[task.piece->light], packet.on_light(lane), root.path, chain.length()}});
        }
        tally_.roots += roots_.size();
    }
    const SolverTally work = std::exchange(solver_->tally, {});
    tally_.solves_in_doubles += open_.size();
    tally_.newton_steps += work.newton_steps;
    tally_.enclosures += work.enclosures;
    tally_.unresolved_parts += work.unresolved_parts;
}

Rgb CausticGatherer::shade(const Task& task, const SpecularPath& path, PointBatch::Place point) const {
    if (dot(path.direction, point.packet.facing[point.lane].as<double>()) > 0) return {};
    const Lamp& lamp = *scene_.lamps[task.piece->light];
    const Chain chain = task.piece->chain;
    const Vec3d first = scene_.triangle(task.faces[0].triangle()).point(path.vertices[0].uv());
    const double irradiance = path.spread * lamp.profile().at(normalized(task.source.toward(first)));
    const ReceiverBsdf bsdf = point.packet.bsdf(point.lane);
    Rgb light = bsdf.shade(-path.direction) * irradiance * lamp.peak_emission() *
                path_throughput(scene_, chain, task.faces, task.source, path);
    if (!estimator_.world.solves_all) {
        const LightSide side = estimator_.light_side(uint32_t(task.piece - grid_.pieces().data()), task.source, path);
        light = light * solve_weight(side, point, mean(bsdf.evaluate(-path.direction)));
    }
    const bool takes_colour =
        (point.packet.dispersed & lane_bits[point.lane]) == 0 && disperses(scene_, chain, task.faces, task.source);
    return takes_colour ? light * task.source.wavelength.colour() : light;
}

void CausticGatherer::add_bounds(const PointBatch& points, Sums sums) {
    const Stopwatch watch;
    sampler_.cover(points, pairs_);
    std::vector<Rgb> irradiances(points.size());
    for (const Pair& pair : pairs_) {
        const Piece& piece = grid_.pieces()[pair.piece];
        const Rgb emission = scene_.lamps[piece.light]->peak_emission();
        irradiances[pair.point] +=
            emission *
            std::min<double>(piece.bound, std::max(huge_irradiance / std::max(max_component(emission), 1e-15), 1e12));
    }
    for (uint32_t point = 0; point < irradiances.size(); ++point) {
        if (irradiances[point] == Rgb{}) continue;
        const auto [packet, lane] = points[point];
        const PointDestination& to = packet.destination[lane];
        sums[to.sample][size_t(to.is_caught)] +=
            irradiances[point] * packet.bsdf(lane).upper_bound() * packet.weight[lane].as<double>();
    }
    tally_.sampling_seconds += watch.seconds();
}

}  // namespace caustic

#include "render/plan/plan.h"

#include "io/memory.h"
#include "io/tasks.h"
#include "math/statistics.h"
#include "render/plan/glint_counts.h"

namespace caustic {
namespace {

/// The first counts are generous, since a technique that starts with little weight is seen to add little, and stays
/// small.
constexpr double first_paths_per_pixel = 4;

// Learning ends with the first sample. Steps are not stratified together, and further ones would lose as much by that
// as they gain.
std::vector<Step> steps_for(const World& world, const Emitter& emitter) {
    std::vector<Step> steps;
    const auto add = [&](Step::Kind kind, int halvings) { steps.push_back({kind, uint32_t(steps.size()), halvings}); };
    if (world.grid != nullptr && world.options.only != Only::bound) {
        // Counts change the weights, so they take a few turns to settle. With nothing to divide, one finds what is
        // typical.
        for (int turn = 0; turn < (emitter.empty() ? 1 : 4); ++turn) add(Step::Kind::sparse, 6);
        if (!world.options.even && (world.has_pieces() || !world.bounds_suffice))
            for (const int halvings : {4, 2, 0}) add(Step::Kind::learning, halvings);
    }
    add(Step::Kind::settled, 0);
    return steps;
}

Counts first_counts(const World& world, const Emitter& emitter) {
    Counts counts;
    // So little that solves get nearly all the weight, and their own variance can be measured.
    counts.solve_variance.fill(0.001);
    if (!world.solves_all) counts.solve_chance[size_t(View::bounced)] = 0.25;
    if (emitter.empty()) return counts;
    counts.connections = world.options.only == Only::all ? 4 : 0;
    set_light_paths(counts, first_paths_per_pixel * world.scene.camera.width * world.scene.camera.height);
    return counts;
}

bool is_possible(const Counts& counts) {
    const auto is_chance = [](double chance) { return chance >= 0 && chance <= 1; };
    return counts.waves > 0 && counts.paths_per_wave <= 1U << 22 && counts.photons_per_path >= 0 &&
           counts.photons_per_path * counts.paths_per_wave <= 1 << 23 && counts.connections >= 0 &&
           counts.connections <= 64 && counts.rough_radius > 0 && std::ranges::all_of(counts.solve_chance, is_chance) &&
           counts.patience > 0 && is_chance(counts.medium_effort);
}

bool is_possible(const PixelEffort& effort) {
    return effort.points <= PixelEffort::most && effort.paths <= effort.points && effort.paths >= 0 &&
           effort.bounces <= effort.paths && effort.bounces >= effort.paths - PixelEffort::thinnest &&
           std::bit_cast<uint32_t>(effort) >> 24 <= 1;
}

}  // namespace

Plan::Plan(const World& world, const Window& window)
    : world_(world),
      frame_{0, 0, world.scene.camera.width, world.scene.camera.height},
      window_(window),
      emitter_(world),
      steps_(steps_for(world, emitter_)),
      state_{.counts = first_counts(world, emitter_), .budget{}, .first_budget{}, .light{}, .pooling{}},
      sketch_(world.scene.camera),
      lattice_blocks_(frame_, frame_),
      blocks_(frame_, window) {
    set_emphases();
    if (!step().is_sparse()) set_lattice(Lattice::of(sketch_, frame_));
}

void Plan::set_lattice(Lattice lattice) {
    lattice_ = std::move(lattice);
    lattice_blocks_ = BlockSet(frame_, {}, lattice_.corners);
    blocks_ = BlockSet(frame_, window_, lattice_.corners);
    lattice_pixels_ = lattice_blocks_.pixels();
    witness_places_.resize(lattice_blocks_.size() * BlockSet::area);
    for (uint32_t i = 0; i < lattice_pixels_.size(); ++i)
        witness_places_[*lattice_blocks_.number_of(lattice_pixels_[i])] = i;
    if (step().learns()) resize_large(records_, blocks_.size() * BlockSet::area);
}

std::optional<size_t> Plan::witness_at(Pixel pixel) const {
    const std::optional<size_t> number = lattice_blocks_.number_of(pixel);
    return number ? std::optional<size_t>(witness_places_[*number]) : std::nullopt;
}

// The first step of all pixels has two rays, whose difference shows their noise.
PixelEffort Plan::effort(Pixel pixel) const {
    if (step().is_sparse()) return sparse_effort;
    if (efforts_.empty()) return step().learns() ? PixelEffort{1, 1, 1} : PixelEffort{};
    PixelEffort own = efforts_[*blocks_.number_of(pixel)];
    if (!step().learns()) return own;
    const int halvings = step().halvings;
    own.paths = int8_t(std::max(own.paths - halvings, 0));
    own.points = int8_t(std::max<int>(own.points - halvings, own.paths));
    own.bounces =
        int8_t(std::max({own.bounces - halvings, std::min<int>(own.bounces, 0), own.paths - PixelEffort::thinnest}));
    return own;
}

PixelTask Plan::task(Pixel pixel) const {
    return {pixel, effort(pixel), step().learns() ? emphases_[sketch_.cell_of(pixel)] : Rgb{}};
}

void Plan::set_emphases() {
    const Budget& budget = state_.first_budget;
    emphases_ = sketch_.smooth_colours();
    for (Rgb& emphasis : emphases_) {
        const Rgb colour = emphasis / world_.unit;
        for (int c = 0; c < 3; ++c)
            emphasis[c] =
                budget.scale > 0 ? std::sqrt(budget.error_scale(mean(colour)) / budget.error_scale(colour[c])) : 1;
    }
}

// They take about as long as the sketch's rays do.
double Plan::sparse_light_paths() const {
    return 2 * sparse_effort.counts().paths * std::max(double(sketch_.pixels().size()), 1024.0);
}

// Fewer photons get wider discs, or most merges would find none. A step of all pixels blurs less.
LightPassOptions Plan::light_pass_options() const {
    const bool is_sparse = step().is_sparse();
    const double effort = is_sparse ? sparse_light_paths() / counts().light_paths() : step().effort();
    return {.seed = seed(),
            .pixels = &blocks_,
            .witnesses = step().learns() ? &lattice_blocks_ : nullptr,
            .effort = effort,
            .widening = std::max(1 / (effort * (is_sparse ? 1 : 4)), 1.0),
            .measures_missing_light = is_sparse && world_.options.unbiased};
}

std::vector<float> Plan::glint_rays() const {
    std::vector<float> rays = GlintDemand(world_, sketch_, state_.first_budget).rays();
    for (float& count : rays) count *= float(step().effort());
    return rays;
}

// A sparse step has fewer of a large frame's light paths.
double Plan::weight_of(const Step& step) const {
    const double light_share = sparse_light_paths() / (first_paths_per_pixel * double(frame_.area()));
    return step.is_sparse() ? std::min(step.effort(), light_share) : step.effort();
}

double Plan::share_kept(Pixel pixel) const {
    const bool is_sketched = sketch_.holds(pixel);
    double earlier = 0;
    for (const Step& before : steps().first(state_.step))
        if (is_sketched || !before.is_sparse()) earlier += weight_of(before);
    return earlier / (earlier + weight_of(step()));
}

std::array<double, part_count> Plan::note(Pixel pixel, const PixelFindings& found) {
    return records_[*blocks_.number_of(pixel)].add(found, effort(pixel), world_.unit, 1 - share_kept(pixel));
}

void Plan::learn(std::span<const TracedSamples* const> witnessed, const LightFindings* light,
                 const Estimator& estimator, double roots) {
    const bool was_sparse = step().is_sparse();
    const Evidence evidence = gather_evidence(witnessed, light);
    set_counts(evidence, estimator, roots);
    if (was_sparse) {
        state_.first_budget = budget();
        set_emphases();
    } else {
        train_guides(evidence);
        set_efforts();
    }
    ++state_.step;
    if (was_sparse && !step().is_sparse()) set_lattice(Lattice::of(sketch_, frame_));
    if (!step().learns()) records_ = std::vector<PixelRecord>();
}

// A tenth of the typical lit pixel, as the noise is defined.
void Plan::set_dim(std::span<const PixelRecord> pixels) {
    std::vector<float> lit;
    for (const PixelRecord& pixel : pixels)
        if (pixel.value > 0) lit.push_back(pixel.value);
    state_.budget.dim = 0.1 * typical(lit) + 1e-30;
}

std::vector<PixelRecord> Plan::sketch_records(std::span<const PixelFindings* const> findings) {
    std::vector<PixelRecord> records(findings.size());
    for (size_t i = 0; i < records.size(); ++i) {
        records[i].add(*findings[i], sparse_effort, world_.unit, 1);
        records[i].value = float(sketch_.value_at(sketch_.pixels()[i]) / world_.unit);
    }
    set_dim(records);
    for (size_t i = 0; i < records.size(); ++i)
        state_.pooling.measure_stratification(*findings[i], records[i],
                                              budget().error_scale(records[i].value) * squared(world_.unit));
    for (PixelRecord& record : records) record = state_.pooling.stratified(record);
    return records;
}

std::vector<PixelRecord> Plan::lattice_records(std::span<const PixelFindings* const> findings) {
    // The witnesses' own records and those of their blocks.
    const auto look_up = [&] {
        std::array<std::vector<PixelRecord>, 2> found;
        for (const Pixel& pixel : lattice_pixels_) {
            const size_t number = *blocks_.number_of(pixel);
            found[0].push_back(records_[number]);
            found[1].push_back(number % BlockSet::area == 0 ? PixelRecord::mean_of(block_of(number)) : found[1].back());
        }
        return found;
    };
    const auto [own_before, blocks_before] = look_up();
    std::vector<Pooling::Trial> trials;
    for (size_t i = 0; i < findings.size(); ++i)
        trials.push_back({own_before[i], blocks_before[i], note(lattice_pixels_[i], *findings[i]), 0});
    const auto [own, blocks] = look_up();
    std::vector<PixelRecord> records(own.size());
    for (size_t i = 0; i < own.size(); ++i) records[i] = own[i].pooled_with(blocks[i]);
    set_dim(records);
    std::vector<double> error_scales;
    for (size_t i = 0; i < own.size(); ++i)
        trials[i].error_scale = error_scales.emplace_back(budget().error_scale(records[i].value));
    state_.pooling.test(trials);
    state_.pooling.set_means(own, error_scales);
    for (size_t i = 0; i < own.size(); ++i) records[i] = state_.pooling.predict(own[i], blocks[i], budget());
    return records;
}

Evidence Plan::gather_evidence(std::span<const TracedSamples* const> witnessed, const LightFindings* light) {
    const bool is_sparse = step().is_sparse();
    const std::vector<Pixel>& pixels = witnesses();
    const std::span splats = light != nullptr ? std::span(light->splats) : std::span<const WitnessedSplat>();
    Evidence evidence;
    evidence.multiplicity = is_sparse ? sketch_.pixels_per_cell() : lattice_.multiplicity;
    evidence.light = light;
    evidence.splat_multiplicity = is_sparse ? 1 : lattice_.multiplicity;
    std::vector<const PixelFindings*> findings;
    for (const TracedSamples* list : witnessed) {
        for (const Arrival& arrival : list->arrivals)
            evidence.arrivals.emplace_back(arrival).pixel += uint32_t(findings.size());
        for (const PixelFindings& found : list->findings) findings.push_back(&found);
    }
    if (is_sparse) sketch_.add(findings, splats, world_.unit);
    const std::vector<PixelRecord> records = is_sparse ? sketch_records(findings) : lattice_records(findings);
    const auto error_scale = [&](double value) { return budget().error_scale(value) * squared(world_.unit); };
    for (size_t i = 0; i < pixels.size(); ++i)
        evidence.witnesses.push_back(
            {*findings[i], effort(pixels[i]).counts(), records[i], error_scale(records[i].value)});
    // A step counts by its effort, and has its samples' squares that much larger.
    const double weight = squared(step().effort() * world_.unit);
    size_t first = 0;
    for (const TracedSamples* list : witnessed) {
        for (auto [bounce, pixel] : list->bounces) {
            bounce.square = float(weight * squared(bounce.square) / evidence.witnesses[first + pixel].error_scale);
            if (bounce.square > 0 && bounce.diffuse_share > 0) evidence.bounces.push_back(bounce);
        }
        first += list->findings.size();
    }
    for (const Splat& splat : splats) {
        const Pixel pixel{int(splat.raster.x), int(splat.raster.y)};
        const Rgb value = splat.value.as<double>() * emphases_[sketch_.cell_of(pixel)] * world_.unit;
        evidence.splat_squares.push_back(mean(value * value));
        evidence.splat_scales.push_back(is_sparse ? error_scale(sketch_.value_at(pixel) / world_.unit)
                                                  : evidence.witnesses[*witness_at(pixel)].error_scale);
    }
    return evidence;
}

void Plan::set_counts(const Evidence& evidence, const Estimator& estimator, double roots) {
    Counts& counts = state_.counts;
    Budget& budget = state_.budget;
    const bool is_sparse = step().is_sparse();
    const auto sparse_steps_left = std::ranges::count_if(steps().subspan(state_.step + 1), &Step::is_sparse);
    std::vector<PixelRecord> records;
    std::vector<float> piece_weights;
    double light_in_all = 0;
    double merged = 0;
    for (const Witness& witness : evidence.witnesses) {
        const PixelFindings& found = witness.found;
        records.push_back(witness.record);
        if (found.covered_points > 0) piece_weights.push_back(float(found.piece_weights / found.covered_points));
        light_in_all += witness.record.value * world_.unit;
        merged += found.merged;
    }
    if (counts.typical_weight == 0) counts.typical_weight = typical(piece_weights);
    if (world_.options.unbiased && is_sparse && merged > 0)
        state_.missing_share =
            std::lerp(state_.missing_share, merged / (light_in_all + merged), 1.0 / (step().number + 1));
    const bool shares_solves = estimator.solves() && !world_.solves_all && !emitter_.empty();
    if (shares_solves && step().number == 0) return measure_solves(evidence, roots, counts);

    Demand demand{
        records, evidence.multiplicity, {}, GlintDemand(world_, sketch_, budget).total(), world_.options.even};
    bool ends_solving = false;
    if (evidence.light != nullptr) {
        // The weights of one sparse step are far from those of the next, and its measures say little of that.
        if (is_sparse) state_.light = {};
        observe_light(evidence, estimator, state_.light, emitter_);
        if (is_sparse) set_rough_disc(evidence, world_, counts);
        // Paths of a kind that has the mean ln 2 are missed as often as not. One path alone would bring all caustic
        // light in view to one pixel.
        const double value = emitter_.importance().light_in_view / pi;
        const double unseen = std::numbers::ln2 / state_.light.paths *
                              squared(double(frame_.area()) * value / std::max(10 * budget.dim * world_.unit, value));
        emitter_.refine(unseen);
        demand.light = set_light_counts(evidence, state_.light, estimator.solves_suffice() ? 0 : unseen, counts);
        // A step is left to fit the other counts to this choice. Only photons can stand in for all solves.
        ends_solving = shares_solves && estimator.merges() && sparse_steps_left == 1 &&
                       !solving_pays(evidence, estimator, demand.light);
    }
    // Samples count alike, so their size is fixed before the bulk of the first one. The sketch's pixels have fewer rays
    // than it takes to show their rare paths, and the lattice's may ask for more.
    if (efforts_.empty()) demand.choose_scale(budget, is_sparse ? 0 : state_.first_budget.scale);
    set_light_paths(counts, demand.spend(budget));
    if (!world_.bounds_suffice) set_camera_counts(evidence, budget, world_, counts);
    if (estimator.merges()) set_sharp_disc(state_.light, counts);
    if (ends_solving) counts.solve_chance = {};
    // Light paths end if they cost more than they save, where other techniques can do without them.
    if ((estimator.solves_suffice() || !emitter_.has_casters()) && sparse_steps_left == 0 &&
        counts.connections <= Counts::least_connections &&
        state_.light.of_no_splats <= budget.light_share * budget.variance * double(frame_.area())) {
        set_light_paths(counts, 0);
        counts.solve_chance[size_t(View::direct)] = 1;
    }
}

void Plan::train_guides(const Evidence& evidence) {
    std::vector<BounceGuide::Sample> of_light;
    for (size_t i = 0; i < evidence.splat_squares.size(); ++i)
        if (const auto& bounce = evidence.light->splats[i].first_bounce; bounce && bounce->diffuse_share > 0)
            of_light.emplace_back(*bounce).square =
                float(squared(step().effort()) * evidence.splat_squares[i] / evidence.splat_scales[i]);
    guides_.camera.observe(evidence.bounces);
    guides_.light.observe(of_light);
    guides_.camera.refine();
    guides_.light.refine();
}

void Plan::set_efforts() {
    constexpr size_t blocks_in_task = 64;
    efforts_.resize(records_.size());
    run_tasks("plan", (blocks_.size() + blocks_in_task - 1) / blocks_in_task, [&](size_t task) {
        for (size_t index = task * blocks_in_task; index < std::min((task + 1) * blocks_in_task, blocks_.size());
             ++index) {
            const size_t first = index * BlockSet::area;
            const PixelRecord block = PixelRecord::mean_of(block_of(first));
            for (size_t i = first; i < first + BlockSet::area; ++i)
                efforts_[i] = budget().effort(state_.pooling.predict(records_[i], block, budget()));
        }
    });
}

void Plan::save(BinaryWriter& out) const {
    out.put(state_, lattice_.multiplicity);
    out.put_list(lattice_.corners);
    out.put_list(records_);
    out.put_list(efforts_);
    sketch_.save(out);
    emitter_.save(out);
    guides_.camera.save(out);
    guides_.light.save(out);
}

void Plan::load(BinaryReader& in) {
    Lattice lattice;
    in.get(state_, lattice.multiplicity);
    in.get_list(lattice.corners);
    const auto is_in_frame = [&](Pixel pixel) { return frame_.holds(pixel.x, pixel.y); };
    in.require(state_.step < steps_.size() && is_possible(counts()) &&
                   (counts().paths_per_wave == 0 || !emitter_.empty()) &&
                   lattice.corners.empty() == step().is_sparse() && std::ranges::all_of(lattice.corners, is_in_frame),
               "its plan is impossible");
    if (!step().is_sparse()) set_lattice(std::move(lattice));
    const size_t records = records_.size();
    in.get_list(records_);
    in.get_list(efforts_);
    in.require(records_.size() == records && (efforts_.empty() || efforts_.size() == blocks_.size() * BlockSet::area) &&
                   std::ranges::all_of(efforts_, [](const PixelEffort& effort) { return is_possible(effort); }),
               "its pixels' efforts are impossible");
    sketch_.load(in);
    set_emphases();
    emitter_.load(in);
    guides_.camera.load(in);
    guides_.light.load(in);
}

}  // namespace caustic

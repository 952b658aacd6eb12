// The light paths of a survey: where they land, and how much noise they make there.
#include <tbb/parallel_for.h>

#include "render/plan/survey.h"
#include "render/plan/survey_model.h"

namespace caustic {

using namespace survey_model;

class Survey::Recorder final : public LightVertexSink {
public:
    Recorder(const Survey& survey, std::vector<Arrival>& arrivals) : survey_(survey), arrivals_(arrivals) {}

    void add(const LightVertex& vertex) override {
        const bool photon_only = !vertex.owned && !survey_.world_.scene.light(vertex.path.key.light).has_extent();
        arrivals_.push_back({survey_.place_of(*vertex.path.hit), mean(vertex.power), vertex.source_irradiance,
                             vertex.index, vertex.first, vertex.first && vertex.owned, photon_only});
    }

private:
    const Survey& survey_;
    std::vector<Arrival>& arrivals_;
};

void Survey::probe_light(uint32_t paths, uint32_t round) {
    constexpr uint32_t run = light_run;
    const Wave wave{
        .seed = world_.survey_options(Only::all).seed, .sample = round, .number = 0, .paths = paths, .surveys = true};
    std::vector<std::vector<Arrival>> parts(paths / run);
    std::vector<RayCounts> rays(parts.size());
    tbb::parallel_for(uint32_t(0), paths / run, [&](uint32_t part) {
        Recorder recorder(*this, parts[part]);
        rays[part] = trace_light_paths(world_, *emitter_, wave, part * run, (part + 1) * run, recorder);
    });
    auto found = std::make_shared<LightProbes>(LightProbes{paths, {}, {}});
    for (size_t part = 0; part < parts.size(); ++part) {
        found->rays.first += rays[part].first;
        found->rays.bounced += rays[part].bounced;
        found->arrivals.insert(found->arrivals.end(), parts[part].begin(), parts[part].end());
    }
    light_probes_ = found;
}

std::vector<double> Survey::weigh_light() {
    const auto& [paths, rays, arrivals] = *light_probes_;
    // In a direct view, and in one through specular surfaces.
    const auto traced_shares = [&](const Arrival& arrival) {
        return arrival.solvable ? std::array{1 - solving_.seen_directly, 1 - solving_.seen_through_specular}
                                : std::array{1.0, 1.0};
    };
    cells_.clear();
    std::vector<Cell*> cells;
    for (const Arrival& arrival : arrivals) {
        Cell& cell = *cells.emplace_back(&cells_[arrival.place.key]);
        const double irradiance = arrival.power / arrival.place.area;
        const std::array<double, 2> shares = traced_shares(arrival);
        for (size_t view = 0; view < 2; ++view) cell.irradiance[view] += irradiance * shares[view];
        cell.photon_only_irradiance += arrival.photon_only ? irradiance : 0;
        cell.owned_irradiance += arrival.solvable ? irradiance : 0;
        cell.photon_squares +=
            irradiance * arrival.power * shares[1] * shares[1] * paths / (arrival.first ? 1 : bounce_spread);
    }
    weigh_cells();

    // Of what every path does, and of what a caustic's path does after its first receiver.
    struct Stage {
        double cost = 0;
        double photons = 0;
        double variance = 0;
        std::vector<double> squares = std::vector<double>(Emitter::bins);
    };
    std::array<Stage, 2> stages;
    stages[0].cost = light_start_cost * paths + double(rays.first);
    stages[1].cost = double(rays.bounced);
    double backward_variance = 0;
    auto cell = cells.begin();
    for (const Arrival& arrival : arrivals) {
        const std::array<double, 2> shares = traced_shares(arrival);
        const std::array<double, 2>& first = (*cell)->first_importance;
        const double importance = arrival.first ? first[0] * std::pow(shares[0], 2) + first[1] * std::pow(shares[1], 2)
                                                : (*cell)->bounce_importance;
        const double square = arrival.power * arrival.power * importance;
        Stage& stage = stages[size_t(!arrival.first && arrival.source_irradiance == 0)];
        stage.cost += receiver_cost * (shares[0] + shares[1] > 0 ? 1 : 0.3);
        stage.photons += double(shares[1] > 0);
        stage.variance += square;
        stage.squares[size_t(arrival.index) * Emitter::bins / paths] += square;
        backward_variance += arrival.power * arrival.source_irradiance * (*cell)->bounce_importance *
                             std::pow(arrival.place.footprint, 2);
        ++cell;
    }
    const auto& [first, bounced] = stages;
    // Roulette by efficiency (Arvo and Kirk 1990).
    const double best_survival = std::sqrt(bounced.variance * first.cost / (first.variance * bounced.cost + 1e-300));
    bounce_survival_ = std::clamp(best_survival, least_bounce_survival, 1.0);
    photons_per_path_ = (first.photons + bounce_survival_ * bounced.photons) / paths;
    light_path_cost_ = (first.cost + bounce_survival_ * bounced.cost) / paths;
    backward_inefficiency_ =
        backward_variance * bounced_path_cost * pixels_per_probe_ * double(probes_.size()) / probe_samples;
    std::vector<double> squares = first.squares;
    for (size_t i = 0; i < squares.size(); ++i)
        squares[i] = (squares[i] + bounced.squares[i] / bounce_survival_) * paths;
    return squares;
}

}  // namespace caustic

// Chooses among the estimators that Routing offers, by a survey of each.
#include "render/plan/survey.h"

namespace caustic {

std::unique_ptr<Survey> survey_best_routing(World& world) {
    // These weigh the inefficiency of tracing, and are fitted to measured errors. Tracing a direct view is unbiased and
    // gains by stratification, which a survey does not see. Photons blur.
    constexpr double direct_margin = 0.8;
    constexpr double photon_margin = 1.2;
    constexpr double forward_margin = 1.2;
    // In an open scene few camera paths bounce, and few light paths would.
    constexpr double least_bounce_share = 0.3;
    Routing& routing = world.routing;
    routing.solving = {};
    routing.traces_bounces = false;
    auto best = std::make_unique<Survey>(world);
    if (routing.can_trace_bounces() && best->bounce_share() > least_bounce_share) {
        routing.traces_bounces = true;
        auto forward = std::make_unique<Survey>(world);
        routing.traces_bounces =
            forward->inefficiency() * forward_margin < std::max(best->inefficiency(), forward->backward_inefficiency());
        if (routing.traces_bounces) best = std::move(forward);
    }
    const auto choose = [&](double& share, double margin) {
        std::unique_ptr<Survey> chosen;
        double chosen_share = 1;
        double least = best->inefficiency();
        for (const double other_share : {0.5, 0.0}) {
            share = other_share;
            std::unique_ptr<Survey> other = best->with_other_solving();
            const double loss = other->inefficiency() * std::lerp(1.0, margin, std::pow(1 - share, 2));
            if (loss >= least) continue;
            least = loss;
            chosen = std::move(other);
            chosen_share = share;
        }
        share = chosen_share;
        if (chosen) best = std::move(chosen);
    };
    const TransportOptions& options = world.options;
    const bool by_default = options.sampling.is_default() && options.solver.floats_first && !options.always_solve;
    if (by_default && routing.can_trace_owned_light()) {
        if (best->has_solved(false)) choose(routing.solving.seen_directly, direct_margin);
        if (best->has_solved(true) && routing.uses_photons())
            choose(routing.solving.seen_through_specular, photon_margin);
        if (!routing.solving.everywhere()) best->settle();
    }
    best->forget_probes();
    return best;
}

}  // namespace caustic

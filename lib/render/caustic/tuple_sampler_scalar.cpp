#include "render/caustic/tuple_sampler_scalar.h"

namespace caustic {
namespace {

double total_weight(std::span<const Candidate> candidates) {
    double sum = 0;
    for (const Candidate& candidate : candidates) sum += candidate.weight;
    return sum;
}

/// The gamma with sum of min(gamma * weight, 1) = expected. Each round hands on what the certain ones cannot use.
double gamma_for_count(std::span<const Candidate> candidates, double expected) {
    if (expected >= double(candidates.size())) return infinity;
    for (double gamma = expected / total_weight(candidates);;) {
        double certain = 0;
        double rest = 0;
        for (const Candidate& candidate : candidates)
            (gamma* candidate.weight >= 1 ? certain += 1 : rest += candidate.weight);
        const double next = (expected - certain) / rest;
        if (!(next > gamma * (1 + 1e-9))) return gamma;
        gamma = next;
    }
}

/// A certain choice adds no variance, and any other at most bound^2 / P = bound / gamma.
double gamma_for_variance(std::span<const Candidate> candidates, double variance) {
    double sum = 0;
    for (const Candidate& candidate : candidates) sum += std::isfinite(candidate.bound) ? candidate.bound : 0;
    return std::max(sum, 1e-30) / variance;
}

}  // namespace

void ScalarTupleSampler::set_probabilities(std::span<const Candidate> candidates, const Effort& effort) {
    probabilities_.clear();
    const auto set = [&](const auto& probability) {
        for (const Candidate& candidate : candidates)
            probabilities_.push_back(float(std::clamp<double>(probability(candidate), least_probability, 1)));
    };
    const double expected = options_.expected_tuples;
    if (options_.sampler == Sampler::enumerate) {
        set([](const Candidate&) { return 1; });
    } else if (options_.sampler == Sampler::uniform) {
        set([&](const Candidate&) { return (expected > 0 ? expected : effort.solves) / double(candidates.size()); });
    } else if (options_.sampler == Sampler::one) {
        const double total = total_weight(candidates);
        for (const Candidate& candidate : candidates) probabilities_.push_back(float(candidate.weight / total));
    } else if (options_.gamma > 0 || options_.target_variance > 0) {
        const double gamma =
            options_.gamma > 0 ? options_.gamma : gamma_for_variance(candidates, options_.target_variance);
        set([&](const Candidate& candidate) { return gamma * candidate.bound; });
    } else {
        const double gamma =
            expected > 0 ? gamma_for_count(candidates, expected) : effort.gamma(float(total_weight(candidates)));
        set([&](const Candidate& candidate) { return gamma * candidate.weight * candidate.share; });
    }
}

std::span<const Choice> ScalarTupleSampler::choose(std::span<const Candidate> candidates, const Effort& effort,
                                                   double pick, uint64_t seed) {
    set_probabilities(candidates, effort);
    choices_.clear();
    bins_.clear();
    const Selection selection = options_.sampler == Sampler::one ? Selection::systematic : options_.selection;
    Random random(seed);
    size_t open_bin = 0;
    for (size_t i = 0; i < candidates.size(); ++i) {
        const double probability = probabilities_[i];
        bool chosen = false;
        if (selection == Selection::systematic) {
            chosen = (pick -= probability) < 0;
            pick += double(chosen);
        } else if (selection == Selection::independent) {
            chosen = random.uniform() < probability;
        } else {
            while (open_bin < bins_.size() && bins_[open_bin].filled + least_probability > 1) ++open_bin;
            auto bin = std::find_if(bins_.begin() + ptrdiff_t(open_bin), bins_.end(),
                                    [&](const Bin& b) { return b.filled + probability <= 1; });
            if (bin == bins_.end()) bin = bins_.insert(bin, {0, random.uniform()});
            chosen = bin->pick >= bin->filled && bin->pick < bin->filled + probability;
            bin->filled += probability;
        }
        if (chosen) choices_.push_back({candidates[i].piece, probabilities_[i]});
    }
    return choices_;
}

}  // namespace caustic

#include "render/plan/pooling.h"

#include "render/transport/costs.h"

namespace caustic {
namespace {

size_t kind_of(const PixelRecord& pixel) { return size_t(pixel.approach_cost > cost::first_ray + cost::ray / 3); }

}  // namespace

void Pooling::measure_stratification(const PixelFindings& found, const PixelRecord& pixel, double error_scale) {
    const auto square = [&](const Rgb& light) { return mean(light * light) / error_scale; };
    for (size_t part = 0; part < part_count; ++part) {
        Predictor& predictor = predictors_[kind_of(pixel)][part];
        const auto& [a, b, c, d] = found.light[part];
        predictor.within_pairs += square(a - b) + square(c - d);
        predictor.between_pairs += square(a + b - c - d);
    }
}

// A doubling of the rays leaves that ratio. It counts twice, as later ones gain less where rare paths take over.
PixelRecord Pooling::stratified(PixelRecord pixel) const {
    for (size_t part = 0; part < part_count; ++part)
        if (const Predictor& predictor = predictors_[kind_of(pixel)][part]; predictor.within_pairs > 0)
            pixel.variances[part] *=
                float(squared(std::clamp(predictor.between_pairs / predictor.within_pairs, 0.25, 1.0)));
    return pixel;
}

// A variance v that is predicted as p gets a count in proportion to sqrt(p / cost). Error and cost then add up to
// sqrt(cost) (v / sqrt(p) + sqrt(p)), which is least at p = v.
void Pooling::test(std::span<const Trial> trials) {
    // Earlier steps have tested shorter records.
    for (auto& kind : predictors_)
        for (Predictor& predictor : kind)
            for (double& loss : predictor.losses) loss *= 0.5;
    for (const Trial& trial : trials)
        for (size_t part = 0; part < part_count; ++part) {
            Predictor& predictor = predictors_[kind_of(trial.before)][part];
            if (!(predictor.mean > 0)) continue;
            const double root_cost = std::sqrt(trial.block_before.costs[part] + trial.before.approach_cost);
            const double own = trial.before.variances[part] / trial.error_scale;
            const double block = trial.block_before.variances[part] / trial.error_scale;
            const double seen = trial.variances[part] / trial.error_scale;
            for (size_t pair = 0; pair < predictor.losses.size(); ++pair) {
                const double predicted = predictor.mix(pair, own, block);
                predictor.losses[pair] += root_cost * (seen + predicted) / std::sqrt(predicted);
            }
        }
    for (auto& kind : predictors_)
        for (Predictor& predictor : kind) {
            predictor.best = uint64_t(std::ranges::min_element(predictor.losses) - predictor.losses.begin());
        }
}

void Pooling::set_means(std::span<const PixelRecord> pixels, std::span<const double> error_scales) {
    std::array<double, 2> counts{};
    for (size_t i = 0; i < pixels.size(); ++i) {
        const size_t kind = kind_of(pixels[i]);
        ++counts[kind];
        for (size_t part = 0; part < part_count; ++part) {
            double& mean = predictors_[kind][part].mean;
            mean = std::lerp(mean, pixels[i].variances[part] / error_scales[i], 1 / counts[kind]);
        }
    }
}

PixelRecord Pooling::predict(const PixelRecord& pixel, const PixelRecord& block, const Budget& budget) const {
    PixelRecord pooled = pixel.pooled_with(block);
    // What shows nothing has no noise, whatever its kind has.
    if (block.value == 0 && block.costs[size_t(Part::bounce)] == 0) return pooled;
    const double error_scale = budget.error_scale(pooled.value);
    for (size_t part = 0; part < part_count; ++part) {
        const Predictor& predictor = predictors_[kind_of(pixel)][part];
        const double relative =
            predictor.mix(predictor.best, pixel.variances[part] / error_scale, block.variances[part] / error_scale);
        pooled.variances[part] = float(std::min(relative * error_scale, 1e36));
    }
    pooled.approach_cost = pixel.approach_cost;
    return stratified(pooled);
}

}  // namespace caustic

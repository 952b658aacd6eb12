#include "render/plan/budget.h"

#include "math/packet.h"

namespace caustic {
namespace {

int8_t exponent_near(double count, int least, int most) {
    return int8_t(std::clamp(std::ilogb(std::max(count * std::numbers::sqrt2, 0x1p-20)), least, most));
}

}  // namespace

// A part that asks for more rays than the one that it follows on shares that one's count.
PixelEffort Budget::effort(const PixelRecord& pixel) const {
    const auto wanted = [&](double its_variance, double its_cost) {
        return count(its_variance / error_scale(pixel.value), its_cost);
    };
    const double point_variance = pixel.variances[size_t(Part::point)];
    const double path_variance = pixel.variances[size_t(Part::path)];
    const double bounce_variance = pixel.variances[size_t(Part::bounce)];
    const double point_cost = pixel.costs[size_t(Part::point)];
    const double path_cost = pixel.costs[size_t(Part::path)];
    const double bounce_cost = pixel.costs[size_t(Part::bounce)];
    // A sample without any bounce lacks their mean too.
    const double bounces =
        std::max(wanted(bounce_variance, bounce_cost),
                 std::min(wanted(bounce_variance + squared(pixel.means[size_t(Part::bounce)]), bounce_cost), 1.0));
    const auto with_bounces = [&](double its_variance, double its_cost) {
        const double alone = wanted(its_variance, its_cost);
        return bounces > alone ? wanted(its_variance + bounce_variance, its_cost + bounce_cost) : alone;
    };
    double points = wanted(point_variance, pixel.approach_cost + point_cost);
    double paths = with_bounces(path_variance, pixel.approach_cost + path_cost);
    // Points have rays of their own only if they are far more.
    if (points <= 2 * paths)
        points = paths = with_bounces(point_variance + path_variance, pixel.approach_cost + point_cost + path_cost);
    PixelEffort effort;
    effort.paths = exponent_near(paths, 0, PixelEffort::most);
    effort.points = exponent_near(points, effort.paths, PixelEffort::most);
    effort.bounces = exponent_near(bounces, effort.paths - PixelEffort::thinnest, effort.paths);
    effort.near_edge = pixel.edges > 0;
    return effort;
}

double Demand::spend(Budget& budget) const {
    // Light that is rare may have gone unseen, so light paths always get this share of the camera's work.
    constexpr double least_light_share = 0.08;
    const double frame = multiplicity * double(pixels.size());
    double cost = glints * budget.scale;
    double least_cost = 0;
    double variance = glints / budget.scale;
    for (const PixelRecord& pixel : pixels) {
        const auto [points, paths, bounces] = even ? CameraCounts{} : budget.effort(pixel).counts();
        const std::array counts{points, paths, bounces};
        cost += multiplicity * pixel.approach_cost * (paths + (points > paths ? points : 0));
        least_cost += multiplicity * pixel.approach_cost;
        for (size_t part = 0; part < part_count; ++part) {
            cost += multiplicity * pixel.costs[part] * counts[part];
            least_cost += multiplicity * pixel.costs[part];
            variance += multiplicity * pixel.variances[part] / (counts[part] * budget.error_scale(pixel.value));
        }
        variance += multiplicity * squared(pixel.means[size_t(Part::bounce)]) * std::max(1 / bounces - 1, 0.0) /
                    budget.error_scale(pixel.value);
    }
    double paths = 0;
    if (light.cost > 0) {
        // More would let a few splats take the whole sample, and fewer would not fill the threads.
        const double most = 64 * frame + 4096;
        paths = std::max(
            {std::min(budget.count(light.variance, light.cost), most), least_light_share * cost / light.cost, 256.0});
        cost += paths * light.cost;
        least_cost += std::max(least_light_share * least_cost, 256 * light.cost);
        variance += light.variance / paths;
    }
    budget.relative_cost = cost / (least_cost + 1e-9);
    budget.light_share = paths * light.cost / (cost + 1e-9);
    budget.variance = variance / frame;
    return paths;
}

void Demand::choose_scale(Budget& budget, double least) const {
    // A sample is made no larger than it takes to come this near to the best efficiency, nor larger than so many of the
    // smallest, so that a few dozen end in good time.
    constexpr double efficiency_wanted = 0.98;
    constexpr double most_relative_cost = 10;
    std::vector<Budget> tried;
    for (int half_octave = -12; half_octave < 40 && (tried.empty() || tried.back().relative_cost < most_relative_cost);
         ++half_octave) {
        budget.scale = std::exp2(half_octave / 2.0);
        spend(budget);
        tried.push_back(budget);
    }
    const auto inefficiency = [](const Budget& one) { return one.relative_cost * one.variance; };
    const double best = inefficiency(std::ranges::min(tried, {}, inefficiency));
    const double cost = std::ranges::find_if(tried, [&](const Budget& one) {
                            return !(inefficiency(one) * efficiency_wanted > best);
                        })->relative_cost;
    // Of scales that cost the same, a lower one would only make the roulettes harsher.
    for (const Budget& one : tried)
        if (one.scale <= least || one.relative_cost * efficiency_wanted <= cost) budget = one;
}

void set_light_paths(Counts& counts, double paths) {
    // This bounds the memory of a wave, which is some 120 bytes for each photon.
    constexpr double most_in_wave = 2e6;
    counts.waves = std::max(uint32_t(std::ceil(paths * std::max(counts.photons_per_path, 1.0) / most_in_wave)), 1U);
    counts.paths_per_wave = uint32_t(std::ceil(paths / counts.waves / packet_size) * packet_size);
}

}  // namespace caustic

// Which of the pieces that cover a point are solved.
#pragma once

#include <span>
#include <vector>

#include "math/sequence.h"

namespace caustic {

enum class Sampler : uint8_t {
    bound,      ///< Each with P = min(gamma * bound, 1).
    one,        ///< One, in proportion to the bounds.
    uniform,    ///< All alike.
    enumerate,  ///< All.
    none        ///< Plain path tracing.
};

/// How the choices of the `bound` and `uniform` samplers depend on one another.
enum class Selection : uint8_t {
    systematic,   ///< One random number and a running sum of P.
    independent,  ///< Algorithm 1 of Fan et al. 2025.
    bins          ///< Their first-fit bin packing, with one choice per bin.
};

struct SamplerOptions {
    Sampler sampler = Sampler::bound;
    Selection selection = Selection::systematic;
    // At most one of these is positive. With none, gamma is chosen anew at each point.
    double gamma = 0;            ///< [m^2/W]
    double expected_tuples = 0;  ///< Per point.
    double target_variance = 0;  ///< Of the irradiance [W^2/m^4].

    [[nodiscard]] bool is_default() const {
        return sampler == Sampler::bound && selection == Selection::systematic &&
               gamma + expected_tuples + target_variance == 0;
    }
};

/// A covering piece. Both figures include the light's strength.
struct Candidate {
    uint32_t piece;
    float weight;  ///< Positive and finite.
    float bound;
    float share = 1;  ///< About the weight that its solve will get; see Rivals.
};

struct Choice {
    uint32_t piece;
    float probability;
};

/// The automatic rule for gamma. A piece is certain to be solved once it holds 1 / `solves` of a point's light, so
/// the relative error is even across the image. Points far dimmer than `dim` get fewer, as their error cannot be seen.
struct Effort {
    float solves;
    float dim = 0;
    float root_bright =
        std::numeric_limits<float>::infinity();  ///< Above its square, the solves grow with the root of the weight.

    [[nodiscard]] float gamma(float total_weight) const {
        const float scale = total_weight + dim + 1e-30F;
        return solves / std::min(scale, std::sqrt(scale) * root_bright);
    }
};

/// Effort::solves on a path's first receiver, and on later ones, which the bounces before them blur.
inline constexpr float first_solves = 12;
inline constexpr float later_solves = 1;

/// No covering piece is less likely than this, which keeps running sums in floats unbiased.
inline constexpr float least_probability = 1.0F / 4096;

/// One instance serves one thread.
class ScalarTupleSampler {
public:
    explicit ScalarTupleSampler(const SamplerOptions& options) : options_(options) {}

    /// `pick` is uniform in [0, 1).
    /// The result is valid until the next call.
    std::span<const Choice> choose(std::span<const Candidate> candidates, const Effort& effort, double pick,
                                   uint64_t seed);

    /// Of the last call: each candidate's probability, and how many bins they took (0 unless packed).
    [[nodiscard]] const std::vector<float>& probabilities() const { return probabilities_; }
    [[nodiscard]] size_t bins() const { return bins_.size(); }

private:
    void set_probabilities(std::span<const Candidate> candidates, const Effort& effort);

    struct Bin {
        double filled;
        double pick;
    };
    SamplerOptions options_;
    std::vector<float> probabilities_;
    std::vector<Choice> choices_;
    std::vector<Bin> bins_;
};

}  // namespace caustic

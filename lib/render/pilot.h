// How many samples bring a picture to a given noise.
//
// It renders scattered blocks of the whole frame twice, with seeds of its own, and throws them away. So the count
// depends on neither the seed, the crop nor any sample that is kept, and stopping there adds no bias.
#pragma once

#include "render/plan/allocation.h"

namespace caustic {

struct NoiseForecast {
    double variance = 0;  ///< The square of the noise, times the number of samples.
    uint32_t samples = 1;
    bool capped = false;  ///< They do not reach the noise that was asked for.
};

struct PilotWatch {
    std::function<bool()> stop;
    std::function<void(double)> progress;
    std::function<void(uint32_t)> on_guess;  ///< Gets the samples that a trial asks for, if a longer one follows.
};

/// `of_frame`, if it is not null, covers the whole frame already. Ends early, with no result that counts, once `stop`
/// returns true. After `seconds` it begins no longer trial.
[[nodiscard]] NoiseForecast forecast_noise(const Survey& survey, const Allocation* of_frame, double noise,
                                           uint32_t most_samples, double seconds, const PilotWatch& watch);

}  // namespace caustic

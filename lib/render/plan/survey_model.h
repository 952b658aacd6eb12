// The sizes of a survey, and its model of cost and noise. These decide only how fast a picture settles.
#pragma once

#include <array>
#include <cstdint>

namespace caustic::survey_model {

/// A survey costs about as much as one path for each pixel, within these limits.
inline constexpr double pixels_per_probed = 27;
inline constexpr double least_probed = 1024;
inline constexpr double most_probed = 8192;
inline constexpr uint32_t probe_samples = 4;
/// Of the light paths, for each probed pixel.
inline constexpr std::array<double, 3> light_rounds{2, 2, 4};
inline constexpr uint32_t light_run = 512;
/// Of the mean lit pixel. Darker ones show their relative error less.
inline constexpr double dim_share = 0.1;

// Costs, in that of one ray and its shading.
inline constexpr double camera_ray_cost = 1;
inline constexpr double receiver_cost = 1;
inline constexpr double photon_lookup_cost = 1.5;
inline constexpr double light_start_cost = 1;
inline constexpr double bounced_path_cost = 7;
inline constexpr double cover_cost = 0.03;
inline constexpr double solve_cost = 0.4;
inline constexpr double double_solve_cost = 2;
inline constexpr double enclosure_cost = 5;

/// Rare bounces would be fireflies.
inline constexpr double least_bounce_survival = 0.15;
/// How many pixels a photon's light spreads over: on its first receiver, and once it has bounced.
inline constexpr double first_spread = 4;
inline constexpr double bounce_spread = 30;
inline constexpr double photon_noise = 0.5;
/// A few samples mostly miss the folds, which make most of the variance of solved light.
inline constexpr double fold_allowance = 3;
/// A sample is made no larger than it takes to come this near to the best efficiency.
inline constexpr double efficiency_wanted = 0.9;
/// Over the cost of one path for each pixel.
inline constexpr double most_sample_cost = 10;
/// These bound the memory of a wave, which is some 100 bytes for each photon.
inline constexpr double most_photons = 2e6;
inline constexpr double most_wave_paths = 1 << 21;
inline constexpr double least_light_paths = 256;

}  // namespace caustic::survey_model

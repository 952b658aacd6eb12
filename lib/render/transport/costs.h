// What a sample's parts cost, in that of one ray and its shading, as profiles have shown. Counting in place of timing
// lets runs repeat. These decide only how fast a picture settles.
#pragma once

namespace caustic::cost {

inline constexpr double ray = 1;
inline constexpr double first_ray = 0.5;  ///< Neighbours share their way through the hierarchy.
inline constexpr double shadow_ray = 0.35;
inline constexpr double receiver = 0.2;  ///< Choosing its lights.
inline constexpr double rough_event = 2;
inline constexpr double bounce = 0.7;  ///< Choosing the direction.
inline constexpr double photon_lookup = 2.8;
inline constexpr double photon_lookup_in_media = 8;
inline constexpr double connection = 0.3;   ///< Without its shadow ray.
inline constexpr double light_start = 0.2;  ///< Besides its first ray.
inline constexpr double join = 1;           ///< A light path's splat and photon.
/// As a factor on a light path: finding the piece that owns it, and the weight of that piece's solve.
inline constexpr double asking_owners = 1.5;
/// The same where each has many points in a medium. And a lookup there, where neighbouring points lie at any depths.
inline constexpr double asking_owners_in_media = 2.5;
inline constexpr double piece_lookup_in_media = 6;
inline constexpr double piece_lookup = 0.7;
/// Of each piece that is found. Under a lamp with a size, many more are tested, and neighbours share few of them.
inline constexpr double cover = 0.05;
inline constexpr double cover_with_light_cell = 0.4;
inline constexpr double regular_solve = 0.5;
inline constexpr double other_solve = 12;
/// A point after a bounce shares neither its pieces nor the cache with its neighbours.
inline constexpr double incoherence = 2;

}  // namespace caustic::cost

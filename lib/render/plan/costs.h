// What a sample's parts cost, in that of one ray and its shading, as profiles have shown. Counting in place of timing
// lets runs repeat. These decide only how fast a picture settles.
#pragma once

namespace caustic::cost {

inline constexpr double camera_ray = 1;
inline constexpr double receiver = 1;  ///< Its shadow ray, to a light or to the camera.
inline constexpr double bounce = 1.2;  ///< Choosing the direction, and a ray that meets nothing.
inline constexpr double photon_lookup = 1.5;
inline constexpr double connection = 0.4;  ///< Without its shadow ray.
inline constexpr double light_start = 1;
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

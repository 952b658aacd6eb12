#include "render/transport/estimator.h"

#include "scene/material/surface.h"

namespace caustic {
namespace {

/// After a bounce about one piece is solved for a point, and a piece holds about this share of the point's light.
constexpr double later_solve_share = 0.3;
/// A piece that is not regular takes far longer to solve, so light paths get more of it.
constexpr double irregular_penalty = 2;
/// Of the typical summed weight over a point. A piece with more stands out from the light around it.
constexpr double bright_piece = 1.3;

/// A highlight mostly has a splat or a shadow ray that does as well as a merge, and takes no photons.
constexpr double highlight_merge_discount = 0.25;

/// On a light path's way through a medium, if that is as long as a camera ray's.
constexpr JoinArea points_per_stretch{6, 4};
/// Over a splat's area. A merge in direct view counts by what it has beyond that, and else is not worth its lookup.
constexpr double least_direct_merge = 0.3;

/// Camera paths aim a second ray at the casters, and are stratified.
constexpr double caustic_hit_bonus = 2;
/// Relative: even an open sky is not quite even.
constexpr double least_sky_variance = 0.02;

/// As many light paths would be as noisy as one point that is solved with this chance.
double worth_of_a_point(double chance, double variance) { return chance / (1 - chance + chance * variance); }

/// 1 / L, without the lamp's profile.
double hit_density(const Lamp& lamp) {
    const Source source = lamp.source();
    const double share_of_square = lamp.draws_from_disc() ? pi / 4 : 1;
    return 4 * share_of_square * length(cross(source.reach[0], source.reach[1])) /
           std::max(mean(lamp.peak_emission()), 1e-300);
}

}  // namespace

double widest_photon_radius(const Camera& camera) {
    constexpr double of_frame = 0.4;
    // Over the distance. A disc then touches two levels of a PhotonMap at most, and four cells a side.
    constexpr double widest_angle = 0.05;
    return std::min(of_frame * camera.width, camera.perspective ? widest_angle / camera.pixel_width() : infinity);
}

Estimator::Estimator(const World& the_world, const Emitter& the_emitter, const BounceGuides& the_guides,
                     const Counts& the_counts)
    : world(the_world),
      emitter(the_emitter),
      guides(the_guides),
      counts(the_counts),
      planned_(the_counts),
      solves_pieces_(world.has_pieces() && std::ranges::max(counts.solve_chance) > 0),
      least_irradiance_(counts.typical_weight / first_solves),
      piece_densities_(solves_pieces_ && !world.solves_all ? world.grid->pieces().size() : 0) {
    shrink_photons(0);
    for (const auto& lamp : world.scene.lamps) hit_densities_.push_back(hit_density(*lamp));
    for (std::atomic<Vec2f>& densities : piece_densities_) densities.store({-1, 0}, std::memory_order_relaxed);
}

// The disc's area falls with the cube root of the sample's index, so that both bias and variance vanish (Knaus and
// Zwicker 2011, "Progressive Photon Mapping: A Probabilistic Approach", with alpha = 2/3).
//
// A technique that the plan has left at its least count would never take the light that the discs give up. So that
// count grows as their area falls.
void Estimator::shrink_photons(uint32_t sample) {
    const double shrinking = std::cbrt(1 + sample / 4.0);
    const auto shrunk = [&](double first) {
        return std::min(first, widest_photon_radius(world.scene.camera)) / std::sqrt(shrinking);
    };
    radii_ = {shrunk(counts.sharp_radius), shrunk(counts.rough_radius), shrunk(medium_photon_radius)};
    if (traces_light() && emitter.has_casters() && !world.options.unbiased && !solves_suffice()) {
        // Epanechnikov's kernel has the variance of an even disc of 3/4 of its area.
        const double per_squared_radius = 0.75 * pi / counts.waves;
        merge_area_ = {per_squared_radius * squared(radii_.sharp) * sharp_merge_discount,
                       per_squared_radius * squared(radii_.rough) * counts.rough_merge_share};
        const auto raised = [&](double planned, double least) { return planned > 0 ? std::max(planned, least) : 0; };
        counts.connections = raised(planned_.connections, Counts::least_connections * shrinking);
        for (const View view : {View::through_specular, View::bounced})
            counts.solve_chance[size_t(view)] =
                raised(planned_.solve_chance[size_t(view)], std::min(Counts::least_solve_chance * shrinking, 1.0));
    }
    if (traces_light()) links_per_ray_ = counts.connections / (counts.light_paths() * counts.vertices_per_path);
    solves_per_ray_ = later_solve_share * counts.solve_chance[size_t(View::bounced)];
    for (size_t view = 0; view < solves_per_point_.size(); ++view)
        solves_per_point_[view] =
            worth_of_a_point(counts.solve_chance[view], counts.solve_variance[view]) / counts.roots_per_point;
}

JoinArea Estimator::points_per_scattering(const Medium& medium) const {
    const double depth = mean(medium.scattering) * world.viewed.haze.length / counts.medium_effort;
    if (!(depth > 0)) return {1, 1};
    return {std::max(points_per_stretch.sharp / depth, 1.0), std::max(points_per_stretch.rough / depth, 1.0)};
}

// Near the camera a ball stays as large as it is at the usual distance, for splats there are rare and huge. The light
// in a dense medium changes over a free path.
double Estimator::medium_footprint(const Hit& hit) const {
    const Camera& camera = world.scene.camera;
    const double pixel = camera.footprint(hit.position);
    const double usual = camera.perspective ? camera.pixel_width() * world.viewed.haze.distance : 0;
    const double widest = std::max(1 / mean(hit.medium->scattering), counts.sharp_radius * pixel);
    return std::min(std::max(pixel, usual), widest / medium_photon_radius);
}

JoinArea Estimator::medium_merge_area(const Hit& hit) const {
    // Epanechnikov's kernel has the variance of an even ball of 7/10 of its volume.
    const double radius = radii_.in_medium * medium_footprint(hit);
    const double area = 14 * pi / 15 * radius * radius * radius * mean(hit.medium->scattering) / counts.waves;
    const JoinArea points = points_per_scattering(*hit.medium);
    return {area * points.sharp, area * points.rough};
}

CameraSide Estimator::on_first_receiver(View view) const {
    const CameraCounts& camera = counts.camera[size_t(view)];
    CameraSide side;
    side.view = view;
    side.rays = camera.paths;
    side.bounces = camera.bounces;
    side.solves = camera.points * solves_per_point_[size_t(view)];
    side.links = camera.paths * links_per_ray_;
    return side;
}

double Estimator::splat_area(const Vec3d& position, const Vec3d& direction, const Vec3d& facing) const {
    if (!traces_light()) return 0;
    return world.scene.camera.pixel_area(position, direction) / std::max(std::abs(dot(direction, facing)), 1e-9);
}

HighlightSide Estimator::highlight_seen_directly(const Hit& hit, const Vec3d& direction) const {
    const double area = world.joins_highlights ? splat_area(hit.position, direction, hit.facing) : 0;
    return {counts.camera[size_t(View::through_specular)].paths, area};
}

HighlightSide Estimator::highlight_seen_through_specular(const Hit& hit) const {
    const double area = world.joins_highlights ? merge_area(hit).sharp * highlight_merge_discount : 0;
    return {counts.camera[size_t(View::through_specular)].paths, area};
}

[[gnu::flatten]] CameraSide Estimator::seen_directly(const Vec3d& position, const Vec3d& direction,
                                                     const Vec3d& facing) const {
    const double area = splat_area(position, direction, facing);
    CameraSide camera = on_first_receiver(View::direct);
    camera.area = {area, area};
    camera.splat_share = 1;
    return camera;
}

CameraSide Estimator::medium_seen_directly(const Hit& hit, const Vec3d& direction) const {
    CameraSide camera = seen_directly(hit.position, direction, direction);
    // A camera ray takes a point in its first medium more often than it would by chance, which favours all other
    // techniques.
    const double splat = camera.area.rough * std::min(world.viewed.haze.chance / counts.medium_effort, 1.0);
    const JoinArea points = points_per_scattering(*hit.medium);
    const double merge = std::max(merge_area(hit).sharp / points.sharp - least_direct_merge * splat, 0.0);
    const double both = std::hypot(splat, merge);
    camera.area = {both * points.sharp, both * points.rough};
    camera.splat_share = merge > 0 ? squared(splat / both) : 1;
    return camera;
}

CameraSide Estimator::seen_through_specular(const Hit& hit, double footprint) const {
    const JoinArea area = merge_area(hit);
    CameraSide camera = on_first_receiver(View::through_specular);
    camera.footprint = footprint;
    camera.area = {area.sharp * squared(footprint), area.rough * squared(counts.rough_footprint(footprint))};
    return camera;
}

void Estimator::bounce(CameraSide& camera, double lobe, double geometry, const Hit& next) const {
    camera.bounce(lobe, geometry);
    camera.solves = camera.rays * solves_per_ray_;
    camera.area = camera.sharp ? merge_area(next) : JoinArea{};
}

ReceiverBsdf Estimator::arrive(WeighedPath& path) const {
    // Limits of a merge's radius over that for an unbent view. Differentials vanish in a focus, where the pixel's true
    // footprint does not; and a wider disc would only search more cells.
    constexpr double least_footprint = 0.125;
    constexpr double greatest_footprint = 2;
    const Scene& scene = world.scene;
    const Hit& hit = *path.hit;
    const Vec3d back = -path.direction;
    const Vec3d normal = hit.in_medium() ? Vec3d{} : shading_normal(scene, hit);
    CameraSide& side = path.side;
    if (path.receivers++ > 0) {
        bounce(side, path.lobe, path.events == 0 ? geometry_term(path.receiver, hit) : 0, hit);
        // No light path bounces to below the shading normal's horizon.
        if (!hit.in_medium() && dot(back, normal) <= 0) side.forget_earlier_joins();
    } else if (!path.through_specular) {
        side = seen_directly(hit, path.direction);
    } else {
        const double footprint =
            path.tracks_footprint && !hit.in_medium()
                ? path.footprint.width(path.direction, hit.distance) / scene.camera.footprint(hit.position)
                : 1;
        side = seen_through_specular(
            hit, footprint < greatest_footprint ? std::max(footprint, least_footprint) : greatest_footprint);
    }
    const std::optional<ReceiverBsdf> one_side =
        is_translucent(scene, hit) ? std::optional(choose_side(scene, *path.hit, path.sequence.next())) : std::nullopt;
    path.receiver = hit;
    // Light meets other solids than the camera has.
    if (scene.traits.hides_media && path.receivers == 1)
        path.media = media_around(scene, world.tracer, hit.leaving(hit.facing));
    path.begin_leg();
    ++path.depth;
    if (hit.in_medium()) return receiver_bsdf(scene, hit, back);
    if (one_side) return *one_side;
    const ReceiverLobes lobes = receiver_lobes(scene, hit);
    return {lobes, receiver_normal(normal, hit.facing, lobes, back), back};
}

double Estimator::emitted_density(const FirstVertex& first) const {
    const Scene& scene = world.scene;
    double density = emitter.emitted_density(first.light, first.origin, first.to_light);
    if (!scene.traits.panes || !scene.light(first.light).is_background()) return density;
    std::optional<Hit> hit = world.tracer.first_surface(first.origin, first.origin, first.to_light);
    for (int passed = 0; hit && passed < most_passed; ++passed, hit = world.tracer.first_surface(*hit, first.to_light))
        if (scene.material_of(hit->triangle).is_whole_pane())
            density += emitter.aimed_density(first.light, hit->placed(), hit->uv) /
                       std::max(-first.irradiance * hit->cosine(first.to_light), 1e-100);
    return density;
}

LightSide Estimator::light_side(const FirstVertex& first, bool direct, bool with_paths) const {
    const double per_flux = 1 / std::max(first.irradiance * first.cosine, 1e-100);
    LightSide light;
    if (with_paths && traces_light()) {
        const double aimed =
            first.aimed_density ? *first.aimed_density : emitter.aimed_density(first.light, first.triangle, first.uv);
        light.paths = counts.light_paths() * (aimed * per_flux + emitted_density(first));
    }
    light.hit = first.pdf > 0 ? 1 / std::max(first.irradiance * first.pdf, 1e-100) : 0;
    const Light& source = world.scene.light(first.light);
    if (!direct)
        light.hit *= source.is_background() ? 1 / (1 + least_sky_variance - counts.escaping_share) : caustic_hit_bonus;
    light.shadow = direct && source.is_sampled() ? per_flux : 0;
    if (first.rough_lobe > 0 && source.is_sampled()) light.leave_rough_event(per_flux, first.rough_lobe);
    light.survival = direct ? 1 : counts.bounce_survival;
    light.joinable = !direct;
    return light;
}

// The least of a few points, since trusting light paths too much makes fireflies.
double Estimator::paths_per_flux(const Piece& piece) const {
    if (!traces_light()) return 0;
    const Face face = *world.grid->faces(piece);
    const Triangle2 hull = widen(piece.hull);
    double least = infinity;
    for (const Vec2d within : {Vec2d{1, 1}, {4, 1}, {1, 4}}) {
        const Hit hit = world.tracer.surface_point(face.triangle(), hull.point(within * (1.0 / 6)), face.inside());
        // One point of a mesh may face away, so its window stands for it.
        const Lamp& lamp = *world.scene.lamps[piece.light];
        const FirstVertex first(piece.light, hit,
                                lamp.body_radius() > 0 ? lamp.Lamp::sample(world.scene, hit.position, {0.5, 0.5})
                                                       : lamp.sample(world.scene, hit.position, {0.5, 0.5}));
        if (first.irradiance * first.cosine > 0) least = std::min(least, light_side(first, false).paths);
    }
    return least < infinity ? least : 0;
}

// A piece that is both brighter than the others and thinner than a pixel is met by chance, as a light path is. It lacks
// the advantage that the plan has measured on the smooth ones. Until a typical weight is known, all count as bright.
double Estimator::solve_density(const Piece& piece, double irradiance) const {
    const Triangle& last = world.scene.triangle(world.grid->faces(piece)[piece.chain.length() - 1].triangle());
    const double slope = std::hypot(piece.row[1].x, piece.row[1].y);
    const double pixels =
        (double(piece.high.y) - piece.low.y) / (slope * world.scene.camera.footprint(last.p[0]) + 1e-300);
    const double bright = squared(irradiance) / (squared(irradiance) + squared(bright_piece * counts.typical_weight));
    const double variance = std::ranges::min(counts.solve_variance);
    const double advantage = variance / std::lerp(variance, 1.0, squared(bright) / (1 + squared(pixels)));
    return advantage * (piece.is_regular() ? 1 : 1 / irregular_penalty) / std::max(irradiance, least_irradiance_);
}

LightSide Estimator::light_side(uint32_t index) const {
    const Piece& piece = world.grid->pieces()[index];
    // In the render's unit, so that floats serve at any strength. Threads that race find the same value.
    Vec2f densities = piece_densities_[index].load(std::memory_order_relaxed);
    if (densities.x < 0) {
        densities = {float(std::min(paths_per_flux(piece) * world.unit, 1e30)),
                     float(std::clamp(solve_density(piece, piece.weight) * world.unit, 1e-30, 1e30))};
        piece_densities_[index].store(densities, std::memory_order_relaxed);
    }
    LightSide light;
    light.paths = densities.x / world.unit;
    light.hit = hit_densities_[piece.light] * caustic_hit_bonus;
    light.solve = densities.y / world.unit;
    light.survival = counts.bounce_survival;
    return light;
}

LightSide Estimator::light_side(uint32_t index, const Source& source, const SpecularPath& path) const {
    const Piece& piece = world.grid->pieces()[index];
    LightSide light = light_side(index);
    if (piece.is_regular()) return light;
    const Rgb irradiance = world.scene.lamps[piece.light]->peak_emission() * path.spread *
                           path_throughput(world.scene, piece.chain, world.grid->faces(piece), source, path);
    light.solve =
        solve_density(piece, mean(irradiance) < infinity ? std::max<double>(mean(irradiance), piece.weight) : 1e150);
    return light;
}

std::optional<LightSide> Estimator::owned_light_side(const PathKey& key, const Hit& end) const {
    const std::optional<uint32_t> index = world.ownership->owner(key, end);
    if (!index) return {};
    if (world.grid->pieces()[*index].is_regular()) return light_side(*index);
    const Source source = key.source(world.scene);
    const auto path = trace_path(world.scene, key.tuple.chain, key.tuple.faces.data(), source, key.uv, end.position);
    // The solver takes the same path for invalid.
    if (!path) return {};
    return light_side(*index, source, *path);
}

void Estimator::bounce(LightSide& light, const Hit& hit, double lobe) const {
    light.bounce(lobe, merge_area(hit).of(light), solves_per_ray_);
}

[[gnu::flatten]] double Estimator::merge_weight(const LightSide& light, const Hit& hit) const {
    CameraSide camera = seen_through_specular(hit, 1);
    if (emitter.has_glossy_casters()) {
        // Beyond a sharp bounce, the rivals may be fewer.
        camera.bounces = std::min(camera.bounces, counts.camera[size_t(View::direct)].bounces);
        camera.links = 0;
        camera.solves = std::min(camera.solves, camera.bounces * solves_per_ray_);
    }
    return Weights(camera, light, hit.in_medium() ? 1 / (4 * pi) : 1 / pi).join();
}

}  // namespace caustic

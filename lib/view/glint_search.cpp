#include "view/glint_search.h"

#include "chain/forward.h"
#include "io/tasks.h"

namespace caustic {
namespace {

/// [sr]. The pixels' rays find a wider lamp often enough.
constexpr double widest_lamp = 0.03;
/// Each ray is held against each lamp, so only the brightest count.
constexpr size_t most_lamps = 128;
/// The first look has a ray for so many pixels, within these limits.
constexpr double pixels_per_cell = 8;
constexpr double least_cells = 4096;
constexpr double most_cells = 65536;
/// For the second, with all their ways: about a tenth of a second, and a small part of one sample.
constexpr double least_rays = 2e5;
constexpr double rays_per_pixel = 0.5;
/// [pixels]. Between its rays.
constexpr double least_spacing = 0.2;
/// A way with less of the light is taken only with a chance in proportion.
constexpr double faint_way = 0.03;
constexpr int most_surfaces = 24;
/// [radians]. The differentials say nothing of a ray that has to turn further.
constexpr double widest_miss = 0.6;
/// In spacings: about the longest radius of an ellipse, and how far from its ray an image is sought.
constexpr double longest_radius = 1.5;
constexpr double search_radius = 3;
/// The squared miss, in the lamp's radii, up to which an ellipse reaches. The excess holds what is not linear.
constexpr double ellipse_level = 1.8;
constexpr int most_steps = 8;
/// [pixels]. Along an image that is longer, as in a fold, an ellipse does not move.
constexpr double longest_drift = 8;
/// In radii. A shot that lies so far within an ellipse needs no other.
constexpr double well_within = 0.55;

struct Target {
    Source source;
    double radius;  ///< An angle, for a parallel source.
    double radiance;
};

std::vector<Target> small_lamps(const Scene& scene) {
    std::vector<std::pair<double, Target>> found;
    for (const auto& lamp : scene.lamps) {
        if (!lamp->has_extent() || !lamp->visible_to.has(RayKind::specular)) continue;
        const Source source = lamp->source();
        const auto [a, b] = source.reach;
        const double radius =
            lamp->is_round() ? std::max(length(a), length(b)) : std::max(length(a + b), length(a - b));
        if (apparent_solid_angle(scene, *lamp) < widest_lamp)
            found.push_back(
                {lamp->intensity(), {source, radius, mean(lamp->peak_emission()) / (pi * squared(radius))}});
    }
    std::ranges::stable_sort(found, std::greater(), &std::pair<double, Target>::first);
    std::vector<Target> targets;
    for (size_t i = 0; i < std::min(found.size(), most_lamps); ++i) targets.push_back(found[i].second);
    return targets;
}

/// How a ray passes a lamp, in its radii, and how that changes for a pixel across and down.
struct Miss {
    Vec3d gap;
    std::array<Vec3d, 2> rates;
    double distance;  ///< Along the ray, to where the lamp begins.
};

/// None unless it passes within `widest_miss`.
std::optional<Miss> miss_of(const CameraPath& path, const Target& target) {
    const bool parallel = target.source.parallel;
    const Vec3d to_light = -target.source.toward(path.origin);
    const double ahead = dot(to_light, path.direction);
    const Vec3d gap = path.direction * ahead - to_light;
    if (!(ahead > 0 && dot(gap, gap) < squared(widest_miss * ahead + target.radius))) return {};
    const auto rate = [&](size_t axis) {
        const Footprint::Differential& way = path.footprint.ways()[axis];
        const Vec3d moved = way.direction * ahead + (parallel ? Vec3d{} : way.origin);
        return (moved - path.direction * dot(moved, path.direction)) / target.radius;
    };
    return Miss{gap / target.radius, {rate(0), -rate(1)}, parallel ? infinity : ahead - 2 * target.radius};
}

/// The cost |gap + rates x|^2 + |x - anchor|^2 / radius^2 of a step x on the film. Its second term keeps the steps and
/// the ellipses short where a lamp's image is long, or ends in a fold (Levenberg 1944).
class StepCost {
public:
    StepCost(const Miss& miss, Vec2d anchor, double radius)
        : rates_(miss.rates),
          xx_(dot(rates_[0], rates_[0]) + 1 / squared(radius)),
          xy_(dot(rates_[0], rates_[1])),
          yy_(dot(rates_[1], rates_[1]) + 1 / squared(radius)),
          best(step_for(miss.gap) + solved(anchor * (1 / squared(radius)))) {
        const Vec3d left = miss.gap + rates_[0] * best.x + rates_[1] * best.y;
        least = dot(left, left) + dot(best - anchor, best - anchor) / squared(radius);
    }

    /// That makes up for this much more gap.
    [[nodiscard]] Vec2d step_for(const Vec3d& gap) const {
        return solved({-dot(rates_[0], gap), -dot(rates_[1], gap)});
    }
    /// Over the least, at this offset from the best step.
    [[nodiscard]] double excess(Vec2d x) const { return xx_ * x.x * x.x + 2 * xy_ * x.x * x.y + yy_ * x.y * x.y; }
    /// Of the ellipse within which the excess is less than this.
    [[nodiscard]] std::array<Vec2d, 2> axes(double level) const {
        return {Vec2d{std::sqrt(level / xx_), 0}, Vec2d{-xy_, xx_} * std::sqrt(level / (xx_ * determinant()))};
    }

private:
    [[nodiscard]] double determinant() const { return xx_ * yy_ - xy_ * xy_; }
    [[nodiscard]] Vec2d solved(Vec2d b) const {
        return Vec2d{yy_ * b.x - xy_ * b.y, xx_ * b.y - xy_ * b.x} * (1 / determinant());
    }

    std::array<Vec3d, 2> rates_;
    double xx_;
    double xy_;
    double yy_;

public:
    Vec2d best;
    double least;
};

/// Of one part of the film.
class GlintSearch {
public:
    GlintSearch(const Scene& scene, const RayTracer& tracer, std::span<const Target> targets, double spacing,
                uint64_t seed)
        : scene_(scene), tracer_(tracer), targets_(targets), spacing_(spacing), random_(seed) {}

    /// Returns the rays that it has traced.
    uint32_t look(Vec2d raster) {
        seed_ = {raster, {}, Glint::middle_wavelength};
        rays_ = 0;
        CameraPath path = started(seed_);
        branch(path, tracer_.trace(scene_.camera, path.first_ray), 1);
        return rays_;
    }

    std::vector<Glint> glints;

private:
    [[nodiscard]] CameraPath started(const Shot& shot) const {
        CameraPath path;
        shoot(scene_, tracer_, shot, path);
        path.tracks_footprint = true;
        return path;
    }

    /// `chance` is that with which the search has come this way.
    void branch(CameraPath& path, const std::optional<Hit>& met, double chance) {
        ++rays_;
        path.face(scene_, met);
        const std::optional<Hit>& hit = path.hit;
        for (const Target& target : path.through_specular ? targets_ : std::span<const Target>())
            if (const std::optional<Miss> miss = miss_of(path, target);
                miss && (!hit || hit->distance > miss->distance))
                home_in(path.ways, target, *miss);
        if (!hit || path.is_held_out || !scene_.material_of(hit->triangle).specular() || path.surfaces == most_surfaces)
            return;
        path.reach(scene_);
        const SpecularVertex vertex(scene_, *hit, path);
        if (vertex.is_rough()) return;
        for (const Event event : {Event::reflect, Event::refract}) {
            CameraPath next = path;
            if (!next.take(scene_, vertex, event)) continue;
            const double survival = std::min(mean(next.throughput) / (next.eta_scale * chance * faint_way), 1.0);
            if (random_.uniform() < survival)
                branch(next, tracer_.trace(*hit, next.direction, next.ray_kind), chance * survival);
        }
    }

    [[nodiscard]] bool is_known(uint32_t ways, Vec2d raster) const {
        return std::ranges::any_of(glints, [&](const Glint& glint) {
            return glint.ways == ways && glint.distance2({raster, {}, Glint::middle_wavelength}) < squared(well_within);
        });
    }

    void home_in(uint32_t ways, const Target& target, Miss miss) {
        const double radius = longest_radius * spacing_;
        // An image that is wider than the rays lie apart is no news to the pixels.
        if (dot(miss.rates[0], miss.rates[0]) + dot(miss.rates[1], miss.rates[1]) < 0.25 / squared(radius)) return;
        Shot shot = seed_;
        Vec2d anchor = shot.raster;
        CameraPath path;
        for (int step = 0; step < most_steps; ++step) {
            if (dot(miss.gap, miss.gap) > 1) anchor = shot.raster;
            const StepCost cost(miss, anchor - shot.raster, radius);
            if (!(cost.least < 1 + squared(search_radius / longest_radius)) || is_known(ways, shot.raster + cost.best))
                return;
            if (step > 0 && cost.excess(cost.best) < 0.1) {
                if (cost.least < 1) add(path, shot, target, miss, cost);
                return;
            }
            shot.raster = shot.raster + cost.best;
            path = started(shot);
            const std::optional<Miss> next = follow(ways, path, target);
            if (!next) return;
            miss = *next;
        }
    }

    std::optional<Miss> follow(uint32_t ways, CameraPath& path, const Target& target) const {
        return follow_ways(scene_, tracer_, ways, path) && path.through_specular ? miss_of(path, target) : std::nullopt;
    }

    void add(const CameraPath& path, const Shot& shot, const Target& target, const Miss& miss, const StepCost& cost) {
        Glint glint{path.ways, shot.raster + cost.best, cost.axes(ellipse_level - cost.least)};
        glint.light = target.radiance * mean(path.throughput) * glint.area() / ellipse_level;
        constexpr double nudge = 1e-4;
        // The whole image moves, however small a part of it the ellipse is.
        const StepCost undamped(miss, {}, longest_drift);
        for (size_t i = 0; i < glint.drifts.size(); ++i) {
            if (i < 2 ? scene_.camera.lens_radius == 0 : !path.dispersed) continue;
            Shot beside = shot;
            (i == 0 ? beside.on_lens.x : i == 1 ? beside.on_lens.y : beside.wavelength.share) += nudge;
            CameraPath other = started(beside);
            if (const std::optional<Miss> moved = follow(path.ways, other, target))
                glint.drifts[i] = undamped.step_for((moved->gap - miss.gap) / nudge);
        }
        if (glint.area() > 0 && glint.reach().x + glint.reach().y < scene_.camera.width + scene_.camera.height)
            glints.push_back(glint);
    }

    const Scene& scene_;
    const RayTracer& tracer_;
    std::span<const Target> targets_;
    double spacing_;
    Random random_;
    Shot seed_;
    uint32_t rays_ = 0;
};

/// The film in square cells, and the rays that the middle of each leads to.
struct FirstLook {
    double side;
    int columns;
    int rows;
    std::vector<uint32_t> rays;

    FirstLook(const Scene& scene, const RayTracer& tracer) {
        const double pixels = double(scene.camera.width) * scene.camera.height;
        side = std::sqrt(pixels / std::clamp(pixels / pixels_per_cell, least_cells, most_cells));
        columns = int(std::ceil(scene.camera.width / side));
        rows = int(std::ceil(scene.camera.height / side));
        rays.resize(size_t(columns) * rows);
        run_tasks("highlight_search", size_t(rows), [&](size_t y) {
            GlintSearch search(scene, tracer, {}, side, y);
            for (int x = 0; x < columns; ++x)
                rays[y * columns + x] = search.look(Vec2d{x + 0.5, double(y) + 0.5} * side);
        });
    }

    /// Whether it or a neighbour has met a specular surface.
    [[nodiscard]] bool is_promising(int x, int y) const {
        for (int row = std::max(y - 1, 0); row <= std::min(y + 1, rows - 1); ++row)
            for (int column = std::max(x - 1, 0); column <= std::min(x + 1, columns - 1); ++column)
                if (rays[size_t(row) * columns + column] > 1) return true;
        return false;
    }
};

}  // namespace

GlintMap find_glints(const Scene& scene, const RayTracer& tracer) {
    GlintMap map(scene.camera);
    const std::vector<Target> targets = scene.traits.specular ? small_lamps(scene) : std::vector<Target>();
    if (targets.empty()) return map;
    const FirstLook first(scene, tracer);
    std::vector<std::array<int, 2>> cells;
    double rays = 0;
    for (int y = 0; y < first.rows; ++y)
        for (int x = 0; x < first.columns; ++x)
            if (first.is_promising(x, y)) {
                cells.push_back({x, y});
                rays += first.rays[size_t(y) * first.columns + x];
            }
    if (cells.empty()) return map;
    const double budget = least_rays + rays_per_pixel * scene.camera.width * scene.camera.height;
    const int divisions = std::max(int(std::min(std::sqrt(budget / rays) + 0.5, first.side / least_spacing)), 1);
    std::vector<std::vector<Glint>> found(cells.size());
    run_tasks("highlight_search", cells.size(), [&](size_t i) {
        GlintSearch search(scene, tracer, targets, first.side / divisions, i);
        for (int y = 0; y < divisions; ++y)
            for (int x = 0; x < divisions; ++x)
                search.look(Vec2d{cells[i][0] + (x + 0.5) / divisions, cells[i][1] + (y + 0.5) / divisions} *
                            first.side);
        found[i] = std::move(search.glints);
    });
    for (const std::vector<Glint>& some : found)
        for (const Glint& glint : some)
            if (!map.holds(glint.ways, {glint.centre, {}, Glint::middle_wavelength}, well_within)) map.add(glint);
    return map;
}

}  // namespace caustic

#include "import/stage/sunlight.h"

#include "math/distribution.h"
#include "math/transform.h"
#include "scene/walk.h"

namespace caustic {
namespace {

constexpr int rays = 2048;
constexpr int most_events = 16;
/// Of the caustic light in view. The rest lies farther out, and would make the model small.
constexpr double framed_share = 0.8;
/// A caustic counts this many times its share of the light on the model, against the merits below.
constexpr double caustic_merit = 20;

/// Degrees from the camera's side, and how well that lights what the camera sees. A glass's caustic lies beyond it, so
/// light from behind shows that best.
constexpr std::array<Vec2d, 6> azimuths{{{-50, 0.3}, {50, 0.28}, {-95, 0.2}, {95, 0.18}, {-130, 0.02}, {130, 0}}};

class SunTracer {
public:
    explicit SunTracer(const StageView& stage)
        : stage_(stage), scene_(stage.scene), size_(length(stage.subject.size())) {
        for (uint32_t i = 0; i < scene_.triangles.size(); ++i) {
            if (!scene_.material_of(i).specular()) continue;
            casters_.push_back(i);
            areas_.add(length(scene_.triangles[i].area_normal()) / 2);
        }
    }

    /// Returns also the share of the light on the model that lands near it as a caustic in view.
    [[nodiscard]] std::pair<Sunlight, double> trace(const Vec3d& direction) const {
        std::vector<Landing> landings;
        Random random(0);
        double total = 0;
        for (int i = 0; i < rays && !casters_.empty(); ++i) {
            const uint32_t caster = casters_[areas_.choose((i + 0.5) / rays).index];
            const bool inside = dot(scene_.triangles[caster].area_normal(), direction) > 0;
            const Hit first = stage_.tracer.surface_point(caster, random.in_triangle(), inside);
            if (stage_.tracer.trace(first, -direction)) continue;
            const std::optional<Vec3d> place = follow(first, direction, random);
            if (!place) continue;
            const double distance = length(*place - stage_.subject.centre()) / size_;
            landings.push_back({*place, distance, -dot(first.facing, direction) / (1 + std::pow(distance, 6))});
            total += landings.back().flux;
        }
        std::ranges::stable_sort(landings, {}, &Landing::distance);
        Sunlight light{direction, {}};
        double sum = 0;
        for (const Landing& landing : landings)
            if ((sum += landing.flux) < framed_share * total && landing.distance < 1)
                light.caustic.push_back(landing.place);
        return {light, casters_.empty() ? 0 : total * areas_.total() / rays / squared(size_ / 2)};
    }

private:
    struct Landing {
        Vec3d place;
        double distance;  ///< From the model's middle, over its size.
        double flux;
    };

    /// None unless it is turned, and then lands in view.
    std::optional<Vec3d> follow(const Hit& first, const Vec3d& direction, Random& random) const {
        Walker walk{{direction}, first};
        int events = 0;
        bool turned = false;
        std::optional<Vec3d> leaves_model;
        const auto turn = [&](Walker&, const SpecularVertex& vertex) {
            const Event event = random.uniform() < vertex.reflected_share() ? Event::reflect : Event::refract;
            turned = turned || vertex.is_event(event);
            return events++ < most_events && vertex.take(event, walk);
        };
        walk_to_receiver(scene_, stage_.tracer, walk, turn, [&](Walker&, const std::optional<Hit>& next) {
            if (!next) leaves_model = walk.hit->position;
            walk.hit = next;
        });
        if (!turned) return {};
        if (const std::optional<Hit>& hit = walk.hit) {
            const bool is_seen = dot(hit->facing, stage_.view) < 0 && !stage_.tracer.trace(*hit, -stage_.view);
            return is_seen ? std::optional(hit->position) : std::nullopt;
        }
        if (!leaves_model || !(walk.direction.y < 0)) return {};
        const Vec3d place = *leaves_model + walk.direction * ((stage_.floor - leaves_model->y) / walk.direction.y);
        const bool is_near = length(place - stage_.subject.centre()) < 4 * size_;
        return is_near && !stage_.tracer.trace(place, -stage_.view) ? std::optional(place) : std::nullopt;
    }

    const StageView& stage_;
    const Scene& scene_;
    double size_;
    std::vector<uint32_t> casters_;
    Distribution areas_;
};

}  // namespace

Sunlight trace_sunlight(const StageView& stage, const Vec3d& direction) {
    return SunTracer(stage).trace(direction).first;
}

Sunlight choose_sunlight(const StageView& stage, std::array<double, 2> elevations) {
    const SunTracer tracer(stage);
    const Vec3d level = normalized(Vec3d{stage.view.x, 0, stage.view.z});
    Sunlight best;
    double most = -1;
    for (const double elevation : elevations)
        for (const auto& [azimuth, merit] : azimuths) {
            const Vec3d along = Transform::rotation({0, 1, 0}, azimuth).vector(level);
            auto [light, share] =
                tracer.trace(along * std::cos(elevation * pi / 180) - Vec3d{0, std::sin(elevation * pi / 180), 0});
            if (merit + caustic_merit * share <= most) continue;
            most = merit + caustic_merit * share;
            best = std::move(light);
        }
    return best;
}

}  // namespace caustic

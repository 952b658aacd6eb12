// Radiance is constant along a ray, so bounds take a mesh's light from a window: a rectangle or an ellipse through
// its middle that faces the specular surfaces. A ray toward a point of the window brings what it finds on the mesh.
// Rays that miss the window are remainder.
#include "scene/light/mesh_lamp.h"

#include "io/hash.h"
#include "io/text.h"
#include "scene/rays.h"

namespace caustic {
namespace {

/// [sr]. Tracing finds a wider window's light sooner than bounds do.
constexpr double widest_window = 0.02;
/// Of the window, that the mesh covers. The solves that pass through the rest bring nothing.
constexpr double least_fill = 0.25;
/// Of the ellipse that holds the whole mesh. The rim would waste most solves, and its light is traced instead.
constexpr double round_window_reach = 0.88;
/// Each lamp is weighed at every receiver point, and has a probe of its own.
constexpr size_t most_bodies = 16;
/// Of the specular triangles, which tell where the light goes.
constexpr size_t most_targets = 2048;
/// The tangent up to which the window holds the mesh for oblique rays too, at the price of its fill.
constexpr double most_slant = 0.6;

struct Window {
    Vec3d centre;
    Frame frame;  ///< Its z points away from the mesh.
    Vec2d radii;
    bool round = false;

    [[nodiscard]] double area() const { return (round ? pi : 4) * radii.x * radii.y; }
};

/// The specular surfaces as seen from a place, by their solid angle.
struct Outlook {
    Vec3d axis;
    double distance = 0;  ///< A harmonic mean.
    double slant = 0;     ///< The tangent of a typical angle with the axis.

    Outlook(const Scene& scene, std::span<const uint32_t> targets, const Vec3d& place) {
        double total = 0;
        double nearness = 0;
        for (const uint32_t index : targets) {
            const Triangle& triangle = scene.triangles[index];
            const double area = length(triangle.area_normal()) / 2;
            const Vec3d gap = triangle.point({1.0 / 3, 1.0 / 3}) - place;
            const double weight = area / (dot(gap, gap) + area);
            axis += gap * (weight / (length(gap) + 1e-30));
            nearness += weight / (length(gap) + 1e-30);
            total += weight;
        }
        const double cosine = length(axis) / total;
        distance = total / nearness;
        slant = std::min(1.5 * std::sqrt(std::max(1 - squared(cosine), 0.0)) / (cosine + 1e-30), most_slant);
        axis = cosine > 1e-6 ? normalized(axis) : Vec3d{0, -1, 0};
    }
};

/// With x along the direction across the axis in which the mesh is longest.
Frame principal_frame(std::span<const Vec3d> offsets, const Vec3d& axis) {
    const Frame any = Frame::around(axis);
    Vec2d doubled;
    for (const Vec3d& offset : offsets) {
        const Vec3d p = any.to_local(offset);
        doubled = doubled + Vec2d{p.x * p.x - p.y * p.y, 2 * p.x * p.y};
    }
    const double angle = std::atan2(doubled.y, doubled.x) / 2;
    const Vec3d x = any.x * std::cos(angle) + any.y * std::sin(angle);
    return {x, cross(axis, x), axis};
}

Window window_of(const Scene& scene, std::span<const uint32_t> triangles, const Outlook& outlook, const Vec3d& centre) {
    std::vector<Vec3d> offsets;
    for (const uint32_t index : triangles)
        for (const Vec3d& corner : scene.triangles[index].p) offsets.push_back(corner - centre);
    Window window{centre, principal_frame(offsets, outlook.axis), {}};
    // A corner's shadow on the window moves by its depth times the slant.
    for (const Vec3d& offset : offsets) {
        const Vec3d p = abs(window.frame.to_local(offset));
        window.radii = {std::max(window.radii.x, p.x + p.z * outlook.slant),
                        std::max(window.radii.y, p.y + p.z * outlook.slant)};
    }
    double scale = 0;
    for (const Vec3d& offset : offsets) {
        const Vec3d p = window.frame.to_local(offset);
        scale = std::max(scale, std::hypot(p.x / window.radii.x, p.y / window.radii.y));
    }
    Window round = window;
    round.round = true;
    round.radii = window.radii * std::max(scale, 1.0) * round_window_reach;
    return round.area() < window.area() ? round : window;
}

bool is_small_and_compact(const Scene& scene, std::span<const uint32_t> triangles, const Window& window,
                          const Outlook& outlook) {
    double covered = 0;
    double from_behind = 0;
    for (const uint32_t index : triangles) {
        const double projected = dot(scene.triangles[index].area_normal(), outlook.axis) / 2;
        covered += std::max(projected, 0.0);
        from_behind += scene.material_of(index).emits_both_ways ? std::max(-projected, 0.0) : 0;
    }
    covered = std::max(covered, from_behind);
    return window.area() > 0 && window.area() < widest_window * squared(outlook.distance) &&
           covered > least_fill * window.area();
}

/// Divides them at the widest gap along an axis. Returns how many lie before it; 0 if they have none.
size_t part_at_gap(const Scene& scene, std::span<uint32_t> triangles) {
    const auto sort_along = [&](int axis) {
        std::ranges::sort(triangles, {}, [&](uint32_t index) {
            return std::pair(box_of(scene, {&index, 1}).low[axis], index);
        });
    };
    double widest = 0;
    std::pair<int, size_t> cut{0, 0};
    for (int axis = 0; axis < 3; ++axis) {
        sort_along(axis);
        double reached = infinity;
        for (size_t i = 0; i < triangles.size(); ++i) {
            const Box box = box_of(scene, triangles.subspan(i, 1));
            if (box.low[axis] - reached > widest) {
                widest = box.low[axis] - reached;
                cut = {axis, i};
            }
            reached = i == 0 ? box.high[axis] : std::max(reached, box.high[axis]);
        }
    }
    sort_along(cut.first);
    return cut.second;
}

class MeshLamp final : public Lamp {
public:
    MeshLamp(const Scene& scene, std::vector<uint32_t> triangles, const Window& window)
        : mesh_(scene, std::move(triangles)), window_(window), radius_(length(mesh_.bounding_box()->size()) / 2) {
        strength = mesh_.strength;
        visible_to = mesh_.visible_to;
        if (const TextureMap& glow = scene.materials[mesh_.material()].maps[Material::emission_map]) {
            strength = strength * glow.value_of(glow.gain < 0 ? Rgb{} : glow.image->brightest());
        }
        edges_ = {window.frame.x * (2 * window.radii.x), window.frame.y * (2 * window.radii.y)};
        corner_ = window.centre - (edges_[0] + edges_[1]) * 0.5;
        profile_ = EmissionProfile::lambertian(window.frame.z);
    }

    [[nodiscard]] std::string_view kind() const override { return "emitting mesh"; }
    [[nodiscard]] std::string name(const Scene& scene) const override {
        return "of the material " + in_quotes(scene.materials[mesh_.material()].name);
    }
    [[nodiscard]] uint64_t geometry_hash() const override {
        return Hasher().add(hash_of(5, corner_, profile_.axis), window_.round).all(mesh_.triangles()).value();
    }
    [[nodiscard]] bool is_round() const override { return window_.round; }
    [[nodiscard]] Rgb own_peak() const override { return strength * window_.area(); }
    [[nodiscard]] bool fills_domain() const override { return false; }
    [[nodiscard]] double body_radius() const override { return radius_; }
    /// It is made in a scene that is normalised already.
    [[nodiscard]] std::shared_ptr<Light> rescaled(const Vec3d& /*origin*/, double /*scale*/) const override {
        return std::make_shared<MeshLamp>(*this);
    }

    [[nodiscard]] Incidence sample(const Scene& scene, const Vec3d& point, Vec2d random) const override {
        Incidence found = mesh_.sample(scene, point, random);
        found.on_light = place_of(point, found.to_light);
        return found;
    }
    [[nodiscard]] std::optional<Emission> along(const Scene& scene, const Vec3d& origin, const Vec3d& direction,
                                                const Hit* end) const override {
        std::optional<Emission> found = mesh_.along(scene, origin, direction, end);
        if (found) found->on_light = place_of(origin, direction);
        return found;
    }
    [[nodiscard]] EmittedRay emit(const Scene& scene, Vec2d place, Vec2d direction) const override {
        return mesh_.emit(scene, place, direction);
    }
    [[nodiscard]] bool wastes_samples() const override { return mesh_.wastes_samples(); }
    [[nodiscard]] std::optional<Box> bounding_box() const override { return mesh_.bounding_box(); }
    [[nodiscard]] EmissionCone cone() const override { return {}; }
    [[nodiscard]] double intensity() const override { return mesh_.intensity(); }
    void hash_appearance(Hasher& hasher) const override { mesh_.hash_appearance(hasher); }

private:
    [[nodiscard]] Vec2d place_of(const Vec3d& point, const Vec3d& to_light) const {
        const Vec3d from = window_.frame.to_local(point - window_.centre);
        const Vec3d way = window_.frame.to_local(to_light);
        const Vec3d at = from - way * (from.z / way.z);
        const Vec2d local{at.x / window_.radii.x, at.y / window_.radii.y};
        const double extent = window_.round ? dot(local, local) : std::max(std::abs(local.x), std::abs(local.y));
        return from.z > 0 && way.z < 0 && extent < 1 ? (local + Vec2d{1, 1}) * 0.5 : outside_domain;
    }

    MeshLight mesh_;
    Window window_;
    double radius_;
};

}  // namespace

std::vector<std::shared_ptr<Lamp>> lamps_of(const Scene& scene, const MeshLight& mesh) {
    const Material& material = scene.materials[mesh.material()];
    if (material.specular() || material.is_masked() || mesh.is_repeated()) return {};
    std::vector<uint32_t> targets;
    for (uint32_t i = 0; i < scene.triangles.size(); ++i)
        if (scene.material_of(i).turns_light()) targets.push_back(i);
    if (targets.empty()) return {};
    const size_t stride = targets.size() / most_targets | 1;
    for (size_t i = 0; i * stride < targets.size(); ++i) targets[i] = targets[i * stride];
    targets.resize((targets.size() + stride - 1) / stride);

    std::vector<uint32_t> all = mesh.triangles();
    std::vector<std::span<uint32_t>> open{all};
    std::vector<std::shared_ptr<Lamp>> lamps;
    while (!open.empty()) {
        const std::span<uint32_t> body = open.back();
        open.pop_back();
        const Vec3d centre = box_of(scene, body).centre();
        const Outlook outlook(scene, targets, centre);
        const Window window = window_of(scene, body, outlook, centre);
        if (is_small_and_compact(scene, body, window, outlook)) {
            std::ranges::sort(body);
            lamps.push_back(std::make_shared<MeshLamp>(scene, std::vector(body.begin(), body.end()), window));
            lamps.back()->media = mesh.media;
            continue;
        }
        const size_t before = lamps.size() + open.size() + 2 <= most_bodies ? part_at_gap(scene, body) : 0;
        if (before == 0) return {};
        open.push_back(body.subspan(before));
        open.push_back(body.first(before));
    }
    return lamps;
}

}  // namespace caustic

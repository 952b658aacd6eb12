#include "import/stage/stage.h"

#include "import/daylight.h"
#include "import/mend/mend.h"
#include "import/stage/room.h"
#include "import/stage/sunlight.h"

namespace caustic {
namespace {

/// Of the model's size. The floor lies so far below it, so that a floor of its own stays in sight.
constexpr double floor_gap = 1e-4;
constexpr double floor_reach = 60;
constexpr double floor_step = 0.25;
/// Of its height. What lies lower is ground.
constexpr double ground_share = 0.02;
constexpr double sun_degrees = 0.53;
constexpr Vec3d from_the_front{-0.38, -0.55, -0.75};
constexpr Vec3d over_the_walls{-0.25, -0.83, -0.5};
constexpr double indoor_fov_degrees = 80;

bool has_own_light(const Scene& model, const SceneDescription& description) {
    if (!description.lamps.empty() || !description.skies.empty()) return true;
    // What is no brighter than white only glows.
    std::vector<double> areas(model.materials.size());
    for (const Triangle& triangle : model.triangles) areas[triangle.material] += length(triangle.area_normal()) / 2;
    const double radius = length(extent_of(model).size()) / 2;
    double irradiance = 0;
    for (size_t i = 0; i < areas.size(); ++i)
        if (const Material& material = model.materials[i];
            max_component(material.emission) > 1 && material.maps[Material::emission_map].file.empty())
            irradiance += emitter_irradiance(material.emission, areas[i], radius);
    return daylight_share(irradiance) == 0;
}

/// Leaves each surface plain glass, a mirror or matte. Both programs then see the same, whichever textures they read.
void simplify(Scene& model) {
    std::vector<Material> plain(model.materials.size());
    for (size_t i = 0; i < plain.size(); ++i)
        for (std::optional<uint32_t> next = uint32_t(i); next && !plain[i].lobes().transmission;) {
            const Material& layer = model.materials[*next];
            if (layer.specular()) plain[i].kind = layer.lobes().transmission ? &dielectric_kind : &mirror_kind;
            plain[i].medium = {.ior = layer.medium.ior, .thin = layer.medium.thin};
            next = layer.next_layer;
        }
    model.materials = std::move(plain);
    model.texture_coordinates = {};
    model.corners = {};
    prepare(model);
}

/// It works in the prepared model's coordinates.
class StageSetter {
public:
    StageSetter(Scene& model, SceneDescription& description)
        : model_(model),
          description_(description),
          box_(extent_of(model)),
          tracer_(std::in_place, model, RayTracer::Build::quick) {}

    void run(bool has_light, uint32_t floor_material) {
        const std::vector<Column> columns = probe_columns(*tracer_, box_);
        const std::optional<Room> room = find_room(model_, *tracer_, box_, columns);
        const auto is_open_ground = [&](const Column& column) {
            return is_ground(column[0].position) && !model_.material_of(column[0].triangle).specular();
        };
        const bool has_floor = !room && 2 * std::ranges::count_if(columns, is_open_ground) > squared(columns_per_side);
        const bool keeps_roof = room && room->ceiling && has_light;
        if (keeps_roof) return look_around(*room);
        if (!has_floor) add_floor(floor_material);
        if (room && room->ceiling) open_roof(*room->ceiling);

        const Vec3d view = normalized(room ? over_the_walls : from_the_front);
        std::vector<Vec3d> subject = outline(view, has_floor);
        StageView stage{model_, *tracer_, {}, floor_height(), view};
        for (const Vec3d& point : subject) stage.subject.add(point);
        std::vector<Vec3d> caustic;
        if (!has_light) {
            const Sunlight sun = choose_sunlight(stage, room ? std::array{55.0, 70.0} : std::array{50.0, 38.0});
            add_daylight(sun.direction);
            caustic = sun.caustic;
        } else if (!description_.lamps.empty()) {
            const Vec3d middle = user_point(stage.subject.centre());
            const Vec3d direction = normalized(description_.lamps[0]->source().toward(middle));
            if (std::isfinite(length(direction))) caustic = trace_sunlight(stage, direction).caustic;
        }
        subject.insert(subject.end(), caustic.begin(), caustic.end());
        frame(subject, view);
    }

private:
    [[nodiscard]] Vec3d user_point(const Vec3d& point) const { return model_.origin + point * model_.unit; }
    [[nodiscard]] bool is_ground(const Vec3d& point) const {
        return point.y <= box_.low.y + ground_share * box_.size().y;
    }

    /// A sheet, as of water, casts its caustic some way below it.
    [[nodiscard]] double floor_height() const {
        const double size = length(box_.size());
        const auto is_open_solid = [&] {
            Shape shape;
            for (uint32_t i = 0; i < model_.triangles.size(); ++i)
                if (model_.material_of(i).is_solid()) shape.add(model_.triangles[i].p);
            return shape.opening.y > 0.5 * shape.area && shape.box.low.y == box_.low.y;
        };
        return box_.low.y - size * (is_open_solid() ? 0.2 : floor_gap);
    }

    /// A camera that lies lower would see only the floor, so that goes down in steps, which nearby cameras share.
    [[nodiscard]] double floor_height_under_camera() const {
        const std::optional<Vec3d>& camera = description_.camera.position;
        const double depth = camera ? floor_height() - (camera->y - model_.origin.y) / model_.unit : -1;
        const double step = floor_step * length(box_.size());
        return floor_height() - (depth < 0 ? 0 : step * std::ceil(depth / step + 0.5));
    }

    void add_floor(uint32_t material) {
        const auto floor = std::make_shared<MeshData>();
        const double reach = floor_reach * length(box_.size());
        const Vec3d middle{box_.centre().x, floor_height_under_camera(), box_.centre().z};
        for (const Vec2d corner : {Vec2d{-1, -1}, {-1, 1}, {1, 1}, {1, -1}}) {
            floor->positions.push_back(user_point(middle + Vec3d{corner.x, 0, corner.y} * reach));
            // A texture repeats once for each size of the model.
            floor->texture_coordinates.push_back((Vec2d{corner.x, -corner.y} * floor_reach).as<float>());
        }
        for (const std::array<uint32_t, 3>& corners : {std::array{0U, 1U, 2U}, {0U, 2U, 3U}})
            floor->add({corners, corners, MeshData::none, 0});
        MeshPlacement placement;
        placement.file = "the stage's floor";
        placement.place = description_.name;
        description_.meshes.push_back({placement, floor, {material}});
    }

    void open_roof(double ceiling) {
        description_.ceiling = user_point({0, ceiling, 0}).y;
        tracer_.reset();
        remove_roof(model_, ceiling);
        tracer_.emplace(model_, RayTracer::Build::quick);
    }

    void add_daylight(const Vec3d& direction) {
        description_.lamps.push_back(make_sun_lamp(direction, grey(daylight_irradiance), sun_degrees));
        description_.skies.push_back({daylight_sky, nullptr, 0, 1});
    }

    /// The vertices that lie farthest in 26 directions.
    [[nodiscard]] std::vector<Vec3d> outline(const Vec3d& view, bool without_ground) const {
        const Frame axes = axes_of(view);
        std::vector<Vec3d> directions;
        for (const double x : {-1, 0, 1})
            for (const double y : {-1, 0, 1})
                for (const double z : {-0.3, 0.0, 0.3}) directions.push_back(axes.to_world({x, y, z}));
        std::vector<Vec3d> points;
        const auto add = [&](const Vec3d& corner) {
            points.resize(directions.size(), corner);
            for (size_t i = 0; i < points.size(); ++i)
                if (dot(corner - points[i], directions[i]) > 0) points[i] = corner;
        };
        for (const Triangle& triangle : model_.triangles)
            if (!without_ground || !std::ranges::all_of(triangle.p, [&](const Vec3d& p) { return is_ground(p); }))
                std::ranges::for_each(triangle.p, add);
        for (uint32_t i = 0; i < model_.placements.size(); ++i)
            if (const Box box = model_.box_of_placement(i); !without_ground || !is_ground(box.high))
                for (const double x : {box.low.x, box.high.x})
                    for (const double y : {box.low.y, box.high.y})
                        for (const double z : {box.low.z, box.high.z}) add({x, y, z});
        return points.empty() ? outline(view, false) : points;
    }

    static Frame axes_of(const Vec3d& view) {
        const Vec3d right = normalized(cross(view, Vec3d{0, 1, 0}));
        return {right, cross(right, view), view};
    }

    void frame(const std::vector<Vec3d>& subject, const Vec3d& view) {
        constexpr double margin = 1.08;
        CameraSpec& camera = description_.camera;
        const Frame axes = axes_of(view);
        Box seen;
        for (const Vec3d& point : subject) seen.add(axes.to_local(point));
        const Vec3d middle = axes.to_world(seen.centre());
        if (!camera.target) camera.target = user_point(middle);
        camera.direction = view;
        for (const Vec3d& point : subject) camera.subject.push_back(user_point(middle + (point - middle) * margin));
    }

    /// From the free place that lies farthest from the casters, or from the middle.
    void look_around(const Room& room) {
        CameraSpec& camera = description_.camera;
        if (camera.position) return;
        const Box casters = extent_of(model_, true);
        const Vec3d target = casters.empty() ? box_.centre() - Vec3d{0, box_.size().y / 6, 0} : casters.centre();
        const double reach = casters.empty() ? infinity : 3 * length(casters.size());
        const auto merit = [&](const Vec3d& place) {
            const double distance = length(target - place);
            const std::optional<Hit> hit = tracer_->trace(place, (target - place) / distance);
            const double free =
                hit && !model_.material_of(hit->triangle).specular() ? std::min(hit->distance, distance) : distance;
            return std::min(free, reach * reach / free) * squared(free / distance);
        };
        camera.position = user_point(*std::ranges::max_element(room.inside, {}, merit));
        if (!camera.target) camera.target = user_point(target);
        if (camera.fov_degrees == CameraSpec().fov_degrees) camera.fov_degrees = indoor_fov_degrees;
    }

    Scene& model_;
    SceneDescription& description_;
    Box box_;
    std::optional<RayTracer> tracer_;
};

}  // namespace

void add_stage(Scene model, uint32_t floor_material, SceneDescription& description) {
    const bool has_light = has_own_light(model, description);
    simplify(model);
    StageSetter(model, description).run(has_light, floor_material);
}

}  // namespace caustic

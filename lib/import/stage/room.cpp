#include "import/stage/room.h"

#include "math/statistics.h"
#include "scene/refine.h"

namespace caustic {
namespace {

constexpr size_t most_surfaces = 32;
/// Of the model's height: the least free height under a ceiling.
constexpr double least_headroom = 0.3;
/// Over its height. A jar is narrower.
constexpr double least_width = 0.6;
/// In metres, as glTF has them. A lower hollow is a room only if something stands in it.
constexpr double least_room_height = 2;
constexpr double least_furnished_share = 0.03;

/// Five sides of eight, so that a set with one open side counts.
bool is_walled(const Scene& scene, const RayTracer& tracer, const Vec3d& point) {
    int walls = 0;
    for (int i = 0; i < 8; ++i) {
        const double angle = (i + 0.1) * pi / 4;
        const std::optional<Hit> hit = tracer.trace(point, {std::cos(angle), 0, std::sin(angle)});
        walls += int(hit && !scene.material_of(hit->triangle).is_solid());
    }
    return walls >= 5;
}

/// What the columns find under opaque ceilings.
struct Interior {
    std::vector<float> ceilings;
    std::vector<Vec3d> places;
    double hollow = 0;  ///< Columns whose floor faces up, as the bottom of a solid does not.
    double furnished = 0;
    bool holds_glass = false;

    void add(const Scene& scene, const RayTracer& tracer, const Box& box, const Column& column) {
        const double height = box.size().y;
        for (size_t i = 1; i < column.size() && !scene.material_of(column[i - 1].triangle).lobes().transmission; ++i) {
            const Hit& below = column[i];
            const double top = column[i - 1].position.y;
            if (top - below.position.y < least_headroom * height) continue;
            const Vec3d place = below.position + Vec3d{0, 0.6 * (top - below.position.y), 0};
            if (!is_walled(scene, tracer, place)) return;
            ceilings.push_back(float(top));
            hollow += double(!below.inside);
            const bool is_raised = below.position.y > column.back().position.y + 0.12 * height;
            furnished += double(!below.inside && is_raised);
            holds_glass |= scene.material_of(below.triangle).lobes().transmission && i + 1 < column.size();
            if (!is_raised) places.push_back(place);
            return;
        }
    }
};

}  // namespace

std::vector<Column> probe_columns(const RayTracer& tracer, const Box& box) {
    std::vector<Column> columns;
    const Vec3d down{0, -1, 0};
    for (int row = 0; row < columns_per_side; ++row)
        for (int i = 0; i < columns_per_side; ++i) {
            // Off the middle of the cell, where modelled edges lie.
            const Vec3d share{(i + 0.47) / columns_per_side, 1, (row + 0.52) / columns_per_side};
            Column column;
            for (auto hit = tracer.trace(box.low + box.size() * share - down, down);
                 hit && column.size() < most_surfaces; hit = tracer.trace(*hit, down))
                column.push_back(*hit);
            if (!column.empty()) columns.push_back(std::move(column));
        }
    return columns;
}

std::optional<Room> find_room(const Scene& scene, const RayTracer& tracer, const Box& box,
                              std::span<const Column> columns) {
    const Vec3d size = box.size();
    if (columns.empty() || std::min(size.x, size.z) < least_width * size.y) return {};
    Interior interior;
    double open = 0;
    for (const Column& column : columns) {
        interior.add(scene, tracer, box, column);
        const Vec3d above = column[0].position + Vec3d{0, least_headroom * size.y, 0};
        open += double(above.y < box.centre().y + 0.1 * size.y && is_walled(scene, tracer, above));
    }
    const auto roofed = double(interior.ceilings.size());
    const bool is_furnished = interior.furnished > least_furnished_share * roofed;
    const bool is_high = size.y * scene.unit >= least_room_height;
    const int signs = int(interior.hollow > roofed / 2) + int(is_furnished) +
                      int(is_high && size.y * scene.unit < 10 * least_room_height);
    if (roofed > 0.4 * double(columns.size()) && !interior.places.empty() && (signs >= 2 || interior.holds_glass))
        return Room{quantile(interior.ceilings, 0.2) - 1e-3 * size.y, interior.places};
    return open > 0.4 * double(columns.size()) ? std::optional(Room{}) : std::nullopt;
}

void remove_roof(Scene& scene, double ceiling) {
    Refinement roof;
    for (uint32_t i = 0; i < scene.triangles.size(); ++i)
        // A model would lose the triangle in all its places.
        if (box_of(scene, {&i, 1}).low.y > ceiling && !scene.meshes[scene.mesh_of(i)].model) roof[i] = {};
    refine(scene, roof);
}

}  // namespace caustic

// Small scenes, built in code.
#pragma once

#include <functional>
#include <string>

#include "math/sequence.h"
#include "scene/light/environment.h"
#include "scene/scene.h"

namespace caustic::testing {

inline Material material(const MaterialKind& kind, double colour = 1) {
    Material result;
    result.kind = &kind;
    result.colour = grey(colour);
    return result;
}
inline Material matte(double albedo = 1) { return material(diffuse_kind, albedo); }
inline Material mirror(double reflectance = 1) { return material(mirror_kind, reflectance); }
inline Material glass(const Medium& medium) {
    Material result = material(dielectric_kind);
    result.medium = medium;
    return result;
}
inline Material glass(double ior) { return glass(Medium{ior}); }
inline Material satin(double roughness) {
    Material result = material(glossy_kind, 0.9);
    result.roughness = roughness;
    return result;
}

inline Material plastic(double albedo, double roughness) {
    Material result = material(plastic_kind, albedo);
    result.roughness = roughness;
    return result;
}
inline Material emitter(double radiance) {
    Material result = matte(0);
    result.emission = grey(radiance);
    return result;
}

using AnyLamp = std::shared_ptr<Lamp>;
inline AnyLamp point_light(const Vec3d& position, double intensity = 1) {
    return make_point_lamp(position, grey(intensity));
}
inline AnyLamp sun(const Vec3d& direction, double irradiance = 1) {
    return make_directional_lamp(normalized(direction), grey(irradiance));
}
inline AnyLamp spot_light(const Vec3d& position, const Vec3d& direction, double radians, double intensity = 1) {
    return make_spot_lamp(position, grey(intensity), normalized(direction), std::cos(radians), std::cos(0.8 * radians));
}
inline AnyLamp rect_light(const Vec3d& corner, const Vec3d& edge1, const Vec3d& edge2, double radiance = 1) {
    return make_rect_lamp(corner, edge1, edge2, grey(radiance));
}

inline Vec3d random_vector(Random& random, double size) {
    return {random.uniform(-size, size), random.uniform(-size, size), random.uniform(-size, size)};
}

/// Each shape goes to the mesh that `mesh` began last.
class SceneBuilder {
public:
    SceneBuilder& mesh(const Material& made_of) {
        scene.materials.push_back(made_of);
        scene.meshes.push_back(
            {"mesh" + std::to_string(scene.meshes.size()) + ".obj", uint32_t(scene.triangles.size()), 0});
        return *this;
    }
    /// Counter-clockwise from outside. Normals of zero stand for the triangle's own.
    SceneBuilder& triangle(const std::array<Vec3d, 3>& corners, const std::array<Vec3d, 3>& normals = {}) {
        Triangle t{corners, {}, uint32_t(scene.materials.size() - 1)};
        if (length(t.area_normal()) < 1e-12) return *this;
        for (int i = 0; i < 3; ++i)
            t.n[i] = normalized(normals[i] == Vec3d{} ? t.area_normal() : normals[i]).as<float>();
        scene.triangles.push_back(t);
        ++scene.meshes.back().count;
        return *this;
    }
    /// Faces a x b.
    SceneBuilder& quad(const Vec3d& corner, const Vec3d& a, const Vec3d& b) {
        return triangle({corner, corner + a, corner + a + b}).triangle({corner, corner + a + b, corner + b});
    }
    /// A level square around the y axis that faces up, or down.
    SceneBuilder& level(double y, double radius, bool up = true) {
        const Vec3d x{2 * radius, 0, 0};
        const Vec3d z{0, 0, 2 * radius};
        return quad({-radius, y, -radius}, up ? z : x, up ? x : z);
    }
    SceneBuilder& box(const Vec3d& low, const Vec3d& size) {
        const Vec3d x{size.x, 0, 0};
        const Vec3d y{0, size.y, 0};
        const Vec3d z{0, 0, size.z};
        return quad(low, y, x)
            .quad(low, z, y)
            .quad(low, x, z)
            .quad(low + z, x, y)
            .quad(low + x, y, z)
            .quad(low + y, z, x);
    }
    /// `at` maps the unit square to a surface that faces d/da x d/db.
    SceneBuilder& surface(int across, int along, const std::function<Vec3d(double, double)>& at, bool smooth = true) {
        const auto point = [&](int i, int j) {  // Rounded, so that seams and poles close exactly.
            const Vec3d p = at(double(i) / across, double(j) / along) * 0x1p24;
            return Vec3d{std::round(p.x), std::round(p.y), std::round(p.z)} * 0x1p-24;
        };
        const auto normal = [&](int i, int j) {
            const double a = double(i) / across;
            const double b = std::clamp(double(j) / along, 1e-5, 1 - 1e-5);
            const double h = 1e-6;
            return smooth ? cross(at(a + h, b) - at(a - h, b), at(a, b + h) - at(a, b - h)) : Vec3d{};
        };
        for (int i = 0; i < across; ++i)
            for (int j = 0; j < along; ++j) {
                triangle({point(i, j), point(i + 1, j), point(i + 1, j + 1)},
                         {normal(i, j), normal(i + 1, j), normal(i + 1, j + 1)});
                triangle({point(i, j), point(i + 1, j + 1), point(i, j + 1)},
                         {normal(i, j), normal(i + 1, j + 1), normal(i, j + 1)});
            }
        return *this;
    }
    SceneBuilder& ball(const Vec3d& centre, double radius, int rings, bool smooth = true) {
        return surface(
            2 * rings, rings,
            [=](double a, double b) {
                return centre + Vec3d{std::cos(2 * pi * a) * std::sin(pi * b), std::cos(pi * b),
                                      std::sin(2 * pi * a) * std::sin(pi * b)} *
                                    radius;
            },
            smooth);
    }
    SceneBuilder& waves(double y, double radius, double height, int cells) {
        return surface(cells, cells, [=](double a, double b) {
            return Vec3d{radius * (2 * b - 1), y + height * (std::sin(11 * a + 3 * b) + std::cos(13 * b - 4 * a)),
                         radius * (2 * a - 1)};
        });
    }
    /// A random triangle whose normals lean by up to `curvature` from its own.
    SceneBuilder& curved_triangle(Random& random, const Vec3d& centre, double size, double curvature) {
        const std::array<Vec3d, 3> p{centre + random_vector(random, size), centre + random_vector(random, size),
                                     centre + random_vector(random, size)};
        const Vec3d n = normalized(cross(p[1] - p[0], p[2] - p[0]));
        return triangle(p, {n + random_vector(random, curvature), n + random_vector(random, curvature),
                            n + random_vector(random, curvature)});
    }

    /// Changes the triangles of one mesh.
    SceneBuilder& change(size_t mesh, const std::function<void(Triangle&)>& edit) {
        for (uint32_t i = scene.meshes[mesh].first; i < scene.meshes[mesh].first + scene.meshes[mesh].count; ++i) {
            Triangle triangle = scene.triangles[i];
            edit(triangle);
            scene.triangles.replace(i, triangle);
        }
        return *this;
    }
    SceneBuilder& turn_inside_out(size_t mesh) {
        return change(mesh, [](Triangle& triangle) {
            std::swap(triangle.p[1], triangle.p[2]);
            std::swap(triangle.n[1], triangle.n[2]);
            for (Vec3f& normal : triangle.n) normal = -normal;
        });
    }
    /// Gives all corners their texture coordinates.
    SceneBuilder& unwrap(const std::function<Vec2d(const Vec3d&)>& at) {
        for (const Triangle& t : scene.triangles)
            scene.texture_coordinates.push_back(
                {at(t.p[0]).as<float>(), at(t.p[1]).as<float>(), at(t.p[2]).as<float>()});
        return *this;
    }

    SceneBuilder& light(const AnyLamp& added) {
        added->setup_index = uint32_t(scene.lamps.size());
        scene.lamps.push_back(added);
        return *this;
    }
    SceneBuilder& sky(double radiance, const std::shared_ptr<const Texture>& map = nullptr) {
        scene.traced_lights.push_back(std::make_shared<EnvironmentLight>(grey(radiance), map));
        return *this;
    }
    /// As a setup that lists no chains.
    SceneBuilder& unlisted() {
        chains({"R", "T", "RR", "RT", "TR", "TT"}).scene.default_chains = true;
        return *this;
    }
    SceneBuilder& chains(const std::vector<std::string>& names) {
        scene.chains.clear();
        scene.default_chains = false;
        for (const std::string& name : names) scene.chains.push_back(Chain::named(name));
        std::sort(scene.chains.begin(), scene.chains.end());
        return *this;
    }
    /// An orthographic camera that looks straight down, with +x to the right and -z at the top.
    SceneBuilder& look_down(const Vec3d& from, double width, int pixels) {
        scene.camera = {false, from, {0, -1, 0}, {1, 0, 0}, {0, 0, -1}, width, pixels, pixels, PixelFilter::box};
        return *this;
    }

    [[nodiscard]] Scene build() const {
        Scene built = scene;
        built.name = "test.json";
        prepare(built);
        return built;
    }

    Scene scene;  ///< Not normalised.
};

/// Separate curved triangles above a floor, lit from above.
inline SceneBuilder scattered_triangles(uint64_t seed, const Material& made_of, int count, double curvature) {
    Random random(seed);
    SceneBuilder builder;
    builder.mesh(made_of);
    for (int i = 0; i < count; ++i)
        builder.curved_triangle(random, Vec3d{0, 1.5, 0} + random_vector(random, 1), 0.45, curvature);
    builder.mesh(matte()).level(0, 12).light(point_light(Vec3d{0, 5, 0} + random_vector(random, 2)));
    return builder;
}

/// A room of 4 x 2 x 4 about the y axis, with a square hole of this radius in the middle of its ceiling.
inline SceneBuilder room_with_skylight(double albedo, double radius) {
    SceneBuilder builder;
    const double rim = 2 - radius;
    builder.mesh(matte(albedo)).level(0, 2);
    builder.quad({-2, 2, -2}, {4, 0, 0}, {0, 0, rim}).quad({-2, 2, radius}, {4, 0, 0}, {0, 0, rim});
    for (const double x : {-2.0, radius}) builder.quad({x, 2, -radius}, {rim, 0, 0}, {0, 0, 2 * radius});
    for (const double side : {-2, 2})
        builder.quad({side, 0, -2}, {0, 2, 0}, {0, 0, 4}).quad({-2, 0, side}, {0, 2, 0}, {4, 0, 0});
    builder.unlisted().look_down({0, 1.5, 0}, 3.9, 16);
    return builder;
}

/// Rippled water over a floor, seen from under the surface.
inline SceneBuilder small_pool(int pixels = 24, const AnyLamp& light = point_light({0.4, 3, 0.2}, 10)) {
    SceneBuilder builder;
    builder.mesh(glass(1.33)).waves(1.5, 1, 0.03, 14).mesh(matte(0.7)).level(0, 3);
    builder.light(light).chains({"T"}).look_down({0, 1, 0}, 2, pixels);
    return builder;
}

}  // namespace caustic::testing

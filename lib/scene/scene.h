// The scene as plain data.
#pragma once

#include <array>
#include <cstdint>
#include <memory>
#include <optional>
#include <string>
#include <vector>

#include "image/texture.h"
#include "math/vec.h"
#include "scene/chain.h"

namespace caustic {

enum class MaterialType : uint8_t { diffuse, glossy, mirror, conductor, dielectric };

struct Material {
    MaterialType type = MaterialType::diffuse;
    Rgb colour = grey(0.8);                  ///< Albedo or reflectance.
    std::shared_ptr<const Texture> texture;  ///< Multiplies a diffuse colour.
    double roughness = 0.5;                  ///< Glossy: GGX alpha is its square.
    Rgb eta = grey(1), k = grey(0);          ///< Conductor.
    double ior = 1.5;                        ///< Dielectric.
    std::string name;                        ///< As the setup or the MTL file has it.
    std::string source;                      ///< Where it came from and why it has this type, for reports.
    bool from_setup = false;                 ///< Stated there, not inferred.

    [[nodiscard]] bool specular() const { return type >= MaterialType::mirror; }
    /// Of the GGX lobe; 0 for a material without one.
    [[nodiscard]] double alpha() const {
        return type == MaterialType::glossy ? std::max(roughness * roughness, 1e-4) : 0;
    }
    /// Of a dielectric: the index on the light's side over that on the other.
    [[nodiscard]] double relative_index(bool from_inside) const { return from_inside ? ior : 1 / ior; }
    [[nodiscard]] bool allows(Event event) const {
        return event == Event::reflect ? specular() : type == MaterialType::dielectric;
    }
};

/// Has a positive area, and runs counter-clockwise as seen from outside.
struct Triangle {
    std::array<Vec3d, 3> p;
    std::array<Vec3f, 3> n;  ///< Unit shading normals. All three are equal on a flat-shaded triangle.
    uint32_t material = 0;

    /// Points outward; its length is twice the area.
    [[nodiscard]] Vec3d area_normal() const { return cross(p[1] - p[0], p[2] - p[0]); }
    [[nodiscard]] Vec3d point(Vec2d uv) const { return p[0] + (p[1] - p[0]) * uv.x + (p[2] - p[0]) * uv.y; }
    /// Not normalised.
    [[nodiscard]] Vec3d normal(Vec2d uv) const {
        return n[0].as<double>() * (1 - uv.x - uv.y) + n[1].as<double>() * uv.x + n[2].as<double>() * uv.y;
    }
};

/// A run of the scene's triangles that came from one entry of the setup.
struct Mesh {
    std::string name;  ///< The file as the user wrote it.
    uint32_t first = 0, count = 0;
};

enum class LightType : uint8_t { point, spot, directional, rect };

struct Light {
    LightType type = LightType::point;
    Rgb strength = grey(1);    ///< Intensity [W/sr], irradiance [W/m^2] or radiance [W/(m^2 sr)], by type.
    Vec3d position;            ///< Of a rect: its corner.
    Vec3d direction;           ///< Unit. Spot: its axis. Directional: of travel. Rect: its normal.
    Vec3d edge1, edge2;        ///< Rect; zero otherwise.
    double cos_outer = -1;     ///< Spot: dark beyond `angle`.
    double cos_inner = -1;     ///< Spot: full strength within angle * (1 - blend); a smoothstep between the two.
    uint32_t setup_index = 0;  ///< Its place in the setup's "lights".
};

struct Environment {
    Rgb radiance = grey(1);
    std::shared_ptr<const Texture> map;  ///< Latitude-longitude, +y up; multiplies `radiance`.
};

enum class PixelFilter : uint8_t { gaussian, box };

struct Camera {
    bool perspective = true;
    Vec3d position, forward{0, 0, -1}, right{1, 0, 0}, up{0, 1, 0};  ///< The three axes are orthonormal.
    double view_width = 1;  ///< Perspective: 2 tan(fov / 2). Orthographic: in scene units.
    int width = 960, height = 540;
    PixelFilter filter = PixelFilter::gaussian;
};

struct Scene {
    std::string name;  ///< The setup file, for messages.
    std::vector<Material> materials;
    std::vector<Triangle> triangles;
    std::vector<std::array<Vec2f, 3>> texture_coordinates;  ///< Per triangle; empty if nothing has a texture.
    std::vector<Mesh> meshes;
    std::vector<Light> lights;
    std::vector<Environment> environments;
    Camera camera;
    std::vector<Chain> chains;    ///< Sorted, without repeats.
    bool default_chains = false;  ///< The setup named none.

    /// A user's point is `origin + unit * p`; see `normalise`.
    Vec3d origin;
    double unit = 1;

    [[nodiscard]] const Material& material_of(uint32_t triangle) const {
        return materials[triangles[triangle].material];
    }
};

/// Moves the specular surfaces (without any: all surfaces) to the origin and scales them to about unit size, by a
/// power of two, so that floats serve at any offset and scale. Radiance is unchanged. Everything that bounds or
/// renders a scene expects this to have been done.
void normalise(Scene& scene);

}  // namespace caustic

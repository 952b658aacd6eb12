#include "verify/differences.h"

namespace caustic {
namespace {

/// In (u, v). The rounding of a difference is then 1e-16 / step of the scene's size, and its truncation step^2.
constexpr double step = 1e-6;
/// Of the product of the two sides. It takes in that rounding on a triangle 10,000 times smaller than the scene.
constexpr double least_error = 1e-4;

/// Where the path through `uv` meets the plane across the last ray of `path`. It keeps to that path's faces.
std::optional<Vec3d> end_of_neighbour(const Scene& scene, const LightPath& path, const Source& source, Vec2d uv) {
    const Tuple& tuple = path.key.tuple;
    Vec3d position = scene.triangle(tuple.faces[0].triangle()).point(uv);
    Walk walk{normalized(source.toward(position)), grey(1), *source.media, source.wavelength};
    for (int i = 0; i < tuple.chain.length(); ++i) {
        const uint32_t index = tuple.faces[i].triangle();
        const Triangle& t = scene.triangle(index);
        const Vec3d normal = t.area_normal();
        if (i > 0) {
            position += walk.direction * (dot(t.p[0] - position, normal) / dot(walk.direction, normal));
            uv = t.coordinates_of(position);
        }
        const Hit hit{index, tuple.faces[i].inside(), uv, 0, position, normalized(normal) * tuple.faces[i].sign()};
        if (!SpecularVertex(scene, hit, walk).take(tuple.chain[i], walk)) return {};
    }
    return position +
           walk.direction * (dot(path.hit->position - position, path.direction) / dot(walk.direction, path.direction));
}

}  // namespace

std::optional<CrossSection> cross_section_of(const Scene& scene, const LightPath& path, const Source& source) {
    std::array<double, 2> areas{};
    double sides = 0;
    for (size_t scale = 0; scale < 2; ++scale) {
        const double h = step * double(scale + 1);
        std::array<Vec3d, 2> rates;
        for (size_t axis = 0; axis < 2; ++axis) {
            const Vec2d shift = axis == 0 ? Vec2d{h, 0} : Vec2d{0, h};
            const auto ahead = end_of_neighbour(scene, path, source, path.key.uv + shift);
            const auto behind = end_of_neighbour(scene, path, source, path.key.uv - shift);
            if (!ahead || !behind) return {};
            rates[axis] = (*ahead - *behind) / (2 * h);
        }
        areas[scale] = length(cross(rates[0], rates[1]));
        sides = length(rates[0]) * length(rates[1]);
    }
    const Triangle& first = scene.triangle(path.key.tuple.faces[0].triangle());
    const Vec3d ray = source.toward(first.point(path.key.uv));
    const double flux = std::abs(dot(ray, first.area_normal())) / std::pow(length(ray), 3);
    return CrossSection{areas[0] / flux, (4 * std::abs(areas[0] - areas[1]) + least_error * sides) / flux};
}

}  // namespace caustic

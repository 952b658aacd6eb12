// What is done to a scene's surfaces between placing them and preparing the scene, in this order.
#pragma once

#include <set>

#include "import/description.h"

namespace caustic {

/// Dielectrics that close one shell together become one body, which the one with the most area fills.
void join_shells(Scene& scene);

/// Sets Material::is_open.
void find_open_bodies(Scene& scene);

/// A surface that is there twice is kept once. Solids get their priorities. A specular face that lies on another face
/// moves off it by a tiny gap, or into it where priorities join the two.
void mend_coincident_faces(Scene& scene, const Warn& warn);

/// Settles the lengths that are `Material::by_size`.
void fit_materials(Scene& scene);

/// Two bodies, the lesser first, as `body_of` names them. They are the same where parts of one meet.
using BodyPair = std::pair<uint32_t, uint32_t>;

/// Gives a priority to each solid that lacks one, and overlaps or touches another. The smaller holds.
void assign_priorities(Scene& scene, std::set<BodyPair> touching);

/// The sums that tell the shape of some triangles.
struct Shape {
    Box box;
    Vec3d opening;  ///< The summed area normals; zero if the surface is closed.
    double area = 0;
    double volume = 0;

    void add(const std::array<Vec3d, 3>& corners) {
        if (box.empty()) apex_ = corners[0];
        const Vec3d normal = cross(corners[1] - corners[0], corners[2] - corners[0]) / 2;
        for (const Vec3d& corner : corners) box.add(corner);
        opening += normal;
        area += length(normal);
        volume += dot(normal, corners[0] - apex_) / 3;
    }
    /// Adds a part of it again, in another place.
    void add(const Shape& part, const Transform& place) {
        const double volume_factor = std::abs(place.determinant());
        box.add(place.box(part.box));
        opening += place.for_normals().vector(part.opening) * volume_factor;
        area += part.area * place.area_factor();
        volume += part.volume * volume_factor;
    }
    [[nodiscard]] bool is_closed() const {
        return length(opening) < 0.05 * area && std::abs(volume) > 1e-9 * area * std::sqrt(area);
    }
    /// How far light goes inside: Cauchy's mean chord 4 V / S, or a quarter of the width of an open sheet.
    [[nodiscard]] double depth() const {
        return is_closed() ? 4 * std::abs(volume) / area : max_component(box.size()) / 4;
    }

private:
    Vec3d apex_;
};

}  // namespace caustic

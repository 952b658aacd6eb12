// A parallelogram of even radiance that shines to one side. Its domain is the shares of its two edges.
#include "scene/light/lamp.h"
#include "scene/rays.h"

namespace caustic {
namespace {

class RectLamp final : public Lamp {
public:
    RectLamp(const Vec3d& corner, const Vec3d& edge1, const Vec3d& edge2, const Rgb& radiance)
        : area_(length(cross(edge1, edge2))) {
        corner_ = corner;
        edges_ = {edge1, edge2};
        profile_ = EmissionProfile::lambertian(normalized(cross(normalized(edge1), normalized(edge2))));
        strength = radiance;
    }

    [[nodiscard]] std::string_view kind() const override { return "rect"; }
    [[nodiscard]] uint64_t geometry_hash() const override { return hash_of(3, corner_, profile_.axis); }
    [[nodiscard]] Rgb own_peak() const override { return strength * area_; }
    [[nodiscard]] std::shared_ptr<Light> rescaled(const Vec3d& origin, double scale) const override {
        auto copy = std::make_shared<RectLamp>(*this);
        copy->corner_ = (corner_ - origin) * scale;
        copy->edges_ = {edges_[0] * scale, edges_[1] * scale};
        copy->area_ = area_ * scale * scale;
        return copy;
    }
    [[nodiscard]] bool may_reach(const Vec3d& centre, double radius) const override {
        return dot(centre - corner_, profile_.axis) > -radius;
    }
    [[nodiscard]] std::optional<Emission> along(const Scene& /*scene*/, const Vec3d& origin, const Vec3d& direction,
                                                const Hit* end) const override {
        const Vec3d& normal = profile_.axis;
        const double cosine = -dot(direction, normal);
        const double distance = dot(origin - corner_, normal) / cosine;
        if (!(cosine > 0 && distance > 0)) return {};
        // A light that lies in a surface is seen in front of it.
        if (end != nullptr && (distance - end->distance) * cosine > end->ray_offset) return {};
        const Vec3d on_plane = origin + direction * distance - corner_;
        const Vec2d on_light{dot(cross(on_plane, edges_[1]), normal) / area_,
                             dot(cross(edges_[0], on_plane), normal) / area_};
        if (!(on_light.x >= 0 && on_light.x < 1 && on_light.y >= 0 && on_light.y < 1)) return {};
        return Emission{strength, distance, distance * distance / (cosine * area_), on_light};
    }

private:
    double area_;
};

}  // namespace

std::shared_ptr<Lamp> make_rect_lamp(const Vec3d& corner, const Vec3d& edge1, const Vec3d& edge2, const Rgb& radiance) {
    return std::make_shared<RectLamp>(corner, edge1, edge2, radiance);
}

}  // namespace caustic

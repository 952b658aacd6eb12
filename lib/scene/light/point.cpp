// A point that shines alike in all directions, or within a cone.
#include "scene/light/lamp.h"

namespace caustic {
namespace {

class PointLamp final : public Lamp {
public:
    PointLamp(const Vec3d& position, const Rgb& intensity) {
        corner_ = position;
        strength = intensity;
    }
    void narrow(const Vec3d& axis, double cos_outer, double cos_inner, Rise rise) {
        profile_ = EmissionProfile::cone(axis, cos_outer, cos_inner, rise);
        cos_outer_ = cos_outer;
        cos_inner_ = cos_inner;
    }

    [[nodiscard]] std::string_view kind() const override { return profile_.is_uniform() ? "point" : "spot"; }
    [[nodiscard]] uint64_t geometry_hash() const override {
        return hash_of(profile_.is_uniform() ? 0 : 1, corner_, profile_.axis, cos_outer_);
    }
    [[nodiscard]] std::shared_ptr<Light> rescaled(const Vec3d& origin, double scale) const override {
        auto copy = std::make_shared<PointLamp>(*this);
        copy->corner_ = (corner_ - origin) * scale;
        copy->strength = strength * (scale * scale);
        copy->range = range * scale;
        return copy;
    }
    [[nodiscard]] bool may_reach(const Vec3d& centre, double radius) const override {
        if (profile_.is_uniform()) return true;
        const Vec3d gap = centre - corner_;
        const double along_axis = dot(gap, profile_.axis);
        const double across = length(cross(gap, profile_.axis));
        const double sine = std::sqrt(1 - cos_outer_ * cos_outer_);
        const double along_side = along_axis * cos_outer_ + across * sine;
        const double from_side = across * cos_outer_ - along_axis * sine;
        return from_side <= 0 || (along_side < 0 ? length(gap) : from_side) <= radius;
    }

private:
    double cos_outer_ = -1;
};

}  // namespace

std::shared_ptr<Lamp> make_point_lamp(const Vec3d& position, const Rgb& intensity) {
    return std::make_shared<PointLamp>(position, intensity);
}

std::shared_ptr<Lamp> make_spot_lamp(const Vec3d& position, const Rgb& intensity, const Vec3d& axis, double cos_outer,
                                     double cos_inner, Rise rise) {
    auto lamp = std::make_shared<PointLamp>(position, intensity);
    lamp->narrow(axis, cos_outer, cos_inner, rise);
    return lamp;
}

}  // namespace caustic

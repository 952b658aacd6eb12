// Parallel light from infinitely far.
#include "scene/light/lamp.h"

namespace caustic {
namespace {

class DirectionalLamp final : public Lamp {
public:
    DirectionalLamp(const Vec3d& direction, const Rgb& irradiance) {
        corner_ = direction;
        parallel_ = true;
        strength = irradiance;
    }

    [[nodiscard]] std::string_view kind() const override { return "directional"; }
    [[nodiscard]] uint64_t geometry_hash() const override { return hash_of(2, {}, corner_); }
    [[nodiscard]] std::shared_ptr<Light> rescaled(const Vec3d& /*origin*/, double /*scale*/) const override {
        return std::make_shared<DirectionalLamp>(*this);
    }
};

}  // namespace

std::shared_ptr<Lamp> make_directional_lamp(const Vec3d& direction, const Rgb& irradiance) {
    return std::make_shared<DirectionalLamp>(direction, irradiance);
}

}  // namespace caustic

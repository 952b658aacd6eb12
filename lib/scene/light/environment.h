// A sky: light from every direction, drawn by its brightness.
#pragma once

#include "image/texture.h"
#include "math/distribution.h"
#include "scene/light/light.h"

namespace caustic {

/// A map whose sun is a light of its own is there twice: without the sun to light receivers, and whole to be seen.
enum class SkyRole : uint8_t { whole, lighting, view };

/// Toward a place of a map, in shares of its size from its top left corner. `turns` is its rotation.
[[nodiscard]] Vec3d sky_direction(Vec2d place, double turns);

class EnvironmentLight final : public Light {
public:
    /// `map` is null, or a latitude-longitude image with +y up that multiplies the radiance. Its middle lies toward
    /// -z, with +x to its right, before it is turned about +y.
    EnvironmentLight(const Rgb& radiance, std::shared_ptr<const Texture> map, double rotation_degrees = 0,
                     SkyRole role = SkyRole::whole);

    [[nodiscard]] Rgb radiance(const Vec3d& direction) const;
    /// Of `sample` [1/sr]; 0 if the sky is not sampled.
    [[nodiscard]] double pdf(const Vec3d& direction) const;

    [[nodiscard]] std::shared_ptr<Light> rescaled(const Vec3d& /*origin*/, double /*scale*/) const override {
        return std::make_shared<EnvironmentLight>(*this);
    }
    [[nodiscard]] Incidence sample(const Scene& scene, const Vec3d& point, Vec2d random) const override;
    [[nodiscard]] std::optional<Emission> along(const Scene& scene, const Vec3d& origin, const Vec3d& direction,
                                                const Hit* end) const override;
    [[nodiscard]] bool has_extent() const override { return true; }
    [[nodiscard]] bool is_sampled() const override { return rows_.total() > 0; }
    [[nodiscard]] bool is_shown(bool after_receiver) const override {
        return role_ != (after_receiver ? SkyRole::view : SkyRole::lighting);
    }
    [[nodiscard]] bool is_background() const override { return true; }
    [[nodiscard]] std::optional<Box> bounding_box() const override { return {}; }
    [[nodiscard]] double intensity() const override;
    void hash_appearance(Hasher& hasher) const override;

private:
    /// From the map's top left corner, in shares of its size.
    [[nodiscard]] Vec2d place_of(const Vec3d& direction) const;
    [[nodiscard]] Rgb radiance_at(Vec2d place) const;
    [[nodiscard]] double pdf_at(Vec2d place, const Vec3d& direction) const;

    std::shared_ptr<const Texture> map_;
    double turns_;  ///< The rotation.
    SkyRole role_;
    Distribution rows_;
    std::vector<Distribution> columns_;  ///< Of each row.
};

}  // namespace caustic

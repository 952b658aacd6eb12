// Light that reaches a point in a straight line, from lamps and from the sky.
#pragma once

#include "math/sequence.h"
#include "render/sky.h"
#include "scene/bsdf.h"
#include "scene/rays.h"

namespace caustic {

/// Rect lights and sky maps are found both by sampling them and by sampling the BRDF, and the two are weighted by
/// the power heuristic (Veach 1997, section 9.2).
class Lighting {
public:
    Lighting(const Scene& scene, const RayTracer& tracer);

    /// The radiance that a receiver reflects of it, less the share that the BRDF's own ray will bring.
    [[nodiscard]] Rgb sample(const Hit& hit, const ReceiverBsdf& bsdf, Sequence& sequence) const;

    /// What a ray meets within a distance. `bsdf_pdf` is that of its direction, or 0 if `sample` could not find it.
    [[nodiscard]] Rgb from_rects(const Vec3d& origin, const Vec3d& direction, double distance, double bsdf_pdf) const;
    [[nodiscard]] Rgb from_sky(const Vec3d& direction, double bsdf_pdf) const;

    [[nodiscard]] bool has_rects() const { return !rects_.empty(); }
    [[nodiscard]] bool has_sky() const { return !skies_.empty(); }

private:
    [[nodiscard]] Rgb sample_lamps(const Hit& hit, const ReceiverBsdf& bsdf, Sequence& sequence) const;

    const Scene& scene_;
    const RayTracer& tracer_;
    std::vector<const Light*> rects_;
    std::vector<Sky> skies_;
};

}  // namespace caustic

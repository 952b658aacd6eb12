// Camera samples that measure a pixel's noise and cost, and are then thrown away.
#pragma once

#include "render/transport/path_tracer.h"

namespace caustic {

struct Pixel {
    int x;
    int y;
};

/// Means over a few samples of one pixel, or over those of some pixels.
struct PixelStatistics {
    double value = 0;  ///< Without splats.
    /// Of one sample's two parts; see PixelEffort.
    double point_variance = 0;
    double path_variance = 0;
    double point_cost = 0;
    double path_cost = 0;
    /// The mean square of a point's solved light, and the cost of solving it. Only a survey knows these.
    double solved_squares = 0;
    double solving_cost = 0;

    void add(const PixelStatistics& other, double weight);
};

/// Its samples depend on neither the render's seed nor its crop. One instance serves one thread.
class CameraProbe {
public:
    static constexpr uint64_t seed = 0x5375727665790a00U;

    /// Without Record::probes at least, it knows only the value and the points' variance.
    CameraProbe(const Estimator& estimator, const LightPass* light_pass, PathTracer::Record record);

    /// Forgets the pixels before. Each gets the same samples, of one ray each.
    void run(std::span<const Pixel> pixels, uint32_t first_sample, uint32_t samples);
    /// Of the pixel with this place in that list.
    [[nodiscard]] PixelStatistics statistics(size_t pixel) const;
    /// Whether a sample of that pixel has met a specular surface first. It needs Record::probes.
    [[nodiscard]] bool sees_specular(size_t pixel) const;
    [[nodiscard]] const Estimator& estimator() const { return estimator_; }
    [[nodiscard]] const PathTracer& tracer() const { return tracer_; }

    /// Of all that follows one sample's first receivers, but for solves.
    [[nodiscard]] double bouncing_cost(size_t sample) const;
    [[nodiscard]] double connecting_cost(size_t sample) const;
    /// Of looking up and solving for one sample's first receivers, or for its later ones.
    [[nodiscard]] double solving_cost(size_t sample, bool later) const;

private:
    const Estimator& estimator_;
    TransportOptions options_;
    PathTracer tracer_;
    uint32_t samples_ = 0;
};

}  // namespace caustic

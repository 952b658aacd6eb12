// What one sample's light paths add to the pixels that see their receivers directly.
#pragma once

#include "render/blocks.h"
#include "render/options.h"
#include "render/transport/photon_map.h"

namespace caustic {

/// The parts of a SampleValue.
enum class Layer : uint8_t { caustics, direct, rest };

struct Splat {
    Vec2f raster;  ///< See Projection.
    Vec3f value;   ///< In the render's unit.
    Layer layer;
    Origin origin{};
    bool in_medium : 1 = false;
    bool on_catcher : 1 = false;  ///< And the camera sees that directly.
};

class SplatFilm {
public:
    /// It holds the pixels of the blocks, which must outlive it. Without `layers`, all light counts as caustics.
    SplatFilm(const Camera& camera, const BlockSet& blocks, bool layers, bool catchers = false);

    /// Whether a splat within `margin` of that place, across and down, can reach one of its pixels.
    [[nodiscard]] bool reaches(Vec2d raster, Vec2d margin = {}) const;
    /// Into the bin of each band of rows that it reaches.
    void sort_in(const Splat& splat, Binned<Splat>::Unsorted& list) const;
    /// In the order of the lists, so that no pixel's sum depends on the threads or on the blocks. `anew` forgets
    /// the splats before.
    void add(std::span<const Binned<Splat>* const> lists, bool anew);
    /// These two give nothing for a pixel that it does not hold.
    [[nodiscard]] SampleValue at(Pixel pixel) const;
    [[nodiscard]] Rgb caught_at(Pixel pixel) const { return in_layer(layers_.size() - 1, pixel); }

private:
    /// The pixels along one axis whose filter holds a coordinate; half-open.
    [[nodiscard]] std::pair<int, int> pixels_at(float coordinate, int begin, int end) const;
    void add(const Splat& splat, int top, int bottom);
    [[nodiscard]] Rgb in_layer(size_t layer, Pixel pixel) const;

    const Camera& camera_;
    const BlockSet& blocks_;
    int band_height_;
    size_t light_layers_;
    std::vector<std::vector<Vec3f>> layers_;  ///< Those, and then one for catchers if there are any.
};

}  // namespace caustic

// What one sample's light paths add to the pixels that see their receivers directly.
#pragma once

#include "image/image.h"
#include "render/options.h"
#include "render/transport/photon_map.h"

namespace caustic {

/// The parts of a SampleValue.
enum class Layer : uint8_t { caustics, direct, rest };

struct Splat {
    Vec2f raster;  ///< See Projection.
    Vec3f value;   ///< In the render's unit.
    Layer layer;
    /// See LightVertex.
    bool survivor;
    uint8_t bin;
    bool in_medium : 1 = false;
    bool on_catcher : 1 = false;  ///< And the camera sees that directly.
};

class SplatFilm {
public:
    /// Without `layers`, all light counts as caustics.
    SplatFilm(const Camera& camera, const Window& window, bool layers, bool catchers = false);

    /// Whether a splat there can reach a pixel of the window.
    [[nodiscard]] bool reaches(Vec2d raster) const;
    /// Into the bin of each band of rows that it reaches.
    void sort_in(const Splat& splat, Binned<Splat>::Unsorted& list) const;
    /// In the order of the lists, so that no pixel's sum depends on the threads or on the window. `anew` forgets
    /// the splats before.
    void add(std::span<const Binned<Splat>* const> lists, bool anew);
    [[nodiscard]] Rgb caustics_at(int x, int y) const { return layers_[0][window_.index_of(x, y)].as<double>(); }
    void add_to(int x, int y, double unit, SampleValue& value) const;
    [[nodiscard]] Rgb caught_at(int x, int y) const { return layers_.back()[window_.index_of(x, y)].as<double>(); }

private:
    /// The pixels along one axis whose filter holds a coordinate; half-open.
    [[nodiscard]] std::pair<int, int> pixels_at(float coordinate, int begin, int end) const;
    void add(const Splat& splat, int top, int bottom);

    Window window_;
    bool gaussian_;
    int band_height_;
    size_t light_layers_;
    std::vector<std::vector<Vec3f>> layers_;  ///< Those, and then one for catchers if there are any.
};

}  // namespace caustic

// The rays of one sample that are aimed at highlights.
#pragma once

#include "render/transport/splat_film.h"

namespace caustic {

/// The glints own the light that a camera path finds before any receiver, if it starts in one of their ellipses and
/// takes its ways. They share it by their densities, and the pixels' own rays have the rest.
class GlintPass {
public:
    /// `rays` has each glint's, as a power of two. It serves the pixels of the blocks, which must outlive it.
    GlintPass(const World& world, std::vector<float> rays, const BlockSet& blocks, uint64_t seed);

    /// Does nothing if it holds this sample already.
    void trace(uint32_t sample, RenderTally& tally);
    [[nodiscard]] Rgb at(Pixel pixel) const { return film_.at(pixel).radiance() * world_.unit; }

private:
    /// Returns the rays that it has traced.
    uint32_t trace(uint32_t index, uint32_t sample, Binned<Splat>::Unsorted& splats) const;
    [[nodiscard]] Rgb light_of(uint32_t ways, const Shot& shot) const;

    const World& world_;
    uint64_t seed_;
    std::vector<float> rays_;
    std::vector<uint32_t> in_window_;
    SplatFilm film_;
    std::optional<uint32_t> sample_;
};

}  // namespace caustic

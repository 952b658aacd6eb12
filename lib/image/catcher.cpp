#include "image/catcher.h"

#include <algorithm>
#include <array>

namespace caustic {

void add_catcher_layer(Image& image) {
    for (const std::string letter : {".R", ".G", ".B"}) {
        const std::array sources{image.channel("A"), image.channel(lit_layer + letter),
                                 image.channel(lit_layer + std::string(".A")), image.channel(bare_layer + letter),
                                 image.channel(bare_layer + std::string(".A"))};
        if (std::ranges::count(sources, nullptr) > 0) return;
        const auto [alpha, lit, lit_share, bare, bare_share] = sources;
        std::vector<float> values(image.window.area(), 1);
        for (size_t i = 0; i < values.size(); ++i) {
            if (!(lit_share->values[i] > 0 && bare->values[i] > 0)) continue;
            const double ratio =
                double(lit->values[i]) / lit_share->values[i] * bare_share->values[i] / bare->values[i];
            // The photograph shows where the image does not, and the catcher may be only a part of that.
            const double share = lit_share->values[i] / std::max(1 - alpha->values[i], lit_share->values[i]);
            values[i] = float(std::min(1 + share * (ratio - 1), 1e30));
        }
        image.set_channel("catcher" + letter, std::move(values));
    }
}

}  // namespace caustic

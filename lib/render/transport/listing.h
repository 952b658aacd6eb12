// Which chains a setup counts as caustics.
#pragma once

#include "render/options.h"

namespace caustic {

/// Light of a listed chain has its own layer, and its events add no depth. A light without a size casts no other.
class Listing {
public:
    Listing(const Scene& scene, const TransportOptions& options)
        : scene_(scene),
          lists_all_(scene.default_chains && !options.default_chains_only),
          listed_(scene.chains),
          prefixes_(ChainSet::prefixes_of(scene.chains)) {}

    [[nodiscard]] bool lists_all() const { return lists_all_; }
    [[nodiscard]] bool is_listed(uint32_t light, Chain chain, int events) const {
        return lists_all_ ||
               (events <= max_chain_length && listed_.holds(chain) && !scene_.light(light).is_background());
    }
    /// Whether further events can still make the chain a listed one.
    [[nodiscard]] bool may_be_listed(Chain chain, int events) const {
        return lists_all_ || (events <= max_chain_length && prefixes_.holds(chain));
    }
    [[nodiscard]] int longest() const { return lists_all_ ? std::numeric_limits<int>::max() : max_chain_length; }

private:
    const Scene& scene_;
    bool lists_all_;
    ChainSet listed_;
    ChainSet prefixes_;
};

}  // namespace caustic

#include "bound/owned_share.h"

namespace caustic {
namespace {

/// With equal paths, the standard error is below 0.6%.
constexpr size_t share_samples = 8192;

}  // namespace

OwnedShare::OwnedShare(std::span<const LandedPath> paths, std::span<const Vec2d> lights, const Charts& charts) {
    // An odd stride, as stratified paths may repeat a pattern in powers of two.
    const size_t stride = paths.size() / share_samples | 1;
    const auto light_of = [&](size_t i) {
        return lights.empty() ? Vec2d{paths[i].guessed ? 0 : paths[i].power, 0} : lights[i];
    };
    const auto share = [](double part, double whole) {
        return part > 0 ? uint64_t(part / whole * LightShares::whole) : 0;
    };
    Vec2d total;
    for (size_t i = 0; i < paths.size(); i += stride) total = total + light_of(i);
    for (size_t i = 0; i < paths.size(); i += stride) {
        const LightShares shares{share(light_of(i).x, total.x), share(light_of(i).y, total.y)};
        samples_.emplace(paths[i].key.hash(), Sample{&paths[i].key, {charts, paths[i].end}, shares});
    }
}

LightShares OwnedShare::of(const Piece& piece, const Tuple& tuple, const PieceExtra* extra) const {
    Piece placed = piece;
    placed.chain = tuple.chain;
    LightShares sum;
    const auto [begin, end] = samples_.equal_range(tuple_hash(piece.light, tuple.chain, tuple.faces.data()));
    for (auto entry = begin; entry != end; ++entry)
        if (owns(placed, tuple.faces.data(), extra != nullptr ? *extra : PieceExtra{}, *entry->second.key,
                 entry->second.end))
            sum += entry->second.shares;
    return sum;
}

}  // namespace caustic

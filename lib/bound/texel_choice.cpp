#include "bound/texel_choice.h"

#include <queue>
#include <tuple>

#include "scene/texel_lattice.h"

namespace caustic {
namespace {

constexpr size_t events_in_blob = 48;
/// Along each side. Texels are taken in such tiles.
constexpr int64_t tile_side = 8;

/// A rectangle of one triangle's lattice; half-open.
struct Tile {
    uint32_t triangle;
    std::array<int64_t, 2> low;
    std::array<int64_t, 2> high;
    double hope = 0;  ///< At least about the worth of its best texel.

    [[nodiscard]] int64_t side(size_t axis) const { return high[axis] - low[axis]; }
    [[nodiscard]] bool is_least() const { return std::max(side(0), side(1)) <= tile_side; }
    bool operator<(const Tile& other) const {
        return std::tie(hope, other.triangle, other.low) < std::tie(other.hope, triangle, low);
    }
};

/// The part of the triangle within it, in (u, v).
Polygon part_within(const Triangle2& lattice, const Tile& tile) {
    const auto& [a, b, c] = lattice.p;
    Polygon part;
    for (size_t axis = 0; axis < 2; ++axis) {
        const Affine along = axis == 0 ? Affine::through(a.x, b.x, c.x) : Affine::through(a.y, b.y, c.y);
        if (!part.clip(along.raised(-double(tile.low[axis]))) || !part.clip((-along).raised(double(tile.high[axis]))))
            break;
    }
    return part;
}

class TexelChooser {
public:
    TexelChooser(const Scene& scene, std::vector<Cloud::Point> events, size_t most)
        : scene_(scene), most_(most), cloud_(std::move(events), events_in_blob) {}

    std::vector<TexelRun> run(double least_worth) {
        for (uint32_t i = 0; i < scene_.triangles.size(); ++i)
            if (scene_.material_of(i).specular() && !scene_.material_of(i).is_rough() && scene_.has_mapped_normals(i))
                add_triangle(i);
        while (!open_.empty() && open_.top().hope >= least_worth) {
            const Tile tile = open_.top();
            open_.pop();
            if (!tile.is_least())
                halve(tile);
            else if (!take(tile))
                break;
        }
        return joined();
    }

private:
    void add_triangle(uint32_t triangle) {
        const TexelLattice lattice(scene_, triangle);
        if (!lattice.is_usable()) return;
        const auto& [a, b, c] = lattice.corners().p;
        const auto below = [](double at) { return int64_t(std::floor(at)); };
        add({triangle,
             {below(std::min({a.x, b.x, c.x})), below(std::min({a.y, b.y, c.y}))},
             {below(std::max({a.x, b.x, c.x})) + 1, below(std::max({a.y, b.y, c.y})) + 1}});
    }

    void add(Tile tile) {
        const Triangle2 lattice = TexelLattice(scene_, tile.triangle).corners();
        const Polygon part = part_within(lattice, tile);
        if (part.empty()) return;
        const Triangle& triangle = scene_.triangles[tile.triangle];
        Box box;
        for (int i = 0; i < part.size(); ++i) box.add(triangle.point(part[i]));
        const double radius = length(box.size()) / 2;
        const Cloud::Reading reading = cloud_.at(box.centre(), radius);
        const double area = length(triangle.area_normal()) / 2 / std::max(lattice.area(), 1.0);
        const double worth = reading.densities.x * area;
        // All of its light may lie in a spot as small as the detail.
        tile.hope = tile.is_least() ? worth : 4 * worth * (1 + squared(radius / reading.detail));
        open_.push(tile);
    }

    void halve(const Tile& tile) {
        const auto axis = size_t(tile.side(1) > tile.side(0));
        Tile first = tile;
        Tile second = tile;
        first.high[axis] = second.low[axis] = tile.low[axis] + (tile.side(axis) / tile_side + 1) / 2 * tile_side;
        add(first);
        add(second);
    }

    /// False once there is no room.
    bool take(const Tile& tile) {
        const Triangle2 lattice = TexelLattice(scene_, tile.triangle).corners();
        const Affine across = Affine::through(lattice.p[0].x, lattice.p[1].x, lattice.p[2].x);
        for (int64_t y = tile.low[1]; y < tile.high[1]; ++y) {
            const Polygon row = part_within(lattice, {tile.triangle, {tile.low[0], y}, {tile.high[0], y + 1}});
            if (row.empty()) continue;
            const Range range = row.range(across);
            const int64_t left = std::max(int64_t(std::floor(range.low)), tile.low[0]);
            const int64_t right = std::min(int64_t(std::ceil(range.high)), tile.high[0]);
            if (right <= left) continue;
            if ((texels_ += size_t(right - left)) > most_) return false;
            runs_.push_back({tile.triangle, int32_t(y), int32_t(left), uint32_t(right - left)});
        }
        return true;
    }

    std::vector<TexelRun> joined() {
        std::ranges::sort(runs_, {}, [](const TexelRun& run) { return std::tuple(run.triangle, run.y, run.x); });
        std::vector<TexelRun> all;
        for (const TexelRun& run : runs_)
            if (!all.empty() && all.back().triangle == run.triangle && all.back().y == run.y &&
                all.back().x + int64_t(all.back().count) == run.x)
                all.back().count += run.count;
            else
                all.push_back(run);
        return all;
    }

    const Scene& scene_;
    size_t most_;
    Cloud cloud_;
    std::priority_queue<Tile> open_;
    std::vector<TexelRun> runs_;
    size_t texels_ = 0;
};

}  // namespace

std::vector<TexelRun> choose_texels(const Scene& scene, std::vector<Cloud::Point> events, double least_worth,
                                    size_t most) {
    if (events.empty()) return {};
    return TexelChooser(scene, std::move(events), most).run(least_worth);
}

}  // namespace caustic

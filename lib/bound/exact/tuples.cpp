#include "bound/exact/tuples.h"

#include <deque>
#include <map>

#include "bound/exact/reach.h"

namespace caustic::exact {
namespace {

/// A beam is split, at most this often, while it may meet more than a few triangles.
constexpr int search_depth = 3;
constexpr size_t few_triangles = 12;
/// The boxes that are tested to initialise one domain.
constexpr size_t most_boxes = 100;

/// Whether a triangle has a corner strictly on the given side of another. Without this test, neighbours in one
/// plane would stay candidates under any subdivision.
bool has_corner_before(const Scene& scene, uint32_t triangle, Face side) {
    const Triangle& plane = scene.triangle(side.triangle());
    const Vec3d normal = normalized(plane.area_normal()) * side.sign();
    const auto& corners = scene.triangle(triangle).p;
    return std::any_of(corners.begin(), corners.end(),
                       [&](const Vec3d& corner) { return dot(corner - plane.p[0], normal) > 1e-12; });
}

class Search {
public:
    Search(const Geometry& geometry, PathEnclosure& paths, const Tuple& tuple, BoundTally& tally)
        : geometry_(geometry), paths_(paths), tuple_(tuple), tally_(tally) {}

    std::vector<Continuation> run(const Domain& domain) {
        gather(domain, 0);
        std::vector<Continuation> found;
        for (const auto& [face, rough] : candidates_)
            if (const std::optional<Domain> close = initialise(face, rough)) found.push_back({face, *close});
        return found;
    }

private:
    void gather(const Domain& domain, int depth) {
        ++tally_.beams;
        if (paths_.arrive(tuple_, domain) == Validity::none) return;
        const std::optional<RayBounds> rays = paths_.leave();
        if (!rays) return;
        const Face last = tuple_.last();
        const Face exit = tuple_.chain[tuple_.chain.length() - 1] == Event::reflect
                              ? last
                              : Face::of(last.triangle(), !last.inside());
        std::vector<uint32_t> triangles = find_reach(geometry_, *rays, true).specular;
        std::erase_if(triangles,
                      [&](uint32_t triangle) { return !has_corner_before(geometry_.scene, triangle, exit); });
        if (triangles.size() > few_triangles && depth < search_depth) {
            for (const Domain& quarter : domain.quarters()) gather(quarter, depth + 1);
            return;
        }
        for (const uint32_t triangle : triangles)
            for (const bool inside : {false, true})
                if (const Face face = Face::of(triangle, inside);
                    has_corner_before(geometry_.scene, last.triangle(), face))
                    candidates_.try_emplace(face, domain).first->second.add(domain);
    }

    /// A box around the paths that may meet the face, from a subdivision that goes breadth first.
    std::optional<Domain> initialise(Face face, const Domain& rough) {
        // The event on the face does not matter before the paths leave it.
        const Tuple longer = tuple_.then(face, Event::reflect);
        Domain close{Interval::nothing(), Interval::nothing()};
        std::deque<Domain> waiting{rough};
        for (size_t boxes = 1; !waiting.empty(); waiting.pop_front()) {
            const Domain box = waiting.front();
            if (join(close.u, box.u) == close.u && join(close.v, box.v) == close.v) continue;
            ++tally_.beams;
            const Validity validity = paths_.arrive(longer, box);
            if (validity == Validity::none) continue;
            if (validity == Validity::all || (boxes += 4) > most_boxes)
                close.add(box);
            else
                for (const Domain& quarter : box.quarters()) waiting.push_back(quarter);
        }
        return close.u.empty() ? std::nullopt : std::optional(close);
    }

    const Geometry& geometry_;
    PathEnclosure& paths_;
    const Tuple& tuple_;
    BoundTally& tally_;
    std::map<Face, Domain> candidates_;
};

}  // namespace

std::vector<Continuation> find_continuations(const Geometry& geometry, PathEnclosure& paths, const Tuple& tuple,
                                             const Domain& domain, BoundTally& tally) {
    return Search(geometry, paths, tuple, tally).run(domain);
}

}  // namespace caustic::exact

// Which solid holds where several overlap or touch, if the setup does not say.
#include <tbb/parallel_for.h>

#include <map>

#include "import/mend/contacts.h"
#include "import/mend/shells.h"
#include "math/distribution.h"
#include "math/sequence.h"
#include "scene/transmittance.h"

namespace caustic {
namespace {

/// No solid or liquid has a lower index.
constexpr double least_absolute_ior = 1.25;
/// On each body's surface. An overlap that they miss has under 1% of it.
constexpr int probes = 1024;
/// Fewer may have slipped through a crack.
constexpr int least_inside = 3;

struct Solid {
    Shape shape;
    Medium medium;
    bool keeps_vacuum = false;
    std::vector<uint32_t> triangles;
    Distribution areas;

    /// It is open and faces up, as water does, and so fills all below it.
    [[nodiscard]] bool is_sheet() const { return shape.opening.y > 0.5 * shape.area; }
    /// Its index is a ratio of two, so that it models an interface by itself.
    [[nodiscard]] bool is_relative() const {
        return medium.ior < 1 ||
               (medium.ior > 1 && medium.ior < least_absolute_ior && !shape.is_closed() && !is_sheet());
    }
    [[nodiscard]] Box space() const {
        Box box = shape.box;
        if (is_sheet()) box.low.y = -infinity;
        return box;
    }
};

/// By body.
using Solids = std::map<uint32_t, Solid>;

Solids solids_of(const Scene& scene) {
    Solids solids;
    for (uint32_t i = 0; i < scene.triangles.size(); ++i) {
        const std::optional<uint32_t> body = body_of(scene, i);
        if (!body) continue;
        Solid& solid = solids[*body];
        solid.shape.add(scene.triangles[i].p);
        solid.triangles.push_back(i);
        solid.areas.add(length(scene.triangles[i].area_normal()));
    }
    for (auto& [body, solid] : solids) {
        solid.medium = scene.materials[body].medium;
        solid.keeps_vacuum = scene.materials[body].keeps_vacuum;
    }
    return solids;
}

/// Finds the bodies that hold points just outside of each one's surface.
class OverlapProbe {
public:
    OverlapProbe(const Scene& scene, const Solids& solids) : solids_(solids) {
        Material plain;
        plain.kind = &dielectric_kind;
        glass_.materials.assign(scene.materials.size(), plain);
        glass_.triangles.positions = scene.triangles.positions;
        glass_.triangles.normals = scene.triangles.normals;
        for (const auto& [body, solid] : solids) {
            firsts_[body] = uint32_t(glass_.triangles.size());
            for (const uint32_t triangle : solid.triangles)
                glass_.triangles.records.emplace_back(scene.triangles.records[triangle]).material = body;
        }
        prepare(glass_);
        tracer_.emplace(glass_, RayTracer::Build::quick);
    }

    [[nodiscard]] std::set<uint32_t> around(uint32_t body) const {
        std::vector<std::vector<uint32_t>> found(probes);
        tbb::parallel_for(0, probes, [&](int i) {
            const auto triangle = uint32_t(firsts_.at(body) + solids_.at(body).areas.choose((i + 0.5) / probes).index);
            found[i] = holders(tracer_->surface_point(triangle, Random(i).in_triangle(), false));
        });
        std::map<uint32_t, int> counts;
        std::set<uint32_t> others;
        for (const std::vector<uint32_t>& one : found)
            for (const uint32_t other : one)
                if (++counts[other] == least_inside) others.insert(other);
        return others;
    }

private:
    /// Two rays must agree, as one may look into a body through a hole in it.
    [[nodiscard]] std::vector<uint32_t> holders(const Hit& hit) const {
        const Vec3d point = hit.leaving(hit.facing);
        const Frame frame = Frame::around(hit.facing);
        const MediumStack left = media_left_by(glass_, *tracer_, point, frame.to_world({0.96, 0, 0.28}));
        const MediumStack right = media_left_by(glass_, *tracer_, point, frame.to_world({-0.96, 0, 0.28}));
        std::vector<uint32_t> bodies;
        for (const uint32_t body : left)
            if (right.holds(body) && !solids_.at(body).is_sheet()) bodies.push_back(body);
        for (const uint32_t body : media_around(glass_, *tracer_, point))
            if (solids_.at(body).is_sheet()) bodies.push_back(body);
        return bodies;
    }

    const Solids& solids_;
    Scene glass_;
    std::map<uint32_t, uint32_t> firsts_;  ///< Of each body's triangles there.
    std::optional<RayTracer> tracer_;
};

/// A mesh whose open parts reach into one another, as a teapot's do, has no one inside to go by.
bool has_whole_parts(const Scene& scene, const Solid& solid) {
    const std::vector<SolidShell> shells = shells_of(scene, solid.triangles);
    return shells.size() > 1 && std::ranges::all_of(shells, &SolidShell::watertight);
}

void add_overlaps(const Scene& scene, const Solids& solids, std::set<BodyPair>& pairs) {
    // A lone sheet of water can be large.
    if (solids.size() == 1 && !solids.begin()->second.shape.is_closed()) return;
    const OverlapProbe probe(scene, solids);
    for (const auto& entry : solids)
        for (const uint32_t other : probe.around(entry.first))
            if (other != entry.first || has_whole_parts(scene, entry.second))
                pairs.insert(std::minmax(entry.first, other));
}

/// Removes the pairs that are to have vacuum between them. A relative index takes its neighbours' outside for that.
void keep_vacuum(const Solids& solids, std::set<BodyPair>& pairs) {
    std::set<uint32_t> left_alone;
    for (const auto& [body, solid] : solids) {
        if (solid.keeps_vacuum || solid.is_relative()) left_alone.insert(body);
        if (!solid.is_relative()) continue;
        // An open one meets its neighbours along its rim alone.
        for (const auto& [other, neighbour] : solids)
            if (pairs.contains(std::minmax(body, other)) ||
                (!solid.shape.is_closed() && solid.space().meets(neighbour.space())))
                left_alone.insert(other);
    }
    const auto is_left = [&](uint32_t body) {
        return left_alone.contains(body) && solids.at(body).medium.priority == 0;
    };
    std::erase_if(pairs, [&](const BodyPair& pair) { return is_left(pair.first) || is_left(pair.second); });
}

/// Those that give way come first: the large before the small, and fog before all but what it lies in.
std::vector<uint32_t> in_holding_order(const Scene& scene, const Solids& solids, const std::set<BodyPair>& pairs) {
    std::map<uint32_t, std::vector<uint32_t>> neighbours;
    for (const auto& [first, second] : pairs) {
        neighbours[first].push_back(second);
        neighbours[second].push_back(first);
    }
    std::vector<std::tuple<bool, double, uint32_t>> ranked;
    for (const auto& [body, others] : neighbours) {
        const Solid& solid = solids.at(body);
        const auto encloses = [&, &box = solid.shape.box](uint32_t other) {
            const Box space = solids.at(other).space();
            return solids.at(other).medium.ior != 1 && space.holds(box.low) && space.holds(box.high);
        };
        const bool is_fog = solid.medium.ior == 1 && (solid.medium.absorbs() || solid.medium.scatters()) &&
                            std::ranges::none_of(others, encloses);
        const double volume = solid.shape.is_closed()
                                  ? std::abs(solid.shape.volume) / double(shells_of(scene, solid.triangles).size())
                                  : infinity;
        // In floats, so that equal bodies keep their order however the scene is turned.
        ranked.emplace_back(!is_fog, -float(volume), body);
    }
    std::ranges::sort(ranked);
    std::vector<uint32_t> order;
    order.reserve(ranked.size());
    for (const auto& entry : ranked) order.push_back(std::get<2>(entry));
    return order;
}

}  // namespace

void assign_priorities(Scene& scene, std::set<BodyPair> touching) {
    const auto is_open = [](const Material& material) {
        return material.is_solid() && material.medium.priority == 0 && !material.keeps_vacuum;
    };
    if (std::ranges::none_of(scene.materials, is_open)) return;
    const Solids solids = solids_of(scene);
    if (solids.empty()) return;
    std::set<BodyPair> pairs = std::move(touching);
    add_overlaps(scene, solids, pairs);
    keep_vacuum(solids, pairs);
    std::erase_if(pairs, [&](const BodyPair& pair) {
        return solids.at(pair.first).medium.priority > 0 && solids.at(pair.second).medium.priority > 0;
    });
    if (pairs.empty()) return;

    // Stated priorities keep their order. Each other body comes just above the highest that it holds against.
    std::map<uint32_t, std::pair<int, size_t>> ranks;
    for (const auto& [body, solid] : solids)
        if (solid.medium.priority > 0) ranks[body] = {solid.medium.priority, 0};
    const std::vector<uint32_t> order = in_holding_order(scene, solids, pairs);
    for (size_t i = 0; i < order.size(); ++i) {
        int level = 0;
        for (size_t k = 0; k < i; ++k)
            if (pairs.contains(std::minmax(order[i], order[k]))) level = std::max(level, ranks.at(order[k]).first);
        ranks.try_emplace(order[i], level, i + 1);
    }
    std::map<std::pair<int, size_t>, int> priorities;
    for (const auto& entry : ranks) priorities[entry.second] = 0;
    int count = 0;
    for (auto& entry : priorities) entry.second = ++count;
    for (uint32_t i = 0; i < scene.materials.size(); ++i)
        if (const auto rank = ranks.find(scene.materials[i].body.value_or(i)); rank != ranks.end())
            scene.materials[i].medium.priority = priorities.at(rank->second);
}

}  // namespace caustic

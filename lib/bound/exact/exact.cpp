#include "bound/exact/exact.h"

#include <fmt/format.h>

#include "bound/exact/cells.h"
#include "bound/exact/tuples.h"
#include "io/stopwatch.h"

namespace caustic {
namespace exact {
namespace {

// The paper has points, directions and rectangles, and smooth surfaces with one index. Other light is left to tracing.
bool serves(const Lamp& lamp) { return !lamp.is_round() && lamp.body_radius() == 0; }

bool serves(const Scene& scene, const Material& material) {
    return !material.is_rough() && !material.is_pane() && !material.is_masked() && !material.has_mapped_normals() &&
           !(material.is_solid() && (material.medium.abbe > 0 || scene.traits.has_voids() || material.leaks));
}

bool serves_all(const Scene& scene) {
    return std::ranges::all_of(scene.lamps, [](const auto& lamp) { return serves(*lamp); }) &&
           std::ranges::all_of(scene.materials,
                               [&](const Material& one) { return !one.specular() || serves(scene, one); });
}

void check_chains(const Scene& scene) {
    for (const Chain chain : scene.chains)
        if (chain.length() > 2 && chain != Chain::named("RRR"))
            throw Error(Failure::bad_input,
                        fmt::format("{}: the published bounder does not serve the chain {}\n  it serves chains of one "
                                    "or two events, and RRR\n"
                                    "  drop the chain from /caustics/chains, or use --bounder lanes",
                                    scene.name, chain.name()));
}

/// The tally's beams are the boxes of tuple construction, and its patches those of domain subdivision.
/// Its patch time is that of the irradiance bounds, and its beam time that of all position bounds.
class TupleWalk {
public:
    TupleWalk(const Geometry& geometry, const ExactOptions& options, uint16_t light, const PieceSink& sink,
              BoundTally& tally)
        : geometry_(geometry),
          scene_(geometry.scene),
          options_(options),
          light_(light),
          sink_(sink),
          tally_(tally),
          paths_(make_enclosure(scene_, *scene_.lamps[light], options)) {}

    /// Bounds each listed chain that begins with the tuple and goes on to the face.
    void extend(const Tuple& prefix, Face face, const Domain& domain) {
        if (!serves(scene_, scene_.material_of(face.triangle())) || !scene_.material_of(face.triangle()).meets_light())
            return;
        for (const Event event : {Event::reflect, Event::refract}) {
            if (!scene_.material_of(face.triangle()).allows(event)) continue;
            const Tuple tuple = prefix.then(face, event);
            const int events = tuple.chain.length();
            const auto goes_on = [&](Chain chain) {
                return chain.length() > events && chain.prefix(events) == tuple.chain;
            };
            const Stopwatch watch;
            const double elsewhere = tally_.patch_seconds + tally_.packing_seconds;
            if (std::binary_search(scene_.chains.begin(), scene_.chains.end(), tuple.chain)) bound(tuple, domain);
            std::vector<Continuation> next;
            if (std::any_of(scene_.chains.begin(), scene_.chains.end(), goes_on))
                next = find_continuations(geometry_, *paths_, tuple, domain, tally_);
            const double seconds = watch.seconds();
            tally_.prefix_seconds[tuple.chain.code()] += seconds;
            tally_.beam_seconds += seconds - (tally_.patch_seconds + tally_.packing_seconds - elsewhere);
            for (const Continuation& continuation : next) extend(tuple, continuation.face, continuation.domain);
        }
    }

private:
    void bound(const Tuple& tuple, const Domain& domain) {
        std::vector<BoxBound> bounds =
            bound_boxes(geometry_, *scene_.lamps[light_], options_, *paths_, tuple, domain, tally_);
        const Stopwatch watch;
        const double before = tally_.packing_seconds;  // The sink adds its own time, which this watch covers.
        record_cells(geometry_.charts, options_, light_, tuple, std::move(bounds), sink_);
        tally_.packing_seconds = before + watch.seconds();
    }

    const Geometry& geometry_;
    const Scene& scene_;
    const ExactOptions& options_;
    uint16_t light_;
    const PieceSink& sink_;
    BoundTally& tally_;
    std::unique_ptr<PathEnclosure> paths_;
};

std::string describe(const ExactOptions& options) {
    constexpr std::array arithmetics{"exact", "interval", "sampled"};
    constexpr std::array differentiations{"auto", "explicit", "implicit"};
    return fmt::format("{} sigma={} alpha={} depth={} grid={} m={} degree={} irradiance={}{}",
                       arithmetics.at(size_t(options.arithmetic)), options.sigma,
                       options.alpha > 0 ? fmt::to_string(options.alpha) : "auto",
                       options.depth >= 0 ? fmt::to_string(options.depth) : "auto", options.grid, options.multiplicity,
                       options.degree_limit,
                       options.position_only ? "none" : differentiations.at(size_t(options.differentiation)),
                       options.no_remainders ? " no-remainders" : "");
}

}  // namespace
}  // namespace exact

BoundMethod exact_method(const ExactOptions& options) {
    const auto bounder = [options](const Geometry& geometry, const Job& job, const PieceSink& sink, BoundTally& tally) {
        exact::check_chains(geometry.scene);
        if (!exact::serves(*geometry.scene.lamps[job.light])) return;
        ExactOptions coarser = options;
        coarser.grid = std::max(options.grid >> job.coarseness, 1);
        exact::TupleWalk walk(geometry, coarser, job.light, sink, tally);
        for (const uint32_t triangle : job.triangles) {
            job.heartbeat();
            for (const bool inside : {false, true}) walk.extend({}, Face::of(triangle, inside), {});
        }
    };
    return {bounder, exact::describe(options), !options.no_remainders && options.arithmetic != Arithmetic::sampled,
            exact::serves_all};
}

}  // namespace caustic

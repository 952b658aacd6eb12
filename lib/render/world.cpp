#include "render/world.h"

#include "math/statistics.h"
#include "render/transport/path_tracer.h"

namespace caustic {

World::World(const Scene& the_scene, const BoundGrid* the_grid, const TransportOptions& the_options)
    : scene(the_scene),
      grid(the_grid),
      options(the_options),
      tracer(scene),
      lighting(scene, tracer),
      guide(scene),
      routing(scene, grid, options) {
    if (!has_pieces()) return;
    ownership.emplace(*grid);
    constexpr int probes_across = 48;
    const TransportOptions surveying = survey_options(Only::caustics);
    PathTracer probe(*this, surveying, PathTracer::Record::nothing);
    const auto probe_row = [&](int row) {
        probe.clear();
        for (int column = 0; column < probes_across; ++column)
            probe.start(column * scene.camera.width / probes_across, row * scene.camera.height / probes_across,
                        row * probes_across + column, 1);
    };
    std::vector<float> weights;
    std::vector<float> radiances;
    for (int row = 0; row < probes_across; ++row) {
        probe_row(row);
        probe.weigh(weights);
    }
    typical_weight = typical(weights);
    if (options.only == Only::bound || !routing.bounds_suffice()) return;
    for (int row = 0; row < probes_across; ++row) {
        probe_row(row);
        probe.finish();
        for (const SampleValue& value : probe.values())
            if (value.caustics != Rgb{}) radiances.push_back(float(mean(value.caustics)));
    }
    typical_radiance = typical(radiances);
}

TransportOptions World::survey_options(Only only) const {
    TransportOptions survey;
    survey.seed = 0x5375727665790a00U;
    survey.only = only;
    survey.unbiased = options.unbiased;
    survey.max_depth = options.max_depth;
    return survey;
}

}  // namespace caustic

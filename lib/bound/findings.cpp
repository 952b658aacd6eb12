#include "bound/findings.h"

namespace caustic {

Findings::Findings(const Scene& scene, Coverage coverage, std::span<const Camera> views) {
    if (!scene.traits.specular) {
        diagnosis.lights.resize(scene.lamps.size());
        return;
    }
    const RayTracer tracer(scene, RayTracer::Build::quick);
    const bool plans = coverage == Coverage::automatic;
    diagnosis = diagnose(scene, tracer,
                         !plans          ? Thoroughness::quick
                         : views.empty() ? Thoroughness::probe
                                         : Thoroughness::warnings);
    if (plans && !views.empty())
        guide.emplace(scene, tracer, views).probe(scene, tracer, uint32_t(Thoroughness::probe));
}

}  // namespace caustic

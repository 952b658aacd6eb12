#include "chain/path.h"

#include "chain/aim-inl.h"

namespace caustic {
namespace {

namespace map = HWY_NAMESPACE;

struct Recorder : map::Observer {
    SpecularPath path;
    bool valid = true;

    void require(double value) { valid = valid && value >= 0; }
    void contact(int index, const map::Contact<map::Dual<double>>& at, const map::Facet<double>& /*facet*/) {
        path.vertices[index] = {at.u.value, at.v.value,
                                at.approach.value / std::sqrt(at.normal2.value * at.length2.value)};
    }
};

}  // namespace

std::optional<SpecularPath> trace_path(const Scene& scene, Chain chain, const Face* faces, const Source& source,
                                       Vec2d uv, const std::optional<Vec3d>& end) {
    std::array<map::Facet<double>, max_chain_length> facets;
    const Vec3d first_corner = scene.triangle(faces[0].triangle()).p[0];
    const Vec3d corner = scene.triangle(faces[chain.length() - 1].triangle()).p[0];
    map::make_facets(scene, chain, faces, source, facets.data());
    Recorder recorder;
    const auto aim =
        map::aim(facets.data(), chain, map::triple(source.toward(first_corner)), source.parallel ? 0.0 : 1.0, uv.x,
                 uv.y, map::triple(end.value_or(corner) - corner), recorder);
    if (!recorder.valid || (end && !(aim.ahead > 0))) return {};
    recorder.path.direction = Vec3d{aim.direction.x, aim.direction.y, aim.direction.z} / std::sqrt(aim.length2);
    recorder.path.spread = map::spread_of(aim);
    return recorder.path;
}

Rgb path_throughput(const Scene& scene, Chain chain, const Face* faces, const Source& source,
                    const SpecularPath& path) {
    Rgb product = grey(1);
    for_each_interface(scene, chain, faces, source, [&](int i, const Interface& interface, const MediumStack&) {
        const double cosine = path.vertices[i].cosine;
        product = product * interface.tint(chain[i], cosine) * interface.share(chain[i], cosine);
    });
    return product;
}

}  // namespace caustic

// The interfaces and media along a tuple. They follow from the media around its light.
#pragma once

#include "chain/tuple.h"
#include "scene/material/specular.h"

namespace caustic {

/// Calls `visit(index, interface, media beyond the event)` for each event.
template <class Visit>
void for_each_interface(const Scene& scene, Chain chain, const Face* faces, const Source& source, const Visit& visit) {
    MediumStack media = source.media != nullptr ? *source.media : MediumStack{};
    for (int i = 0; i < chain.length(); ++i) {
        const Interface interface(scene, faces[i].triangle(), faces[i].inside(), media, source.wavelength);
        if (chain[i] == Event::refract) interface.cross(media);
        visit(i, interface, media);
    }
}

/// Whether its paths depend on the wavelength.
[[nodiscard]] inline bool disperses(const Scene& scene, Chain chain, const Face* faces, const Source& source) {
    bool found = false;
    if (scene.traits.disperses)
        for_each_interface(scene, chain, faces, source, [&](int, const Interface& interface, const MediumStack&) {
            found = found || interface.disperses();
        });
    return found;
}

}  // namespace caustic

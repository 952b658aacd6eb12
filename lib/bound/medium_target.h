// The slabs over which a beam is bounded in a medium.
#pragma once

#include "bound/bounder.h"
#include "bound/bundle.h"

namespace caustic {

/// Appends a bundle for each of some slabs across the beam that `visibility` has just sent, if a medium scatters it.
/// The slabs do not overlap. Each has the gain of the light that it scatters.
void add_medium_bundles(const Geometry& geometry, const Job& job, const BeamVisibility& visibility,
                        const Bundle& bundle, const Beam& beam, std::vector<Bundle>& found);

}  // namespace caustic

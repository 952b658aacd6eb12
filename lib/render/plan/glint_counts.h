// How many rays a sample aims at each highlight.
#pragma once

#include <functional>

#include "render/plan/sample_counts.h"
#include "view/glint.h"

namespace caustic {

/// `value_at` gives the pixel at a place on the film, as far as the survey knows it.
std::vector<float> choose_glint_rays(std::span<const Glint> glints, const Budget& budget, double pixels,
                                     const std::function<double(Vec2d)>& value_at);

}  // namespace caustic

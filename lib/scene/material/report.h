// Tells the user which surfaces were taken as what.
#pragma once

#include <string>

#include "scene/scene.h"

namespace caustic {

/// Such as "dielectric, ior 1.33".
[[nodiscard]] std::string describe(const Material& material);

/// A line for each material: its name, triangles, type and origin. Under each that the setup does not define stands
/// the line of JSON that would change it. Every line is indented by two blanks or more, and ends in a newline.
[[nodiscard]] std::string material_report(const Scene& scene);

/// Whether a material's type was inferred from an MTL file, so that the report is worth showing unasked.
[[nodiscard]] bool has_inferred_materials(const Scene& scene);

}  // namespace caustic

// Why a caustic may be missing, from a quick forward trace.
#pragma once

#include <map>

#include "chain/forward.h"

namespace caustic {

/// Powers are means over the colour channels, in the scene's normalised units; only their ratios mean anything.
struct Diagnosis {
    struct OfLight {
        double on_specular = 0;  ///< The power that reaches specular surfaces, per unit of its strength.
        bool inside_glass = false;
    };
    std::vector<OfLight> lights;
    std::vector<std::string> inside_out;  ///< Meshes whose glass faces the wrong way.
    std::vector<uint32_t>
        lone_sheets;  ///< Materials of open glass that light enters and never leaves, other than water.
    bool any_specular = false;

    std::map<Chain, double> landed;  ///< The power that each chain brings to receivers.
    double landed_longer = 0;        ///< By more events than a chain can have.
    double escaped = 0;              ///< After a specular event, to no surface at all.
    bool only_panes = true;          ///< No light has met a specular surface but panes.
    Vec3d centre;                    ///< A median of where caustics land, in the user's coordinates.

    std::vector<LandedPath> paths;

    double guessed_power = 0;

    [[nodiscard]] double total_landed() const;
    /// Of all `paths`, the guessed ones too.
    [[nodiscard]] double total_power() const { return total_landed() + guessed_power; }
};

/// The number of paths.
enum class Thoroughness : uint32_t { quick = 2048, warnings = 16384, probe = 200'000, full = 400'000 };

/// Repeats exactly, with any number of threads.
[[nodiscard]] Diagnosis diagnose(const Scene& scene, Thoroughness thoroughness);
[[nodiscard]] Diagnosis diagnose(const Scene& scene, const RayTracer& tracer, Thoroughness thoroughness);

/// Each names a cause and a remedy.
[[nodiscard]] std::vector<std::string> warnings_of(const Scene& scene, const Diagnosis& diagnosis);

/// Meshes, materials, lights and chains, for people.
[[nodiscard]] std::string check_report(const Scene& scene, const Diagnosis& diagnosis);

}  // namespace caustic

// Which estimator takes which light, so that each path is counted exactly once.
//
//   light whose first event is specular     seen directly      seen through specular surfaces
//   owned, on its first receiver            bounds             bounds
//   all other, of a narrow light            light paths        photons
//   all other, of a wide light              camera paths       camera paths
// The survey may find that owned light is cheaper to trace in a view, and then moves it, or half of it, to the second
// row. Light that begins on a receiver belongs to camera paths, unless the survey finds its lamps hidden from them.
// Where neither light paths nor photons serve, the bounds take owned light on later receivers too, and camera paths
// take what they can find.
#pragma once

#include "grid/bound_grid.h"
#include "render/options.h"

namespace caustic {

/// On first receivers, the share of the owned light that the bounds bring. Light paths bring the rest of it.
struct Solving {
    double seen_directly = 1;
    double seen_through_specular = 1;

    [[nodiscard]] double at(bool through_specular) const {
        return through_specular ? seen_through_specular : seen_directly;
    }
    [[nodiscard]] bool everywhere() const { return seen_directly == 1 && seen_through_specular == 1; }
    [[nodiscard]] bool anywhere() const { return seen_directly > 0 || seen_through_specular > 0; }
};

class Routing {
public:
    /// `grid` is null for plain path tracing.
    Routing(const Scene& scene, const BoundGrid* grid, const TransportOptions& options);

    /// Whether the path's light is a caustic by the setup: such light has its own layer, and its events add no depth.
    [[nodiscard]] bool is_listed(uint32_t light, Chain chain, int events) const {
        return lists_all_ ||
               (events <= max_chain_length && listed_.holds(chain) && !scene_.light(light).is_background());
    }
    /// Whether it may still become one, by further events.
    [[nodiscard]] bool may_be_listed(Chain chain, int events) const {
        return lists_all_ || (events <= max_chain_length && prefixes_.holds(chain));
    }
    [[nodiscard]] int longest_listed() const { return lists_all_ ? std::numeric_limits<int>::max() : max_chain_length; }

    /// The narrow lights, whose caustics are traced forward.
    [[nodiscard]] const std::vector<uint32_t>& forward_lights() const { return forward_lights_; }
    [[nodiscard]] bool is_forward(uint32_t light) const { return is_forward_[light]; }
    [[nodiscard]] bool traces_light() const { return !forward_lights_.empty(); }
    [[nodiscard]] bool uses_photons() const { return traces_light() && allows_photons_ && scene_.traits.specular; }
    /// Whether the narrow lights' caustics come forward to a camera path with this kind of first receiver.
    [[nodiscard]] bool is_served_forward(bool through_specular) const {
        return through_specular ? uses_photons() : traces_light();
    }
    /// The bounds hold all the caustics that are asked for, and nothing is traced forward.
    [[nodiscard]] bool bounds_suffice() const { return bounds_suffice_; }
    /// Camera paths can find a light through specular surfaces that is not traced forward.
    [[nodiscard]] bool has_wide_lights() const { return has_wide_lights_; }

    /// Whether light paths carry all the light that pieces own, and so can stand in for them.
    [[nodiscard]] bool can_trace_owned_light() const;

    /// Whether light paths also bring this light's bounces that begin on a receiver. Camera paths then take it only on
    /// their first receivers.
    [[nodiscard]] bool bounces_forward(uint32_t light) const { return traces_bounces && is_local_[light]; }
    [[nodiscard]] bool can_trace_bounces() const { return std::ranges::count(is_local_, true) > 0; }
    /// Whether anything is left for a camera path to find beyond a first receiver to which light comes forward.
    [[nodiscard]] bool all_bounces_forward() const {
        return traces_bounces && std::ranges::count(is_local_, false) == 0;
    }

    // A survey chooses these two.
    bool traces_bounces = false;
    Solving solving;

private:
    const Scene& scene_;
    bool lists_all_;
    bool allows_photons_;
    bool bounds_suffice_ = false;
    bool has_wide_lights_ = false;
    bool owns_wide_lights_ = false;
    ChainSet listed_;
    ChainSet prefixes_;
    std::vector<uint32_t> forward_lights_;
    std::vector<bool> is_forward_;
    std::vector<bool> is_local_;  ///< Forward, and not infinitely far.
};

}  // namespace caustic

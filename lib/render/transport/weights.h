// The estimator: every path is shared among the techniques that can make it.
//
// A path runs from a light over the receivers y_1 ... y_n to the camera, with any specular events between them. Each
// technique samples the bounce at all receivers but one, where it joins the path's two sides. Both sides sample a lobe
// with about the same density s_i, so the product of those cancels, and these densities are left:
//
//   hit      rays / L                   the camera path meets a light of radiance L, and joins nothing
//   shadow   rays / (E s_1)             a shadow ray from y_1 brings the irradiance E
//   solve    solves / (E s_1)           the same through a chain, if a piece owns it
//   splat    pixel's area / (F s_n)     a light path of flux F is joined to the camera, which sees y_n directly
//   merge    disc's area / (F s_j)      it is found as a photon on y_j, which the camera sees by sharp bounces alone
//   connect  links / (F G s_n s_n-1)    a shadow ray from y_n meets it on y_n-1, across the geometry term G
//
// A technique's weight is its squared density over the sum of the squares (Veach 1997, section 9.2). Every technique
// gets the same numbers for a path, so the weights sum to 1 whatever the counts are, and a density that is only
// roughly right costs noise and never light. Direct light has no splat and no merge: shadow rays always do better.
//
// A point at which a medium scatters is a receiver with no cosines and with the phase function as its lobe. For the
// areas it has the pixel's across the ray, and the kernel's volume times the scattering.
//
// A rough event is sampled from both sides too. If it is the light's first, a shadow ray from it rivals the hit, with
// the density rays / (E s) for its own lobe. A path without any receiver is a highlight, and is joined on its rough
// events.
#pragma once

#include <cstdint>

#include "math/vec.h"

namespace caustic {

/// [1/sr]. A bounce with a greater lobe density is sharp: it keeps an image of a caustic, and a merge may lie beyond
/// it. This tells directions apart and not materials, so a lobe's sharp share grows from zero as it narrows.
inline constexpr double sharp_density = 3;

/// How the camera comes to a receiver: as its path's first, with or without an event on the way, or after a bounce.
enum class View : uint8_t { direct, through_specular, bounced };

/// The part of a path from the light to a receiver. The first five members are densities, without counts of the camera.
struct LightSide {
    double paths = 0;      ///< 1 / F.
    double hit = 0;        ///< 1 / L. Once it has bounced, it takes in the next two.
    double shadow = 0;     ///< 1 / E.
    double solve = 0;      ///< 1 / E.
    double link = 0;       ///< 1 / (F G s) of the receiver before, if no event lies between.
    double merges = 0;     ///< Summed squares, of its last rough bounce's receiver and those since.
    double by_event = 0;   ///< The share of `hit` squared that is a shadow ray's from a rough first event.
    double survival = 1;   ///< The chance that a light path goes on from its first rough bounce.
    bool sharp = true;     ///< All of its bounces were.
    bool joinable = true;  ///< False for direct light.

    /// Goes on from a receiver with this lobe density. `merge_area` is that of a merge there, and `solves_per_ray` is
    /// CameraSide's solves over its rays in View::bounced.
    void bounce(double lobe, double merge_area, double solves_per_ray) {
        hit = std::sqrt(squared(hit) + (squared(shadow) + squared(solve * solves_per_ray)) / squared(lobe));
        shadow = 0;
        solve = 0;
        link = density() / lobe;
        merges = (lobe > sharp_density ? merges : 0) + squared(join(merge_area) / lobe);
        sharp = sharp && lobe > sharp_density;
        joinable = true;
    }
    /// Leaves its first event, which is rough and has this lobe density. `per_flux` is 1 / E there.
    void leave_rough_event(double per_flux, double lobe) {
        hit = std::hypot(hit, per_flux / lobe);
        by_event = hit > 0 ? squared(per_flux / (lobe * hit)) : 0;
    }
    /// Comes to the next receiver. The geometry term is 0 if there was an event on the way.
    void arrive(double geometry) { link = geometry > 0 ? link / geometry : 0; }
    /// Of the light paths that come this far.
    [[nodiscard]] double density() const { return sharp ? paths : paths * survival; }
    /// Of a splat or a merge with this area on its receiver, without the lobe's.
    [[nodiscard]] double join(double area) const { return joinable ? density() * area : 0; }
};

/// Of a splat or a merge. Light that has had a rough bounce is smooth, and is merged over a wider disc.
struct JoinArea {
    double sharp = 0;
    double rough = 0;

    [[nodiscard]] double of(const LightSide& light) const { return light.sharp ? sharp : rough; }
};

/// The part of a path from the camera to a receiver.
struct CameraSide {
    View view = View::direct;
    bool sharp = true;  ///< All of its bounces were.
    double rays = 1;
    double bounces = 1;  ///< The rays that go on from this receiver.
    double solves = 0;
    double links = 0;        ///< On its first receiver: its connections, over the light's vertices.
    double link_area = 0;    ///< On its second: links / (G s) of the first, if no event lies between.
    double footprint = 1;    ///< The pixel's true width there, over Camera::footprint.
    JoinArea area;           ///< On this receiver.
    double splat_share = 0;  ///< Of that join: the part that is a splat. The rest is a merge.
    /// Summed squares of area / lobe density over the earlier receivers. That of the last rough bounce and those since
    /// are `open` as to how their light arrives; the others are `closed`, as it arrives rough.
    JoinArea open;
    double closed = 0;

    /// Goes on from its receiver with this lobe density, to the next. The geometry term is as for a LightSide.
    void bounce(double lobe, double geometry) {
        // Light that passes this receiver is rough on the earlier ones if the lobe is, but may still arrive here sharp.
        if (lobe <= sharp_density) {
            closed += open.rough;
            open = {};
            sharp = false;
        }
        open.sharp += (squared(area.sharp) + squared(link_area)) / squared(lobe);
        open.rough += (squared(area.rough) + squared(link_area)) / squared(lobe);
        link_area = geometry > 0 ? links / (geometry * lobe) : 0;
        links = 0;
        rays = bounces;
        view = View::bounced;
        footprint = 1;
        splat_share = 0;
    }
    /// The summed squares of the joins on earlier receivers, for a unit of LightSide::paths.
    [[nodiscard]] double earlier_joins(bool arrives_sharp, double survival) const {
        return arrives_sharp ? open.sharp + closed * squared(survival) : (open.rough + closed) * squared(survival);
    }
    [[nodiscard]] bool has_earlier_joins() const { return open.sharp + closed + link_area > 0; }
    void forget_earlier_joins() {
        open = {};
        closed = 0;
        link_area = 0;
    }
};

/// A technique without rivals has the whole path, however small its own density is.
[[nodiscard]] inline double share_of_squares(double own, double sum) { return own < sum ? own / sum : 1; }

/// More samples of a technique remove its own variance, and take weight from its rivals. For a path on which it has
/// this weight, they gain so many times the former: the derivative of the sum of weight^2 / density, for one rival.
[[nodiscard]] inline double marginal_gain(double weight) {
    return 4 * (weight + (1 - weight) * std::sqrt((1 - weight) / std::max(weight, 1e-9))) - 3;
}

/// Likewise the variance that is added if the rival has to bring the path alone.
[[nodiscard]] inline double loss_without(double weight) {
    return (2 - weight) / std::sqrt(std::max(weight * (1 - weight), 1e-18)) - 1;
}

/// The weights of a path, from its two sides on any one of its receivers and the lobe density between them.
class Weights {
public:
    Weights(const CameraSide& camera, const LightSide& light, double lobe)
        : hit_(squared(camera.bounces * light.hit * lobe)),
          shadow_(squared(camera.rays * light.shadow)),
          solve_(squared(camera.solves * light.solve)),
          join_(squared(light.join(camera.area.of(light)))),
          connection_(squared(light.density() * camera.link_area)) {
        const bool sharp = lobe > sharp_density;
        const double toward_camera = squared(light.paths) * camera.earlier_joins(light.sharp && sharp, light.survival);
        const double toward_light = camera.sharp && sharp ? light.merges : 0;
        sum_ = hit_ + shadow_ + solve_ + join_ + connection_ + squared(camera.links * light.link) +
               (toward_camera + toward_light) * squared(lobe);
    }

    /// These three hold on the light's first receiver.
    [[nodiscard]] double hit() const { return share(hit_); }
    [[nodiscard]] double shadow() const { return share(shadow_); }
    [[nodiscard]] double solve() const { return share(solve_); }
    /// The density of all techniques but solving, taken as one.
    [[nodiscard]] double unsolved_density() const { return std::sqrt(std::max(sum_ - solve_, 0.0)); }
    /// Of the splat or the merge on this receiver.
    [[nodiscard]] double join() const { return share(join_); }
    /// Of the connection that ends on this receiver.
    [[nodiscard]] double connection() const { return share(connection_); }

private:
    [[nodiscard]] double share(double square) const { return share_of_squares(square, sum_); }

    double hit_;
    double shadow_;
    double solve_;
    double join_;
    double connection_;
    double sum_;
};

/// The part of a highlight from the camera to one of its events. LightSide::merges sums the joins on the other side.
struct HighlightSide {
    double rays = 1;
    double area = 0;     ///< Of the splat or the merge on this event, if it is rough.
    double earlier = 0;  ///< Summed squares of area / lobe density over the events before.

    /// For a light whose first event is this one: the weight of the hit and the shadow ray together.
    [[nodiscard]] double hit(const LightSide& light) const {
        const double own = squared(rays * light.hit);
        return share_of_squares(own, own + squared(light.paths) * earlier);
    }
    /// For any other.
    [[nodiscard]] double join(const LightSide& light, double lobe) const {
        const double own = squared(light.paths * area / lobe);
        return share_of_squares(own, own + squared(rays * light.hit) + light.merges + squared(light.paths) * earlier);
    }
};

}  // namespace caustic

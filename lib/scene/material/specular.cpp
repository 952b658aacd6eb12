#include "scene/material/specular.h"

#include "scene/material/albedo.h"
#include "scene/material/scattering-inl.h"
#include "scene/material/surface.h"

namespace caustic {
namespace {

using HWY_NAMESPACE::conductor_reflectance, HWY_NAMESPACE::dielectric_reflectance;
using HWY_NAMESPACE::ggx_distribution, HWY_NAMESPACE::ggx_visibility, HWY_NAMESPACE::triple;

/// Shading normals do not keep étendue, so they can lead a walk into a cycle of total reflections that it never leaves.
/// After so many in a row it is taken to be in one. That is before the roulette for long paths begins.
constexpr int trapping_reflections = 32;

/// Of drawing a clearcoat's microfacet, for a weight of 1. It is the same from both ends of a path.
constexpr double clearcoat_chance = 0.25;

/// The medium of the highest priority; null if none has `least_priority`. Of several with one priority the earliest
/// material holds, whichever way the path runs, and of several with none the one that was entered last.
const Medium* dominant(const Scene& scene, const MediumStack& media, int least_priority) {
    const Medium* found = nullptr;
    for (const uint32_t material : media)
        if (const Medium& medium = scene.materials[material].medium; medium.priority >= least_priority) {
            if (found != nullptr && medium.priority == least_priority && least_priority > 0 && found < &medium)
                continue;
            found = &medium;
            least_priority = medium.priority;
        }
    return found;
}

}  // namespace

Interface::Interface(const Scene& scene, uint32_t triangle, bool inside, const MediumStack& media,
                     Wavelength wavelength)
    : material_(scene.material_of(triangle)),
      index_(material_.body.value_or(scene.material_index(triangle))),
      inside_(inside),
      overlaps_(scene.traits.nested && scene.materials[index_].medium.priority > 0),
      tracks_media_(scene.traits.tracks_media()) {
    if (!material_.lobes().transmission) return;
    const Medium& own = material_.medium;
    if (own.thin && !material_.body) {
        eta_ = own.ior;
        return;
    }
    const Medium& body = scene.materials[index_].medium;
    const Medium* outer = nullptr;
    bool is_overlaid = false;
    if (overlaps_) {
        // Schmidt and Budge 2002, "Simple Nested Dielectrics in Ray Traced Images".
        MediumStack others = media;
        if (inside) others.leave(index_);
        outer = dominant(scene, others, 1);
        is_overlaid = outer != nullptr &&
                      (outer->priority > body.priority || (outer->priority == body.priority && outer <= &body));
    }
    const auto ratio_with = [&](const Medium& inner) {
        const double inward =
            outer != nullptr ? inner.index(wavelength) / outer->index(wavelength) : inner.index(wavelength);
        return is_overlaid ? 1 : inside ? 1 / inward : inward;
    };
    eta_ = own.thin ? own.ior : material_.is_hole ? 1 : ratio_with(own);
    rise_ = material_.body && !scene.materials[index_].is_open ? ratio_with(body) : eta(Event::refract);
    is_absent_ = material_.is_hole || (is_overlaid && !own.thin);
    is_void_ = is_absent_ || (eta_ == 1 && !own.thin && !material_.is_rough());
    disperses_ = !is_void_ && !own.thin && (own.disperses() || (outer != nullptr && outer->disperses()));
}

double Interface::reflected_share(double cosine) const {
    if (eta_ == 0 || is_void_) return double(!is_void_);
    const double once = dielectric_reflectance(cosine, eta_);
    // A pane has two faces, and light bounces between them.
    return material_.medium.thin ? 2 * once / (1 + once) : once;
}

Rgb Interface::tint(Event event, double cosine) const {
    if (eta_ > 0 && (is_absent_ || !material_.tints(event))) return grey(1);
    if (eta_ > 0) return material_.medium.thin ? material_.medium.transmittance : material_.tint;
    if (!material_.lobes().metal) return material_.colour;
    const Rgb& eta = material_.eta;
    const Rgb& k = material_.k;
    return {conductor_reflectance(cosine, eta.x, k.x), conductor_reflectance(cosine, eta.y, k.y),
            conductor_reflectance(cosine, eta.z, k.z)};
}

void Interface::cross(MediumStack& media) const {
    if (!tracks_media_ || (material_.medium.thin && !material_.body)) return;
    media.note_crossing(rise_, eta(Event::refract));
    // Only media with a priority can overlap themselves; any other is entered once at most.
    if (inside_ || !overlaps_) media.leave(index_);
    if (!inside_) media.enter(index_);
}

const Medium* holding_medium(const Scene& scene, const MediumStack& media) { return dominant(scene, media, 0); }

bool is_boundable(const Scene& scene, uint32_t triangle, const Interface& interface) {
    return !interface.is_see_through() && !interface.is_skewed() && !scene.has_mapped_normals(triangle) &&
           !scene.material_of(triangle).is_rough();
}

// Where there is a facet its normal holds, so that tracing and solving find the very same paths.
[[gnu::noinline]] Vec3d SpecularVertex::mapped_normal() {
    if (index_ && scene_.has_mapped_normals(face_.index)) face_ = on_facet(scene_, face_);
    if (!scene_.is_facet(face_.index)) return shading_normal(scene_, hit_);
    const Bulges& bulges = scene_.texels.bulges[face_.index - scene_.surface_count()];
    return normalized(scene_.triangle(face_.index).normal(face_.uv) + bulges.at(face_.uv)) * (hit_.inside ? -1 : 1);
}

std::array<Vec3d, 2> SpecularVertex::turns(const std::array<Vec3d, 2>& steps) const {
    if (flattened_) return {};
    const Triangle& triangle = scene_.triangle(hit_.placed());
    std::array<Vec3d, 2> rates{(triangle.n[1] - triangle.n[0]).as<double>(),
                               (triangle.n[2] - triangle.n[0]).as<double>()};
    if (scene_.has_mapped_normals(hit_.triangle)) {
        // A small part of a texel.
        const double step = 0.01 / (1 + std::sqrt(TexelLattice(scene_, hit_.triangle).corners().area()));
        const MappedNormals normals(scene_, hit_.placed());
        const Vec3d here = normals.at(hit_.uv);
        rates = {(normals.at(hit_.uv + Vec2d{step, 0}) - here) / step,
                 (normals.at(hit_.uv + Vec2d{0, step}) - here) / step};
    }
    const Vec3d plane = triangle.area_normal();
    const Vec3d dual = plane * ((hit_.inside ? -1 : 1) / dot(plane, plane));
    const Vec3d per_u = cross(triangle.p[2] - triangle.p[0], dual);
    const Vec3d per_v = cross(dual, triangle.p[1] - triangle.p[0]);
    const auto turn = [&](const Vec3d& step) {
        const Vec3d change = rates[0] * dot(step, per_u) + rates[1] * dot(step, per_v);
        return change - normal_ * dot(change, normal_);
    };
    return {turn(steps[0]), turn(steps[1])};
}

[[gnu::flatten]] SpecularVertex::SpecularVertex(const Scene& scene, const Hit& hit, const Walk& walk)
    : scene_(scene),
      hit_(hit),
      interface_(scene, hit.triangle, hit.inside, walk.media, walk.wavelength),
      index_(scene.index_of(hit.placed())),
      face_{index_.value_or(hit.triangle), hit.uv},
      normal_(scene.traits.mapped_casters ? mapped_normal() : interpolated_normal(scene.triangle(hit.placed()), hit)),
      microfacet_(normal_),
      back_(-walk.direction),
      cosine_(dot(back_, normal_)),
      reflected_share_(interface_.reflected_share(std::max(cosine_, 0.0))) {
    if (interface_.is_rough()) {
        const Material& material = scene.material_of(hit.triangle);
        alpha_ = specular_alpha(scene, hit.triangle, hit.uv);
        multiscatter_ = material.multiscatter;
        if (material.clearcoat.weight > 0) clearcoat_ = clearcoat_at(scene, hit.triangle, hit.uv);
    }
    if (walk.leg == Leg::in_sight && (cosine_ <= 0 || walk.total_reflections >= trapping_reflections)) flatten();
}

[[gnu::noinline]] void SpecularVertex::flatten() {
    flattened_ = true;
    normal_ = hit_.facing;
    microfacet_ = hit_.facing;
    cosine_ = dot(back_, normal_);
    reflected_share_ = interface_.reflected_share(cosine_);
}

SpecularVertex::StandIn SpecularVertex::stand_in(Event refused) const {
    StandIn result{*this, refused, is_rough() ? masking(way_of(refused), refused) : 1};
    result.vertex.alpha_ = 0;
    result.vertex.flatten();
    if (result.vertex.way_of(refused) == Vec3d{}) result.event = Event::reflect;
    return result;
}

[[gnu::noinline]] void SpecularVertex::tilt(Vec2d random) {
    if (cosine_ <= 0) return;
    NestedChoice lobe(random.y);
    const bool is_coat = clearcoat_ && lobe.take(clearcoat_chance * clearcoat_.weight);
    microfacet_ = sample_microfacet(normal_, back_, is_coat ? clearcoat_.alpha : alpha_,
                                    {random.x, clearcoat_ ? lobe.rest() : random.y});
    cosine_ = dot(back_, microfacet_);
    reflected_share_ = interface_.reflected_share(std::max(cosine_, 0.0));
}

Rgb SpecularVertex::tint(Event event, double cosine) const {
    const Rgb even = interface_.tint(event, cosine);
    if (!scene_.traits.varied_casters || interface_.is_absent()) return even;
    return even * mapped_tint(scene_, hit_.triangle, hit_.uv, event);
}

Rgb SpecularVertex::rough_tint(Event event, double cosine, const Vec3d& way) const {
    const Rgb once = tint(event, cosine);
    if (!multiscatter_) return once;
    const double arriving = dot(back_, normal_);
    const double leaving = std::abs(dot(way, normal_));
    const double eta = interface_.eta();
    if (eta > 0 && !interface_.is_thin())
        return once * (event == Event::reflect ? reflection_gain : transmission_gain)(arriving, leaving, alpha_, eta);
    const double gains = multiscatter_gain(arriving, alpha_) * multiscatter_gain(leaving, alpha_);
    return eta > 0 ? once * gains : with_multiscatter(once, gains);
}

double SpecularVertex::coated_pdf(const Vec3d& way) const {
    return std::lerp(reflection_pdf(normal_, back_, alpha_, way), reflection_pdf(normal_, back_, clearcoat_.alpha, way),
                     clearcoat_chance * clearcoat_.weight);
}

[[gnu::noinline]] double SpecularVertex::masking(const Vec3d& way, Event event) const {
    const double cosine = dot(way, normal_) * (event == Event::reflect ? 1 : -1);
    return cosine > 0 ? 2 * cosine * ggx_visibility(cosine, alpha_) : 0;
}

RoughEvent SpecularVertex::toward(const Vec3d& way) const {
    const RoughEvent below = below_coat(way);
    if (!clearcoat_ || !(below.lobe > 0)) return below;
    const double coat = clearcoat_.evaluate(way, back_, normal_);
    // As `below.lobe`, that is without its Fresnel term.
    const double coat_lobe =
        HWY_NAMESPACE::ggx_brdf(triple(way), triple(back_), triple(normal_), double(clearcoat_.alpha));
    return {Event::reflect, below.density * clearcoat_.over_gloss(way, back_, normal_) + grey(coat * dot(way, normal_)),
            std::lerp(below.lobe, coat_lobe, clearcoat_chance * clearcoat_.weight)};
}

RoughEvent SpecularVertex::below_coat(const Vec3d& way) const {
    const Event event = dot(way, hit_.facing) > 0 ? Event::reflect : Event::refract;
    const double masked = masking(way, event);
    const double facing = dot(back_, normal_);
    if (!(masked > 0 && facing > 0) || (event == Event::refract && interface_.eta() == 0)) return {};
    const double eta = interface_.eta(event);
    const Vec3d mirrored = event == Event::refract && eta == 1 ? -reflect(way, normal_) : way;
    const Vec3d sum = back_ + mirrored * eta;
    const Vec3d half = normalized(sum) * std::copysign(1.0, dot(sum, normal_));
    const double cosine = dot(back_, half);
    const double leaving = dot(mirrored, half) * (eta == 1 ? 1 : -1);
    if (!(cosine > 0 && leaving > 0)) return {};
    const double visible =
        ggx_distribution(triple(half), triple(normal_), alpha_) * 2 * ggx_visibility(facing, alpha_) * cosine;
    const double normals_per_direction = eta * eta * leaving / dot(sum, sum);
    const double density = visible * normals_per_direction * interface_.share(event, cosine) * masked;
    return {event, rough_tint(event, cosine, way) * density, density / (eta * std::abs(dot(way, normal_)))};
}

bool SpecularVertex::is_boundable(Event event) const {
    // Beams pass over panes, but take every other face for an event.
    return is_event(event) ? index_ && caustic::is_boundable(scene_, face_.index, interface_)
                           : interface_.is_plain_pane();
}

Vec3d SpecularVertex::way_of(Event event) const {
    if (event == Event::reflect || interface_.is_thin()) {
        const Vec3d mirrored = normalized(reflect(back_, microfacet_));
        return event == Event::reflect ? mirrored : -reflect(mirrored, normal_);
    }
    const double ratio = 1 / interface_.eta();
    const double refracted2 = 1 - ratio * ratio * (1 - cosine_ * cosine_);
    if (!(refracted2 > 0)) return {};
    return normalized(microfacet_ * (ratio * cosine_ - std::sqrt(refracted2)) - back_ * ratio);
}

[[gnu::flatten]] bool SpecularVertex::take(Event event, Walk& walk) const {
    if (cosine_ <= 0 && !interface_.is_void()) return false;
    Rgb left = tint(event, cosine_);
    if (is_event(event)) {
        const Vec3d way = way_of(event);
        if (!(dot(way, hit_.facing) * (event == Event::reflect ? 1 : -1) > 0)) return false;
        if (is_rough()) {
            const double masked = masking(way, event);
            if (masked == 0) return false;
            if (clearcoat_)
                left = toward(way).density / coated_pdf(way);
            else
                left = (multiscatter_ ? rough_tint(event, cosine_, way) : left) * masked;
        }
        walk.direction = way;
    }
    walk.throughput = walk.throughput * left;
    walk.dispersed = walk.dispersed || interface_.disperses();
    if (event == Event::refract) {
        const double before = walk.media.gain(walk.leg);
        interface_.cross(walk.media);
        if (scene_.traits.skewed) walk.throughput = walk.throughput * (walk.media.gain(walk.leg) / before);
        walk.total_reflections = 0;
    } else {
        walk.total_reflections += int(reflected_share_ == 1 && interface_.eta() > 0);
    }
    return true;
}

}  // namespace caustic

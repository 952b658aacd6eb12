// How much of the light the GGX lobes send on. The tables are made when they are first needed.
#pragma once

namespace caustic {

/// Of a lobe with Schlick's Fresnel term, which is `head_on` at normal incidence.
[[nodiscard]] double coat_albedo(double cosine, double alpha, double head_on);
/// Its mean over all directions, by their cosines.
[[nodiscard]] double mean_coat_albedo(double alpha, double head_on);

/// One scattering loses the light that other microfacets mask. A white lobe has it all back if it is multiplied by this
/// at both of its directions. So it keeps its shape and its reciprocity.
[[nodiscard]] double multiscatter_gain(double cosine, double alpha);
/// The whole gain of each lobe of a dielectric, between two cosines. `eta` is the index beyond the surface over that on
/// the side of arrival.
[[nodiscard]] double reflection_gain(double arriving, double leaving, double alpha, double eta);
[[nodiscard]] double transmission_gain(double arriving, double leaving, double alpha, double eta);

/// What a white lobe's gains, multiplied, come to for a reflectance: the light that comes back has met the surface once
/// more (Turquin 2019, "Practical multiple scattering compensation for microfacet models").
template <class Colour>
[[nodiscard]] Colour with_multiscatter(const Colour& reflectance, double gains) {
    return reflectance + reflectance * reflectance * (gains - 1);
}

}  // namespace caustic

#include "scene/material/albedo.h"

#include <mutex>
#include <numeric>

#include "scene/material/bsdf.h"
#include "scene/material/scattering-inl.h"

namespace caustic {
namespace {

/// Along the roots of the cosine and of alpha, both from 0 to 1.
constexpr size_t knots = 24;
/// Of the index, along the root of Fresnel's amplitude at normal incidence, which is 0.905 for the greatest index.
constexpr size_t index_knots = 64;
constexpr double greatest_index_place = 0.91;
constexpr int microfacets = 1597;

/// Between two knots.
struct Between {
    size_t first;
    double share;

    Between(double place, size_t count)
        : first(std::min(size_t(std::clamp(place, 0.0, 1.0) * double(count - 1)), count - 2)),
          share(std::clamp(place, 0.0, 1.0) * double(count - 1) - double(first)) {}
    static Between of_square(double value) { return {std::sqrt(std::max(value, 0.0)), knots}; }

    template <class ValueAt>
    [[nodiscard]] double blend(const ValueAt& value_at) const {
        return value_at(first) * (1 - share) + value_at(first + 1) * share;
    }
};

double value_at_knot(size_t knot) { return std::max(squared(double(knot) / (knots - 1)), 1e-4); }

/// By alpha and cosine.
using Table = std::array<std::array<float, knots>, knots>;

double look_up(const Table& table, double cosine, double alpha) {
    const Between column = Between::of_square(cosine);
    return Between::of_square(alpha).blend(
        [&](size_t row) { return column.blend([&](size_t i) { return table[row][i]; }); });
}

/// Smith's term.
double unmasked(double cosine, double alpha) {
    return cosine > 0 ? 2 * cosine * HWY_NAMESPACE::ggx_visibility(cosine, alpha) : 0;
}

/// Calls `visit(the viewer's cosine with it, its own with the normal)` for microfacets that are seen with equal
/// chances.
template <class Visit>
void for_each_microfacet(double cosine, double alpha, const Visit& visit) {
    const Vec3d viewer{std::sqrt(1 - cosine * cosine), 0, cosine};
    for (int i = 0; i < microfacets; ++i) {
        const double turn = (i + 0.5) * std::numbers::phi;
        const Vec3d microfacet =
            sample_microfacet({0, 0, 1}, viewer, alpha, {turn - std::floor(turn), (i + 0.5) / microfacets});
        visit(std::max(dot(viewer, microfacet), 0.0), microfacet.z);
    }
}

/// For a reflectance of 0 and of 1 at normal incidence.
struct CoatTables {
    std::array<Table, 2> albedos{};
    std::array<std::array<double, knots>, 2> means{};

    CoatTables() {
        for (size_t row = 0; row < knots; ++row) {
            const double alpha = value_at_knot(row);
            for (size_t i = 0; i < knots; ++i)
                for_each_microfacet(value_at_knot(i), alpha, [&](double facing, double upright) {
                    const double left = unmasked(2 * facing * upright - value_at_knot(i), alpha) / microfacets;
                    albedos[0][row][i] += float(left * HWY_NAMESPACE::coat_reflectance(facing, 0.0));
                    albedos[1][row][i] += float(left);
                });
            constexpr int steps = 256;
            for (size_t end = 0; end < 2; ++end)
                for (int i = 0; i < steps; ++i) {
                    const double cosine = (i + 0.5) / steps;
                    means[end][row] += 2 * cosine / steps *
                                       Between::of_square(cosine).blend([&](size_t k) { return albedos[end][row][k]; });
                }
        }
    }
};

const CoatTables& coat_tables() {
    static const CoatTables tables;
    return tables;
}

using Row = std::array<double, knots>;

/// The share of the light that one scattering sends from each cosine on one side to each other.
struct Shares {
    std::array<Row, knots> reflected{};
    std::array<Row, knots> passed{};

    /// `eta` is the index beyond the surface over that on this side, or 0 for a mirror.
    Shares(double alpha, double eta) {
        for (size_t from = 0; from < knots; ++from) {
            const double cosine = value_at_knot(from);
            const auto send = [&](Row& row, double leaving, double share) {
                const Between to = Between::of_square(leaving);
                share *= unmasked(leaving, alpha) / microfacets;
                row[to.first] += share * (1 - to.share);
                row[to.first + 1] += share * to.share;
            };
            for_each_microfacet(cosine, alpha, [&](double facing, double upright) {
                const double fresnel = eta > 0 ? HWY_NAMESPACE::dielectric_reflectance(facing, eta) : 1;
                send(reflected[from], 2 * facing * upright - cosine, fresnel);
                if (fresnel == 1) return;
                const double refracted = std::sqrt(std::max(1 - (1 - facing * facing) / (eta * eta), 0.0));
                send(passed[from], cosine / eta - upright * (facing / eta - refracted), 1 - fresnel);
            });
        }
    }
};

double sum_of(const Row& row) { return std::accumulate(row.begin(), row.end(), 0.0); }
double weighted_sum(const Row& row, const Row& weights) {
    return std::inner_product(row.begin(), row.end(), weights.begin(), 0.0);
}

/// The symmetric scaling of a matrix to given sums of its rows (Sinkhorn and Knopp 1967).
std::array<float, knots> scales_for(const std::array<Row, knots>& matrix, const Row& sums) {
    constexpr double least = 1e-9;
    Row scales;
    scales.fill(1);
    for (int round = 0; round < 64; ++round) {
        const Row before = scales;
        for (size_t i = 0; i < knots; ++i)
            scales[i] = std::sqrt(before[i] * std::max(sums[i], least) / (weighted_sum(matrix[i], before) + least));
    }
    std::array<float, knots> result{};
    std::ranges::transform(scales, result.begin(), [](double scale) { return float(scale); });
    return result;
}

Table mirror_gains() {
    Table gains{};
    Row ones;
    ones.fill(1);
    for (size_t row = 0; row < knots; ++row) gains[row] = scales_for(Shares(value_at_knot(row), 0).reflected, ones);
    return gains;
}

/// From outside, both lobes grow alike. Reciprocity then fixes what passes from inside, and reflection makes up the
/// rest.
struct DielectricGains {
    Table passed{};                    ///< By the cosine outside.
    std::array<Table, 2> reflected{};  ///< Outside and inside.

    /// For an index above 1.
    void make(double ior) {
        for (size_t row = 0; row < knots; ++row) {
            const Shares outside(value_at_knot(row), ior);
            const Shares inside(value_at_knot(row), 1 / ior);
            Row gains{};
            Row left{};
            for (size_t i = 0; i < knots; ++i) {
                gains[i] = 1 / (sum_of(outside.reflected[i]) + sum_of(outside.passed[i]));
                left[i] = gains[i] * sum_of(outside.reflected[i]);
                passed[row][i] = float(gains[i]);
            }
            reflected[0][row] = scales_for(outside.reflected, left);
            for (size_t i = 0; i < knots; ++i) left[i] = 1 - weighted_sum(inside.passed[i], gains);
            reflected[1][row] = scales_for(inside.reflected, left);
        }
    }
};

const DielectricGains& dielectric_gains(size_t knot) {
    static std::array<DielectricGains, index_knots> tables;
    static std::array<std::once_flag, index_knots> made;
    std::call_once(made[knot], [knot] {
        const double amplitude = std::max(squared(greatest_index_place * double(knot) / (index_knots - 1)), 1e-4);
        tables[knot].make((1 + amplitude) / (1 - amplitude));
    });
    return tables[knot];
}

Between index_of(double eta) { return {std::sqrt(std::abs(eta - 1) / (eta + 1)) / greatest_index_place, index_knots}; }

}  // namespace

double coat_albedo(double cosine, double alpha, double head_on) {
    const std::array<Table, 2>& albedos = coat_tables().albedos;
    return std::lerp(look_up(albedos[0], cosine, alpha), look_up(albedos[1], cosine, alpha), head_on);
}

double mean_coat_albedo(double alpha, double head_on) {
    const auto& means = coat_tables().means;
    return Between::of_square(alpha).blend(
        [&](size_t row) { return std::lerp(means[0][row], means[1][row], head_on); });
}

double multiscatter_gain(double cosine, double alpha) {
    static const Table gains = mirror_gains();
    return look_up(gains, cosine, alpha);
}

double reflection_gain(double arriving, double leaving, double alpha, double eta) {
    // The lobe's own energy is nearly linear between knots, and the gain is not.
    return 1 / index_of(eta).blend([&](size_t knot) {
        const Table& gains = dielectric_gains(knot).reflected[size_t(eta < 1)];
        return 1 / (look_up(gains, arriving, alpha) * look_up(gains, leaving, alpha));
    });
}

double transmission_gain(double arriving, double leaving, double alpha, double eta) {
    return index_of(eta).blend(
        [&](size_t knot) { return look_up(dielectric_gains(knot).passed, eta < 1 ? leaving : arriving, alpha); });
}

}  // namespace caustic

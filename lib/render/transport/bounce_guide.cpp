#include "render/transport/bounce_guide.h"

namespace caustic {
namespace {

constexpr size_t side = BounceGuide::bins_a_side;

/// A direction's bin, and its density for a unit of that bin's probability.
std::pair<size_t, double> bin_of(const Vec3d& direction) {
    const Vec3d size = abs(direction);
    const int axis = size.x >= size.y && size.x >= size.z ? 0 : size.y >= size.z ? 1 : 2;
    const auto along = [&](int other) {
        return std::min(size_t((direction[(axis + other) % 3] / size[axis] + 1) * (side / 2.0)), side - 1);
    };
    const size_t face = 2 * size_t(axis) + size_t(direction[axis] < 0);
    return {(face * side + along(1)) * side + along(2), side * side / (4 * size[axis] * size[axis] * size[axis])};
}

Vec3d direction_in(size_t bin, Vec2d within) {
    const size_t face = bin / (side * side);
    const int axis = int(face / 2);
    Vec3d direction;
    direction[axis] = face % 2 == 0 ? 1 : -1;
    direction[(axis + 1) % 3] = (double(bin / side % side) + within.x) * (2.0 / side) - 1;
    direction[(axis + 2) % 3] = (double(bin % side) + within.y) * (2.0 / side) - 1;
    return normalized(direction);
}

double density_in(const float* sums, const Vec3d& direction) {
    const auto [bin, density] = bin_of(direction);
    return (double(sums[bin + 1]) - sums[bin]) * density;
}

float coordinate_of(const Vec3f& position, const Vec3f& facing, uint32_t axis) {
    return axis < 3 ? position[int(axis)] : facing[int(axis - 3)];
}

}  // namespace

Vec3d BounceGuide::Mixture::sample(Vec2d random) const {
    if (random.x >= share_) return bsdf_.sample({(random.x - share_) / (1 - share_), random.y});
    const auto bin = size_t(std::upper_bound(sums_ + 1, sums_ + bins, random.y) - sums_) - 1;
    return direction_in(bin, {(random.y - sums_[bin]) / (double(sums_[bin + 1]) - sums_[bin]), random.x / share_});
}

double BounceGuide::Mixture::pdf(const Vec3d& direction) const {
    const double plain = bsdf_.pdf(direction);
    return share_ > 0 ? plain + share_ * (density_in(sums_, direction) - plain) : plain;
}

BounceGuide::Sample BounceGuide::Mixture::sample_for(const Hit& hit, const Vec3d& direction,
                                                     double caster_density) const {
    return {hit.position.as<float>(),
            hit.facing.as<float>(),
            direction.as<float>(),
            float(1 - bsdf_.glossy_share()),
            float(bsdf_.pdf(direction)),
            float(caster_density),
            float(pdf(direction) + caster_density)};
}

size_t BounceGuide::cell_of(const Vec3f& position, const Vec3f& facing) const {
    size_t node = 1;
    while (node < cell_count)
        node = 2 * node + size_t(coordinate_of(position, facing, splits_[node].axis) > splits_[node].at);
    return node - cell_count;
}

BounceGuide::Mixture BounceGuide::at(const Hit& hit, const ReceiverBsdf& bsdf, bool is_first) const {
    if (!guides_ || !is_first) return {bsdf, nullptr, 0};
    const Cell& cell = cells_[cell_of(hit.position.as<float>(), hit.facing.as<float>())];
    return {bsdf, cell.sums.data(), cell.share * (1 - bsdf.glossy_share())};
}

// At the mean, along the axis on which the noise is spread most. Normals that differ count as far as the points spread.
void BounceGuide::split(size_t node, std::span<Sample> samples) {
    if (node >= cell_count) return;
    std::array<double, 6> means{};
    std::array<double, 6> spreads{};
    double total = 1e-300;
    for (const Sample& sample : samples) {
        const double weight = std::sqrt(sample.square);
        total += weight;
        for (uint32_t axis = 0; axis < means.size(); ++axis) {
            const double gap = coordinate_of(sample.position, sample.facing, axis) - means[axis];
            means[axis] += gap * weight / total;
            spreads[axis] += gap * gap * weight * (1 - weight / total);
        }
    }
    const double of_positions = (spreads[0] + spreads[1] + spreads[2]) / total;
    for (size_t axis = 3; axis < spreads.size(); ++axis) spreads[axis] *= 4 * of_positions;
    const auto axis = uint32_t(std::ranges::max_element(spreads) - spreads.begin());
    splits_[node] = {axis, float(means[axis])};
    const auto middle = std::stable_partition(samples.begin(), samples.end(), [&](const Sample& sample) {
        return !(coordinate_of(sample.position, sample.facing, axis) > splits_[node].at);
    });
    split(2 * node, {samples.begin(), middle});
    split(2 * node + 1, {middle, samples.end()});
}

void BounceGuide::observe(std::span<const Sample> samples) {
    if (splits_.empty() && samples.size() < 8 * cell_count) return;
    if (splits_.empty()) {
        std::vector<Sample> sorted(samples.begin(), samples.end());
        splits_.resize(cell_count);
        cells_.resize(cell_count);
        split(1, sorted);
    }
    for (const Sample& sample : samples) {
        Cell& cell = cells_[cell_of(sample.position, sample.facing)];
        const Vec3d direction = sample.direction.as<double>();
        const auto [bin, per_solid_angle] = bin_of(direction);
        // Over the samples, this sums to the integral of the squared light.
        const double moment = double(sample.square) * sample.density;
        cell.moments[bin] += float(moment / per_solid_angle);
        if (cell.sums.back() == 0) continue;
        for (size_t i = 0; i < shares.size(); ++i) {
            const double mixed = std::lerp<double>(sample.bsdf_density, density_in(cell.sums.data(), direction),
                                                   shares[i] * sample.diffuse_share);
            cell.losses[i] += float(moment / (mixed + sample.caster_density + 1e-30));
        }
    }
}

void BounceGuide::refine() {
    // Of the second moment. A histogram's steps undo some of the stratification, so a smaller gain is none.
    constexpr float clear_gain = 0.85F;
    guides_ = false;
    for (Cell& cell : cells_) {
        for (size_t bin = 0; bin < bins; ++bin) cell.sums[bin + 1] = cell.sums[bin] + std::sqrt(cell.moments[bin]);
        const float total = cell.sums.back();
        const bool has_any = total > 0 && std::isfinite(total);
        for (float& sum : cell.sums) sum = has_any ? sum / total : 0;
        const auto best = size_t(std::ranges::min_element(cell.losses) - cell.losses.begin());
        cell.share = has_any && cell.losses[best] < clear_gain * cell.losses[0] ? shares[best] : 0;
        guides_ = guides_ || cell.share > 0;
    }
}

void BounceGuide::save(BinaryWriter& out) const {
    out.put_list(splits_);
    out.put_list(cells_);
}

void BounceGuide::load(BinaryReader& in) {
    in.get_list(splits_);
    in.get_list(cells_);
    const auto is_possible = [](const Cell& cell) {
        return cell.share == 0 || (cell.share > 0 && cell.share < 1 && cell.sums[0] == 0 && cell.sums.back() == 1 &&
                                   std::ranges::is_sorted(cell.sums));
    };
    in.require(splits_.size() == cells_.size() && (cells_.empty() || cells_.size() == cell_count) &&
                   std::ranges::all_of(splits_, [](const Split& one) { return one.axis < 6; }) &&
                   std::ranges::all_of(cells_, is_possible),
               "its guide is impossible");
    guides_ = std::ranges::any_of(cells_, [](const Cell& cell) { return cell.share > 0; });
}

}  // namespace caustic

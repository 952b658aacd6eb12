#include "render/transport/photon_map.h"

#include <numeric>

#include "io/memory.h"
#include "io/tasks.h"
#include "render/transport/wavelengths.h"

namespace caustic {
namespace {

/// Photons on a surface that turns further from the point's belong to another wall, or to the back of this one.
constexpr float least_cosine = 0.5F;

/// Two planes that nearly meet would leave none, though the surfaces may part.
constexpr double least_kernel_share = 0.1;

/// The share of Epanechnikov's ball that lies beyond a plane, at this distance from its centre in radii.
double kernel_beyond(double distance) {
    const double a = std::min(distance, 1.0);
    return 0.5 - a * (15 - a * a * (10 - 3 * a * a)) / 16;
}

int64_t cell_of(double coordinate) { return int64_t(std::floor(std::clamp(coordinate, -1e18, 1e18))); }

template <class T>
Vec3f unpacked(const std::array<T, 3>& v) {
    return Vec3f{float(v[0]), float(v[1]), float(v[2])} * (1.0F / std::numeric_limits<T>::max());
}

Vec3d to_light_of(const Photon& photon) { return normalized(unpacked(photon.to_light).as<double>()); }

}  // namespace

PhotonMap::PhotonMap(const Estimator& estimator, Kind kind, size_t expected_photons)
    : estimator_(estimator),
      camera_(estimator.world.scene.camera),
      kind_(kind),
      buckets_(uint32_t(std::bit_ceil(std::max(expected_photons, light_bins)))),
      least_distance_(1e-30 + (kind == Kind::in_medium ? estimator.world.viewed.haze.distance : 0)),
      clusters_(kind == Kind::rough) {}

void PhotonMap::reset(double radius, double planned_photons) {
    planned_photons_ = planned_photons;
    radius_ = radius * camera_.pixel_width();
    empty_ = true;
}

/// A cell is as wide as the greatest disc of its level, or half that where photons are many enough to cluster.
double PhotonMap::cells_per_unit(int level) const {
    return std::ldexp((camera_.perspective ? 0.25 : 0.5) * (kind_ == Kind::sharp ? 1 : 2) / radius_, -level);
}

/// Neighbours along x lie side by side in memory.
uint32_t PhotonMap::bucket_of(int level, int64_t x, int64_t y, int64_t z) const {
    const uint64_t row =
        (uint64_t(y) * 0x9e3779b97f4a7c15U + uint64_t(z) + (uint64_t(level) << 48)) * 0xbf58476d1ce4e5b9U;
    return uint32_t((row >> 32) + uint64_t(x)) & (buckets_ - 1);
}

size_t PhotonMap::place(Photon& photon) const {
    const Vec3d position = photon.position.as<double>();
    const int level = level_at(length(position));
    const Vec3d cell = position * cells_per_unit(level);
    photon.bucket = bucket_of(level, cell_of(cell.x), cell_of(cell.y), cell_of(cell.z));
    return photon.bucket / (buckets_ / light_bins);
}

LightSide PhotonMap::side_of(const Photon& photon) const {
    return {.paths = 1,
            .hit = photon.hit,
            .solve = photon.solve,
            .link = photon.link,
            .merges = squared(photon.merges),
            .survival = photon.thinned ? estimator_.counts.bounce_survival : 1,
            .sharp = photon.sharp != 0};
}

[[gnu::flatten]] double PhotonMap::weight_of(const Photon& photon, const CameraSide& camera, double lobe) const {
    if (photon.hit + photon.solve + photon.link + photon.merges == 0 && !camera.has_earlier_joins()) return 1;
    return Weights(camera, side_of(photon), lobe).join();
}

// The cluster gets the rivals that keep the weighted sum, as most merges will find it.
void PhotonMap::absorb(Photon& into, const Photon& photon) const {
    const float own = mean(into.power);
    const float added = mean(photon.power);
    Hit place;
    place.position = camera_.position + into.position.as<double>();
    const CameraSide camera = estimator_.seen_through_specular(place, 1);
    const double own_weighted = own * weight_of(into, camera, 1 / pi);
    const double added_weighted = added * weight_of(photon, camera, 1 / pi);
    for (float Photon::*rival : {&Photon::hit, &Photon::link})
        into.*rival = float(std::sqrt((own_weighted * squared(into.*rival) + added_weighted * squared(photon.*rival)) /
                                      (own_weighted + added_weighted + 1e-300)));
    const double own_square = squared(own) * into.spread;
    const double added_square = squared(added) * photon.spread;
    into.spread =
        uint16_t(std::clamp((own_square + added_square) / (squared(own + added) + 1e-300), 1.0, 1.0 * Photon::alone));
    if (added_square > own_square) into.bin = photon.bin;
    into.power += photon.power;
    into.position += (photon.position - into.position) * (added / (own + added + 1e-37F));
}

size_t PhotonMap::cluster(std::span<Photon> bucket) const {
    constexpr int parts_per_cell = 4;
    constexpr size_t fewest = 6;
    if (bucket.size() < fewest) return bucket.size();
    // By a hash of the part of the cell: the latest photon that was kept there. Forgetting one only leaves more.
    std::array<uint32_t, 64> kept_at;
    kept_at.fill(~0U);
    size_t kept = 0;
    for (const Photon& photon : bucket) {
        const Vec3d position = photon.position.as<double>();
        const double parts_per_unit = cells_per_unit(level_at(length(position))) * parts_per_cell;
        const Vec3d part = position * parts_per_unit;
        uint32_t& slot =
            kept_at[uint64_t(cell_of(part.x) + 4 * cell_of(part.z) + 16 * cell_of(part.y)) % kept_at.size()];
        Photon* other = slot < kept && photon.diffuse ? &bucket[slot] : nullptr;
        if (other == nullptr || !other->diffuse || other->site != photon.site || other->depth != photon.depth ||
            other->thinned != photon.thinned || other->wavelength != photon.wavelength ||
            dot(unpacked(other->facing), unpacked(photon.facing)) < 0.95F ||
            max_component(abs(other->position - photon.position)) * parts_per_unit > 1.01) {
            slot = uint32_t(kept);
            bucket[kept++] = photon;
            continue;
        }
        absorb(*other, photon);
    }
    return kept;
}

void PhotonMap::build(std::span<const Binned<Photon>* const> lists) {
    std::array<uint32_t, light_bins + 1> firsts{};
    for (const Binned<Photon>* list : lists)
        for (size_t bin = 0; bin < light_bins; ++bin) firsts[bin + 1] += list->before(bin + 1);
    if (firsts.back() == 0) return;
    if (photons_.size() < firsts.back()) {
        // With room for later samples, whose counts scatter.
        photons_ = std::vector<Photon>();
        resize_large(photons_, firsts.back() + firsts.back() / 16);
    }
    empty_ = false;
    resize_large(starts_, buckets_ + 1);
    starts_.back() = firsts.back();
    if (clusters_) resize_large(ends_, buckets_);
    // A counting sort in each bin.
    run_tasks("photons", light_bins, [&](size_t bin) {
        const std::span own(starts_.data() + bin * (buckets_ / light_bins), buckets_ / light_bins);
        std::ranges::fill(own, 0);
        own[0] = firsts[bin];
        for (const Binned<Photon>* list : lists)
            for (const Photon& photon : (*list)[bin]) ++starts_[photon.bucket];
        std::partial_sum(own.begin(), own.end(), own.begin());
        for (const Binned<Photon>* list : lists)
            for (const Photon& photon : (*list)[bin]) photons_[--starts_[photon.bucket]] = photon;
        for (size_t i = 0; i < own.size() && clusters_; ++i) {
            const uint32_t end = i + 1 < own.size() ? own[i + 1] : firsts[bin + 1];
            ends_[bin * own.size() + i] = own[i] + uint32_t(cluster({photons_.data() + own[i], end - own[i]}));
        }
    });
}

template <class Visit>
void PhotonMap::for_each_near(const Hit& hit, Site site, double radius, int most_depth, const Visit& visit) const {
    if (empty_ || !(radius > 0)) return;
    const Vec3d centre = hit.position - camera_.position;
    const double distance = length(centre);
    const Vec3f position = centre.as<float>();
    const auto per_radius = float(1 / radius);
    const auto test = [&](const Photon& photon) {
        const Vec3f gap = (photon.position - position) * per_radius;
        const float kernel = 1 - dot(gap, gap);
        if (kernel > 0 && photon.site == site && photon.depth <= most_depth) visit(photon, gap, kernel);
    };
    // The disc lies in the surface, give or take its curvature.
    const Vec3d along = max(grey(1) - hit.facing * hit.facing, Vec3d{});
    const Vec3d reach =
        min(Vec3d{std::sqrt(along.x), std::sqrt(along.y), std::sqrt(along.z)} + grey(0.25), grey(1)) * radius;
    std::array<uint32_t, 2 * 64> visited;
    size_t count = 0;
    for (int level = level_at(distance - radius); level <= level_at(distance + radius); ++level) {
        const Vec3d low = (centre - reach) * cells_per_unit(level);
        const Vec3d high = (centre + reach) * cells_per_unit(level);
        for (int64_t z = cell_of(low.z); z <= cell_of(high.z); ++z)
            for (int64_t y = cell_of(low.y); y <= cell_of(high.y); ++y)
                for (int64_t x = cell_of(low.x); x <= cell_of(high.x) && count < visited.size(); ++x) {
                    const uint32_t bucket = bucket_of(level, x, y, z);
                    if (starts_[bucket] == starts_[bucket + 1] ||
                        std::find(visited.data(), visited.data() + count, bucket) != visited.data() + count)
                        continue;
                    visited[count++] = bucket;
                    const uint32_t end = clusters_ ? ends_[bucket] : starts_[bucket + 1];
                    for (uint32_t i = starts_[bucket]; i < end; ++i) test(photons_[i]);
                }
    }
}

[[gnu::always_inline]] inline void PhotonMap::add(const Photon& photon, const Rgb& unweighted, double weight,
                                                  JoinedLight& found) const {
    const Rgb light = unweighted * weight;
    (photon.caustic ? found.caustics : found.rest) += light;
    if (planned_photons_ == 0) return;
    const double members = double(Photon::alone) / photon.spread * planned_photons_;
    found.note(light * light * (marginal_gain(weight) / members), {photon.bin, photon.thinned && !photon.sharp});
    if (kind_ == Kind::rough) found.rough_photons += members;
}

JoinedLight PhotonMap::estimate(const ReceiverQuery& query, const SurfaceEdges& edges) const {
    JoinedLight found;
    if (empty_) return found;
    const double radius = radius_at(query.hit, query.side.footprint);
    const Vec3f facing = query.hit.facing.as<float>();
    const double per_area = 2 / (pi * radius * radius * edges.kernel_share());
    const auto visit = [&](const Photon& photon, const Vec3f& gap, float kernel) {
        if (dot(unpacked(photon.facing), facing) < least_cosine || !edges.holds(gap)) return;
        Rgb power = photon.power.as<double>() * (kernel * per_area);
        if (photon.wavelength >= 0) power = WavelengthLattice::joined(power, Wavelength{photon.wavelength}, query.walk);
        double lobe = 1 / pi;
        if (query.bsdf.glossy()) {
            const Rgb brdf = query.bsdf.evaluate(to_light_of(photon));
            power = power * brdf;
            lobe = query.bsdf.lobes().density(mean(brdf));
        }
        add(photon, power, weight_of(photon, query.side, lobe), found);
    };
    for_each_near(query.hit, site_of(estimator_.world.scene, query.hit.triangle), radius, query.most_depth, visit);
    return found;
}

JoinedLight PhotonMap::estimate_in_medium(const ReceiverQuery& query) const {
    JoinedLight found;
    const double radius = estimator_.medium_footprint(query.hit) * radius_ / camera_.pixel_width();
    double share = 1;
    for (const double clearance : query.walk.clearances) share -= kernel_beyond(clearance / radius);
    const double per_volume =
        15 / (8 * pi * radius * radius * radius * std::max(share, least_kernel_share)) * (1 - query.side.splat_share);
    const auto visit = [&](const Photon& photon, const Vec3f& /*gap*/, float kernel) {
        const double phase = query.bsdf.evaluate(to_light_of(photon)).x;
        Rgb power = photon.power.as<double>() * (kernel * per_volume * phase);
        if (photon.wavelength >= 0) power = WavelengthLattice::joined(power, Wavelength{photon.wavelength}, query.walk);
        add(photon, power, weight_of(photon, query.side, phase), found);
    };
    for_each_near(query.hit, site_of(estimator_.world.scene, *query.hit.medium), radius, query.most_depth, visit);
    return found;
}

JoinedLight PhotonMap::estimate(const HighlightQuery& query) const {
    JoinedLight found;
    const Hit& hit = query.vertex.hit();
    const double radius = radius_at(hit, 1);
    const Vec3f outward = hit.facing.as<float>() * (hit.inside ? -1.0F : 1.0F);
    Walk walk = query.path;
    walk.dispersed = walk.dispersed || query.vertex.interface().disperses();
    const auto visit = [&](const Photon& photon, const Vec3f& /*gap*/, float kernel) {
        const Vec3d to_light = to_light_of(photon);
        const RoughEvent way = query.vertex.toward(to_light);
        if (dot(unpacked(photon.facing), outward) < least_cosine || !(way.lobe > 0)) return;
        Rgb power = photon.power.as<double>() * (kernel * 2 / (pi * radius * radius));
        if (photon.wavelength >= 0) power = WavelengthLattice::joined(power, Wavelength{photon.wavelength}, walk);
        const double factor = query.path.radiance_factor(query.vertex, way.event, to_light) /
                              std::max(std::abs(dot(to_light, hit.facing)), 1e-9);
        add(photon, power * way.density * factor, query.side.join(side_of(photon), way.lobe), found);
    };
    for_each_near(hit, Site::rough_event, radius, query.most_depth, visit);
    return found;
}

}  // namespace caustic

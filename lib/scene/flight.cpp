#include "scene/flight.h"

namespace caustic {
namespace {

/// A dense medium leaves less, down to numbers whose reciprocals overflow.
constexpr double least_throughput = 1e-100;

}  // namespace

Rgb decay(const Rgb& rates, double length) {
    const auto over = [&](double rate) { return rate > 0 ? std::exp(-rate * length) : 1; };
    return rates == grey(rates.x) ? grey(over(rates.x)) : Rgb{over(rates.x), over(rates.y), over(rates.z)};
}

Stretch::Stretch(const Scene& scene, const MediumStack& media, const Segment& segment)
    : medium(holding_medium(scene, media)), length(std::max(segment.length, 0.0)) {
    if (medium != nullptr || !scene.fog) return;
    double end = length;
    for (int axis = 0; axis < 3; ++axis) {
        const double low = scene.fog->box.low[axis] - segment.origin[axis];
        const double high = scene.fog->box.high[axis] - segment.origin[axis];
        const double speed = segment.direction[axis];
        if (speed == 0) {
            if (low > 0 || high < 0) return;
            continue;
        }
        begin = std::max(begin, (speed > 0 ? low : high) / speed);
        end = std::min(end, (speed > 0 ? high : low) / speed);
    }
    length = end - begin;
    if (length > 0) medium = &scene.fog->medium;
}

Rgb Stretch::transmittance() const { return medium != nullptr ? decay(medium->extinction, length) : grey(1); }

Flight::Flight(const Segment& segment, const Stretch& stretch, const Rgb& throughput, By by)
    : segment_(segment),
      stretch_(stretch),
      rates_(by == By::scattering ? stretch.medium->scattering : stretch.medium->extinction),
      odds_(mean(throughput) > least_throughput ? throughput / (3 * mean(throughput)) : grey(1.0 / 3)),
      chances_(odds_ * (grey(1) - decay(rates_, stretch.length))) {}

double Flight::sample(double random) const {
    double left = random * chance();
    int channel = rates_ == grey(rates_.x) ? -1 : 0;
    for (; channel >= 0 && channel < 2 && left >= chances_[channel]; ++channel) left -= chances_[channel];
    const double rate = rates_[std::max(channel, 0)];
    const double mass = std::min(channel < 0 ? left : left / odds_[channel], 1 - 0x1p-53);
    const double depth = -std::log1p(-mass) / rate;
    // Rounding may leave a last channel that has no chance.
    return stretch_.begin + (depth >= 0 && depth < infinity ? std::min(depth, stretch_.length) : 0);
}

double Flight::pdf(double distance) const {
    return dot(odds_, rates_ * decay(rates_, distance - stretch_.begin)) / chance();
}

Rgb Flight::scattered(double distance) const {
    return stretch_.medium->scattering * decay(stretch_.medium->extinction, distance - stretch_.begin);
}

Hit Flight::point(double distance) const {
    return {Hit::no_triangle, false, {}, distance, segment_.origin + segment_.direction * distance, {}, 0,
            stretch_.medium};
}

std::optional<Hit> Flight::cross(double random, Rgb& throughput) const {
    if (random >= chance()) {
        throughput = throughput * stretch_.transmittance() / (1 - chance());
        return {};
    }
    const double distance = sample(random / chance());
    throughput = throughput * scattered(distance) / (pdf(distance) * chance());
    return point(distance);
}

}  // namespace caustic

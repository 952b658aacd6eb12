// The receiver points at which caustics are gathered.
#pragma once

#include <vector>

#include "grid/ownership.h"
#include "math/sequence.h"
#include "math/warp.h"
#include "render/transport/weights.h"
#include "scene/material/specular.h"
#include "scene/material/surface.h"

namespace caustic {

/// What the points on one receiver triangle share.
struct ReceiverTriangle {
    Triangle triangle;
    const Chart& chart;
    uint32_t index;
    uint32_t chart_index;
    ReceiverLobes lobes;  ///< Without the textures.

    ReceiverTriangle(const Scene& scene, const Charts& charts, Placed placed)
        : triangle(scene.triangle(placed)),
          chart(charts.charts[charts.of(placed)]),
          index(placed.triangle),
          chart_index(charts.of(placed)),
          lobes(untextured_lobes(scene.material_of(index))) {}
};

/// Where a point's light goes.
struct PointDestination {
    uint32_t sample;
    uint8_t run;     ///< See PixelFindings.
    bool is_caught;  ///< See TracedSamples.
};

struct alignas(64) PointPacket {
    PacketOfVectors<double> position;
    PacketOfVectors<float> local;  ///< In the chart.
    PacketOfVectors<float> facing;
    PacketOfVectors<float> normal;
    PacketOfVectors<float> to_viewer;
    PacketOfVectors<float> colour;
    PacketOfVectors<float> weight;  ///< The throughput from the camera, times the point's share of its sample.
    PacketOf<float> ray_offset;
    PacketOf<float> alpha;
    PacketOf<float> coat;
    PacketOf<float> anisotropy;
    PacketOf<uint32_t> side;
    PacketOf<ReceiverLobes> whole_lobes;  ///< Only where they are not plain.

    // Random numbers, in [0, 1).
    PacketOf<float> light_x;
    PacketOf<float> light_y;
    PacketOf<float> wavelength;  ///< Its share, where any medium disperses.
    PacketOf<float> pick;
    PacketOf<float> roulette_draw;  ///< See PieceRoulette.
    PacketOf<uint64_t> seed;

    PacketOf<PointDestination> destination;
    PacketOf<CameraSide> camera;  ///< Only where solved light is shared with other techniques.
    unsigned present;             ///< Bit i: lane i holds a point.
    unsigned rich;                ///< Bit i: its lobes are not plain.
    unsigned dispersed;           ///< Bit i: its weight holds its wavelength's colour.

    /// For an untextured point that the camera sees directly.
    void place(size_t lane, const ReceiverTriangle& on, const Hit& hit, const Vec3d& back, float share) {
        place(lane, on, hit, on.lobes,
              receiver_normal(interpolated_normal(on.triangle, hit), hit.facing, on.lobes, back), back, grey(share));
    }
    /// For any other. False if no piece can cover it.
    bool place(size_t lane, const Scene& scene, const Charts& charts, const Hit& hit, const ReceiverBsdf& bsdf,
               const Walk& walk, float share) {
        const Rgb throughput = walk.coloured_throughput() * share;
        if (!hit.in_medium()) {
            place(lane, ReceiverTriangle(scene, charts, hit.placed()), hit, bsdf.lobes(), bsdf.normal(),
                  -walk.direction, throughput);
        } else {
            const ChartPoint point(charts, hit);
            if (point.outside) return false;
            describe(lane, hit, bsdf.lobes(), {}, -walk.direction, throughput);
            local.set(lane, point.local);
            side[lane] = point.side;
        }
        dispersed |= walk.dispersed ? lane_bits[lane] : 0;
        if (!bsdf.lobes().is_plain()) {
            rich |= lane_bits[lane];
            whole_lobes[lane] = bsdf.lobes();
        }
        return true;
    }
    void place(size_t lane, const ReceiverTriangle& on, const Hit& hit, const ReceiverLobes& lobes,
               const Vec3d& shading, const Vec3d& back, const Rgb& throughput) {
        describe(lane, hit, lobes, shading, back, throughput);
        local.set(lane, on.chart.local(hit.position));
        side[lane] = side_of(on.chart, on.chart_index, hit.facing);
    }
    /// All but its place in a chart.
    void describe(size_t lane, const Hit& hit, const ReceiverLobes& lobes, const Vec3d& shading, const Vec3d& back,
                  const Rgb& throughput) {
        position.set(lane, hit.position);
        facing.set(lane, hit.facing);
        normal.set(lane, shading);
        to_viewer.set(lane, back);
        colour.set(lane, lobes.colour);
        weight.set(lane, throughput);
        ray_offset[lane] = float(hit.ray_offset);
        alpha[lane] = float(lobes.alpha);
        coat[lane] = float(lobes.coat);
        anisotropy[lane] = float(lobes.anisotropy);
    }
    /// `random` is uniform in the unit square.
    void set_light_point(size_t lane, const SceneTraits& traits, Vec2d random, Wavelength its_wavelength) {
        if (traits.round_lamps) random = square_to_disc(random) * 0.5 + Vec2d{0.5, 0.5};
        wavelength[lane] = below_one(its_wavelength.share);
        light_x[lane] = traits.bounds_wavelengths ? wavelength[lane] : below_one(random.x);
        light_y[lane] = below_one(random.y);
    }

    [[nodiscard]] Vec2f on_light(size_t lane) const { return {light_x[lane], light_y[lane]}; }
    [[nodiscard]] ReceiverLobes lobes(size_t lane) const {
        if ((rich & lane_bits[lane]) != 0) return whole_lobes[lane];
        return {colour[lane].as<double>(), alpha[lane], coat[lane], side[lane] == medium_side, anisotropy[lane]};
    }
    [[nodiscard]] ReceiverBsdf bsdf(size_t lane) const {
        return {lobes(lane), normal[lane].as<double>(), to_viewer[lane].as<double>()};
    }
    /// Where a shadow ray starts.
    [[nodiscard]] Vec3d offset_position(size_t lane) const {
        return position[lane] + facing[lane].as<double>() * ray_offset[lane];
    }
};

/// Light in floats, in units of `contribution_unit`. The fourth channel is idle, and makes a sum one instruction.
struct alignas(16) RgbContribution {
    std::array<float, 4> channels;

    static RgbContribution of(const Rgb& colour) { return {{float(colour.x), float(colour.y), float(colour.z), 0}}; }
    [[nodiscard]] Rgb colour() const { return {channels[0], channels[1], channels[2]}; }
    void scale(const Rgb& factor) { *this = of(colour() * factor); }
    void operator+=(RgbContribution other) {
        for (size_t i = 0; i < channels.size(); ++i) channels[i] += other.channels[i];
    }
};

/// Point i is lane i % packet_size of packet i / packet_size.
class PointBatch {
public:
    /// A packet without points. Its lanes hold leftovers, which kernels compute with and ignore.
    PointPacket& append() {
        if (used_ == packets_.size()) packets_.emplace_back();
        packets_[used_].present = packets_[used_].dispersed = packets_[used_].rich = 0;
        return packets_[used_++];
    }
    /// The last packet, or a new one if its last lane is taken.
    PointPacket& with_room() {
        return used_ == 0 || std::bit_width(packets_[used_ - 1].present) == packet_size ? append()
                                                                                        : packets_[used_ - 1];
    }
    void drop_last_if_empty() { used_ -= size_t(packets_[used_ - 1].present == 0); }
    void clear() { used_ = 0; }

    struct Place {
        const PointPacket& packet;
        size_t lane;
    };
    Place operator[](uint32_t point) const { return {packets_[point / packet_size], point % packet_size}; }
    /// With the empty lanes.
    [[nodiscard]] size_t size() const { return used_ * packet_size; }
    [[nodiscard]] std::span<const PointPacket> packets() const { return {packets_.data(), used_}; }

private:
    std::vector<PointPacket> packets_;
    size_t used_ = 0;
};

}  // namespace caustic

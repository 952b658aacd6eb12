// The receiver points at which caustics are gathered.
#pragma once

#include <vector>

#include "grid/charts.h"
#include "scene/bsdf.h"
#include "scene/rays.h"

namespace caustic {

/// What the points on one receiver triangle share.
struct ReceiverTriangle {
    const Triangle& triangle;
    const Chart& chart;
    uint32_t index, chart_index;
    Rgb colour;  ///< Without the texture.
    double alpha;

    ReceiverTriangle(const Scene& scene, const Charts& charts, uint32_t its_index)
        : triangle(scene.triangles[its_index]),
          chart(charts.charts[charts.of_triangle[its_index]]),
          index(its_index),
          chart_index(charts.of_triangle[its_index]),
          colour(scene.material_of(index).colour),
          alpha(scene.material_of(index).alpha()) {}
};

/// The normal that a receiver is shaded with. A glossy lobe needs it to face the viewer, which an interpolated one may
/// not.
[[nodiscard]] inline Vec3d receiver_normal(const Triangle& triangle, const Hit& hit, double alpha,
                                           const Vec3d& to_viewer) {
    const Vec3d normal = shading_normal(triangle, hit);
    return either(dot(normal, to_viewer) * alpha < 0, hit.facing, normal);
}

struct alignas(64) PointPacket {
    PacketOfVectors<double> position;
    PacketOfVectors<float> local;  ///< In the chart.
    PacketOfVectors<float> facing, normal, to_viewer;
    PacketOfVectors<float> weight;  ///< The receiver's colour, times the throughput from the camera.
    PacketOf<float> u, v, lift, alpha;
    PacketOf<uint32_t> side;

    // Random numbers, in [0, 1).
    PacketOf<float> light_x, light_y;
    PacketOf<float> pick;
    PacketOf<float> glance;  ///< See Glancing.
    PacketOf<uint64_t> seed;

    PacketOf<uint32_t> sample;
    unsigned present;  ///< Bit i: lane i holds a point.

    /// Sets all that depends on the surface.
    void place(size_t lane, const ReceiverTriangle& on, const Hit& hit, const Vec3d& back, const Rgb& throughput) {
        position.set(lane, hit.position), local.set(lane, on.chart.local(hit.position));
        facing.set(lane, hit.facing), normal.set(lane, receiver_normal(on.triangle, hit, on.alpha, back));
        to_viewer.set(lane, back), weight.set(lane, on.colour * throughput);
        u[lane] = float(hit.uv.x), v[lane] = float(hit.uv.y), lift[lane] = float(hit.lift),
        alpha[lane] = float(on.alpha);
        side[lane] = side_of(on.chart, on.chart_index, hit.facing);
    }

    [[nodiscard]] Vec2f on_light(size_t lane) const { return {light_x[lane], light_y[lane]}; }
    /// A white one.
    [[nodiscard]] ReceiverBsdf bsdf(size_t lane) const {
        return {alpha[lane], grey(1), normal[lane].as<double>(), to_viewer[lane].as<double>()};
    }
    /// Where a shadow ray starts.
    [[nodiscard]] Vec3d lifted(size_t lane) const { return position[lane] + facing[lane].as<double>() * lift[lane]; }
};

/// Light in floats, in units of `glow_unit`. The fourth channel is idle, and makes a sum one instruction.
struct alignas(16) Glow {
    std::array<float, 4> channels;

    static Glow of(const Rgb& colour) { return {{float(colour.x), float(colour.y), float(colour.z), 0}}; }
    [[nodiscard]] Rgb colour() const { return {channels[0], channels[1], channels[2]}; }
    void operator+=(Glow other) {
        for (size_t i = 0; i < channels.size(); ++i) channels[i] += other.channels[i];
    }
};

/// Point i is lane i % packet_size of packet i / packet_size.
class PointBatch {
public:
    /// A packet without points. Its lanes hold leftovers, which kernels compute with and ignore.
    PointPacket& append() {
        if (used_ == packets_.size()) packets_.emplace_back();
        packets_[used_].present = 0;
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

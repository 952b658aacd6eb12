#include "render/shadows.h"

namespace caustic {

Segment PathView::segment(const RayTracer& tracer, int i, const Vec3d& lifted_end) const {
    if (i == 0) return parallel ? Segment{lifted_end, -source, infinity} : Segment::between(lifted_end, source);
    const Hit start = vertex(tracer, i - 1);
    return Segment::between(lifted_end, start.leaving(lifted_end - start.position));
}

uint64_t ShadowQueue::resolve(const RayTracer& tracer, const PointBatch& points, std::span<Glow> sums) {
    PacketOf<Segment> segments;
    PacketOf<Entry*> owners;
    size_t waiting = 0;
    uint64_t rays = 0;
    const auto trace = [&] {
        for_each_lane(tracer.blocked({segments.data(), waiting}), [&](size_t lane) { owners[lane]->blocked = true; });
        rays += waiting, waiting = 0;
    };
    int longest = -1;
    for (const Entry& entry : entries_) longest = std::max(longest, entry.piece->chain.length());
    // Segments as far from the receiver lie close together.
    for (int from_end = 0; from_end <= longest; ++from_end) {
        for (Entry& entry : entries_) {
            const int segment = entry.piece->chain.length() - from_end;
            if (entry.blocked || segment < 0 || entry.piece->is_clear(segment)) continue;
            const auto [packet, lane] = points[entry.point];
            segments[waiting] = from_end == 0 ? entry.path.segment(tracer, segment, packet.lifted(lane))
                                              : entry.path.segment(tracer, segment);
            owners[waiting] = &entry;
            if (++waiting == packet_size) trace();
        }
        if (waiting > 0) trace();
    }
    for (const Entry& entry : entries_)
        if (!entry.blocked) sums[entry.point] += entry.glow;
    entries_.clear();
    return rays;
}

}  // namespace caustic

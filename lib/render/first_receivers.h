// Finds the first receiver that each of a packet of camera rays comes to, be it through glass and mirrors.
#pragma once

#include "render/camera.h"
#include "render/camera_path.h"

namespace caustic {

/// One instance serves one thread.
class FirstReceivers {
public:
    FirstReceivers(const Scene& scene, const RayTracer& tracer, const Charts& charts, int max_depth)
        : scene_(scene), tracer_(tracer), charts_(charts), max_depth_(max_depth) {}

    /// Places a point in each of the `lanes` whose ray comes to a receiver, and marks it present.
    void find(const RayAddresses& addresses, const RayPacket& rays, const RoughHits& hits, unsigned lanes,
              PointPacket& points);

private:
    /// Returns the lanes that meet a specular surface.
    unsigned place(const RayPacket& rays, const RoughHits& hits, const PacketOfVectors<float>& throughput,
                   unsigned lanes, PointPacket& points) const;

    const Scene& scene_;
    const RayTracer& tracer_;
    const Charts& charts_;
    int max_depth_;
    PacketOf<CameraPath> paths_;
};

}  // namespace caustic

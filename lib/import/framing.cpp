#include "import/description.h"

namespace caustic {
namespace {

void orient(Camera& camera, const Vec3d& forward, const CameraSpec& spec) {
    if (dot(forward, forward) < 1e-200)
        throw Error(Failure::bad_input, spec.place + ": position and target are the same point\n  move one of them");
    camera.forward = normalized(forward);
    Vec3d right = cross(camera.forward, spec.up.value_or(Vec3d{0, 1, 0}));
    if (length(right) < 1e-9) {
        if (spec.up)
            throw Error(Failure::bad_input, spec.place +
                                                "/up: is parallel to the direction of view\n"
                                                "  for a view straight down, try [0, 0, -1]");
        right = cross(camera.forward, Vec3d{0, 0, -1});
    }
    camera.right = normalized(right);
    camera.up = cross(camera.right, camera.forward);
}

std::vector<Vec3d> corners_of(const Box& box) {
    std::vector<Vec3d> corners(8);
    for (int i = 0; i < 8; ++i)
        corners[i] = {(i & 1 ? box.low : box.high).x, (i & 2 ? box.low : box.high).y, (i & 4 ? box.low : box.high).z};
    return corners;
}

}  // namespace

Camera place_camera(const CameraSpec& spec, const Box& contents) {
    constexpr double margin = 1.05;
    Camera camera = spec.camera;
    const Vec3d target = spec.target.value_or(contents.centre());
    orient(camera, spec.position ? target - *spec.position : spec.direction, spec);
    const double perspective_width =
        2 * std::tan(spec.fov_degrees * (pi / 360)) * (spec.fov_is_vertical ? double(camera.width) / camera.height : 1);
    double distance = 0;
    double width = 0;
    for (const Vec3d& point : spec.subject.empty() ? corners_of(contents) : spec.subject) {
        const Vec3d corner = point - target;
        const double needed = 2 * margin *
                              std::max(std::abs(dot(corner, camera.right)),
                                       std::abs(dot(corner, camera.up)) * camera.width / camera.height);
        width = std::max(width, needed);
        distance = std::max(distance, needed / perspective_width - dot(corner, camera.forward));
    }
    camera.position = spec.position.value_or(target - camera.forward * (margin * distance));
    camera.view_width = camera.perspective ? perspective_width : spec.width.value_or(width);
    camera.focus_distance = spec.focus_distance.value_or(length(target - camera.position));
    return camera;
}

}  // namespace caustic

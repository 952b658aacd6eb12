#include "render/transport/caster_guide.h"

#include "math/warp.h"

namespace caustic {
namespace {

/// A ball gets this many times the rays that it would get by chance.
constexpr double boost = 6;
/// A ball with a greater share is found by chance often enough.
constexpr double widest_share = 0.4;

}  // namespace

CasterGuide::CasterGuide(const Scene& scene, const Cloud& viewed) {
    const auto for_each_corner = [&](const Mesh& mesh, const auto& visit) {
        for (uint32_t i = mesh.first; i < mesh.first + mesh.count; ++i)
            if (scene.material_of(i).turns_light()) std::ranges::for_each(scene.triangles[i].p, visit);
    };
    std::vector<Ball> all;
    const auto add = [&](const Vec3d& centre, double radius2) {
        all.push_back({centre, std::sqrt(radius2), radius2 * viewed.nearness(centre, std::sqrt(radius2))});
    };
    for (const Mesh& mesh : scene.meshes) {
        Box box;
        for_each_corner(mesh, [&](const Vec3d& corner) { box.add(corner); });
        // A flat sheet fills little of its ball.
        if (box.empty() || -max_component(-box.size()) < 0.05 * max_component(box.size())) continue;
        double radius2 = 0;
        for_each_corner(mesh, [&](const Vec3d& corner) {
            radius2 = std::max(radius2, dot(corner - box.centre(), corner - box.centre()));
        });
        add(box.centre(), radius2);
        for (const uint32_t index : scene.placements_of(mesh)) {
            const Transform& transform = scene.placements[index].transform;
            add(transform.point(box.centre()), radius2 * squared(transform.longest_axis()));
        }
    }
    std::ranges::stable_sort(all, std::greater(), &Ball::apparent_size);
    for (const Ball& ball : all) {
        const auto holds_it = [&](const Ball& other) {
            return length(ball.centre - other.centre) + 0.5 * ball.radius < other.radius;
        };
        if (balls_.size() < most_balls && std::ranges::none_of(balls_, holds_it)) balls_.push_back(ball);
    }
}

CasterGuide::View CasterGuide::view_from(const Hit& hit) const {
    View view;
    for (const Ball& ball : balls_) {
        const Vec3d gap = ball.centre - hit.position;
        const double opening = opening_of_ball(gap, ball.radius);
        // In a medium, a cone gets a quarter of the rays that it gets at the zenith of a surface.
        const double height = hit.in_medium() ? length(gap) / 4 : dot(gap, hit.facing);
        if (!(opening > 0) || height < -ball.radius) continue;
        const double distance = length(gap);
        const double weight = 2 * opening * std::max(height, (height + ball.radius) / 4) / distance;
        if (weight > widest_share) continue;
        view.cones_[view.count_++] = {gap / distance, opening, weight};
        view.total_ += weight;
    }
    return view;
}

double CasterGuide::View::rays() const { return std::min(boost * total_, 1.0); }

Vec3d CasterGuide::View::sample(Vec2d random) const {
    size_t i = 0;
    double place = random.x * total_;
    for (; i + 1 < count_ && place >= cones_[i].weight; ++i) place -= cones_[i].weight;
    return Frame::around(cones_[i].axis)
        .to_world(square_to_cap({place / cones_[i].weight, random.y}, cones_[i].opening));
}

double CasterGuide::View::pdf(const Vec3d& direction) const {
    double sum = 0;
    for (size_t i = 0; i < count_; ++i) {
        // Half the squared chord is one less the cosine, without its cancellation. The margin is for a sample's
        // rounding.
        const Vec3d chord = direction - cones_[i].axis;
        if (dot(chord, chord) / 2 <= cones_[i].opening * (1 + 1e-9))
            sum += cones_[i].weight / (2 * pi * cones_[i].opening);
    }
    return sum / total_;
}

}  // namespace caustic

// What must not change a picture.
#include <random>

#include "faults/shapes.h"

namespace caustic::testing {
namespace {

/// A similarity. Each of its parts is left out half of the time, so that shapes also stay on the origin and the axes.
struct Placement {
    std::array<Vec3d, 3> axes{{{1, 0, 0}, {0, 1, 0}, {0, 0, 1}}};
    Vec3d shift;
    double scale = 1;
    bool mirrors = false;

    Placement() = default;
    explicit Placement(Random& random) : mirrors(random.uniform(0, 1) < 0.5) {
        if (random.uniform(0, 1) < 0.5) {
            axes[0] = normalized(random_vector(random, 1));
            axes[1] = normalized(cross(axes[0], random_vector(random, 1)));
            axes[2] = cross(axes[0], axes[1]);
        }
        if (mirrors) axes[0] = -axes[0];
        if (random.uniform(0, 1) < 0.5) scale = std::pow(10, random.uniform(-3, 3));
        if (random.uniform(0, 1) < 0.5) shift = random_vector(random, 20 * scale);
    }

    [[nodiscard]] Vec3d direction(const Vec3d& d) const { return axes[0] * d.x + axes[1] * d.y + axes[2] * d.z; }
    [[nodiscard]] Vec3d point(const Vec3d& p) const { return shift + direction(p) * scale; }
    /// With its faces in another order, each from another corner.
    [[nodiscard]] Shape placed(Shape shape, std::mt19937& order) const {
        for (Vec3d& p : shape.points) p = point(p);
        std::ranges::shuffle(shape.faces, order);
        for (std::vector<int>& face : shape.faces) {
            std::rotate(face.begin(), face.begin() + long(order() % face.size()), face.end());
            if (mirrors) std::ranges::reverse(face);
        }
        return shape;
    }
};

nlohmann::json json_of(const Vec3d& v) { return {v.x, v.y, v.z}; }

/// The shape in glass over a floor, under a sun and a sky.
void arrange(Studio& studio, const Shape& shape, const Placement& placement, std::mt19937& order) {
    studio.clear();
    studio.add(placement.placed(shape, order), dielectric())["normals"] = "flat";
    studio.add(placement.placed(square(-1.5, 6), order), diffuse(0.6));
    studio.setup["lights"][1] = {{"type", "directional"},
                                 {"direction", json_of(placement.direction({-0.3, -1, -0.5}))},
                                 {"irradiance", 2},
                                 {"diameter", 20}};
    studio.setup["camera"].update({{"position", json_of(placement.point({3, 4, 4}))},
                                   {"target", json_of(placement.point({0, -0.5, 0}))},
                                   {"up", json_of(placement.direction({0, 1, 0}))},
                                   {"fov", 35}});
}

const std::array shapes{cube(), tetrahedron(), globe(4, 2), globe(8, 4), block({-1, -0.1, -0.5}, {1, 0.1, 0.5})};

TEST_CASE_FIXTURE(Studio, "a closed shape keeps its triangles, however the scene is placed and its faces are ordered") {
    Random random(1);
    std::mt19937 order(1);
    for (const Shape& shape : shapes)
        for (int trial = 0; trial < fuzz_trials(40); ++trial) {
            arrange(*this, shape, trial == 0 ? Placement() : Placement(random), order);
            CHECK(scene().triangles.size() == shape.triangle_count() + 2);
            CHECK(warnings.find("count once") == std::string::npos);
        }
}

// A mirrored scene gives a picture that is flipped sideways, which leaves the bands of rows as they are.
TEST_CASE_FIXTURE(Studio, "and it keeps its picture") {
    Random random(2);
    std::mt19937 order(2);
    for (const Shape& shape : shapes) {
        arrange(*this, shape, {}, order);
        const Image expected = image(256);
        for (int trial = 0; trial < fuzz_trials(3); ++trial) {
            arrange(*this, shape, Placement(random), order);
            check_quarters(image(128), expected, 0.03);
        }
    }
}

TEST_CASE_FIXTURE(Studio, "a smooth body that absorbs nothing vanishes in an even sky, with every pair of its keys") {
    const Json keys = Json::parse(R"([{"ior": "diamond"}, {"ior": 1}, {"ior": 0.75}, {"abbe": 20}, {"priority": 2},
        {"thin": true}, {"scattering": 0.7, "anisotropy": 0.4}, {"opacity": 0.5}, {"tint_once": true}, {"tint_reflections": true},
        {"mix": {"share": 0.3, "material": {"type": "mirror", "reflectance": 1}}},
        {"mix": {"share": 0.5, "material": {"type": "dielectric", "ior": 1.2}}}])");
    for (size_t i = 0; i < keys.size(); ++i)
        for (size_t j = i; j < keys.size(); ++j) {
            Json material = dielectric(keys[i]);
            material.update(keys[j]);
            // The reader refuses these pairs.
            if (material.contains("thin") && (material.contains("scattering") || material.contains("priority")))
                continue;
            if (material.contains("abbe") && material.value("ior", Json(2)) <= Json(1)) continue;
            INFO(material.dump());
            clear();
            add(shapes[(i + j) % 4], material)["normals"] = "flat";
            const Rgb colour = mean_colour(image(64));
            for (int c = 0; c < 3; ++c) CHECK(colour[c] == near(1, 0.02));
        }
}

TEST_CASE_FIXTURE(Studio, "a coarse ball with smooth normals has no dark rim in an even sky") {
    for (const Json& material : {dielectric(), Json{{"type", "mirror"}, {"reflectance", 1}}}) {
        clear();
        add(globe(8, 4), material)["normals"] = "smooth";
        const Image seen = image(256);
        CHECK(average(seen) == near(1, 0.005));
        CHECK(std::ranges::min(values(seen)) > 0.9);
    }
}

}  // namespace
}  // namespace caustic::testing

// Work in packets and in floats gives what plain loops and doubles give.
#include "grid/bound_grid.h"
#include "math/instruction_set.h"
#include "support/rendering.h"

namespace caustic::testing {
namespace {

/// Every kind of light and of material, with flat and curved receivers, shadows, and a view through glass.
SceneBuilder everything(int pixels) {
    Material gold = material(conductor_kind);
    Material red = mirror();
    gold.eta = {0.14, 0.37, 1.44};
    gold.k = {3.98, 2.39, 1.6};
    red.colour = {0.9, 0.4, 0.2};
    SceneBuilder builder;
    builder.mesh(glass(1.5)).waves(1.3, 0.4, 0.005, 3);
    builder.mesh(gold)
        .quad({-1, 0.1, -0.9}, {0, 1, 0}, {0, 0, 2})
        .mesh(red)
        .quad({-0.9, 0.1, -1}, {2, 0, 0}, {0, 1, 0});
    builder.mesh(satin(0.45)).level(0, 2).mesh(matte(0.7)).ball({0.2, 0.05, 0.4}, 0.3, 3);
    builder.light(point_light({0.5, 3, 0.4}, 5)).light(sun({-0.4, -1, -0.5}, 0.5));
    builder.light(spot_light({1, 2, 0}, {-1, -1, 0}, 0.3, 5));
    builder.light(rect_light({0.2, 2.5, 1}, {0.1, 0, 0}, {0, 0, 0.1}, 300));
    return builder.chains({"R", "T", "RR", "TR"}).look_down({0, 1.8, 0}, 1.9, pixels);
}

const BoundFile& bounds_of_everything() {
    static const BoundFile bounds = precompute(everything(1).build());
    return bounds;
}

RenderOptions every_piece(bool floats_first) {
    RenderOptions options = samples(4, Only::caustics);
    options.transport.sampling.sampler = Sampler::enumerate;
    options.transport.even = true;
    options.transport.solver.floats_first = floats_first;
    return options;
}

void check_same_pixels(const Image& found, const Image& expected) {
    for (const char* channel : {"R", "G", "B"}) {
        const std::vector<float>& a = values(found, channel);
        const std::vector<float>& b = values(expected, channel);
        const double floor = 1e-2 * average(expected, channel);
        REQUIRE(floor > 0);
        for (size_t i = 0; i < a.size(); ++i) CHECK(std::abs(a[i] - b[i]) < 1e-3 * (b[i] + floor));
    }
}

TEST_CASE("floats decide most solves, and find the light that doubles find, on every instruction set") {
    const Scene scene = everything(24).build();
    RenderReport in_doubles;
    const Image expected = render(scene, &bounds_of_everything(), every_piece(false), &in_doubles);
    CHECK(in_doubles.tally.solves_in_doubles == in_doubles.tally.solves);
    for (const std::string& name : instruction_sets()) {
        INFO(name);
        use_instruction_set(name);
        RenderReport report;
        check_same_pixels(render(scene, &bounds_of_everything(), every_piece(true), &report), expected);
        CHECK(double(report.tally.roots) == near(double(in_doubles.tally.roots), 1e-3));
        CHECK(report.tally.roots > 1000);
        CHECK(report.tally.shadow_rays > 100);
    }
    use_instruction_set("auto");

    const Scene pool = small_pool().build();
    const BoundFile bounds = precompute(pool);
    RenderReport report;
    CHECK(average(render(pool, &bounds, every_piece(true), &report)) > 0);
    CHECK(report.tally.solves_in_doubles < report.tally.solves / 20);
}

TEST_CASE("floats serve for a lamp that is very faint, very strong or very far") {
    for (const AnyLamp& light : {point_light({0.4, 3, 0.2}, 1e-30), point_light({0.4, 3, 0.2}, 1e30),
                                 point_light({1e8, 1e9, 0}, 1e18), spot_light({0, 1e4, 0}, {0, -1, 0}, 5e-5, 1e8)}) {
        const Scene scene = small_pool(12, light).build();
        check_same_pixels(picture(scene, every_piece(true)), picture(scene, every_piece(false)));
    }
}

TEST_CASE("a pixel's bits do not depend on the pixels and samples that share its packets") {
    SceneBuilder builder = everything(20);
    SUBCASE("where all faces lie apart") {}
    SUBCASE("where faces coincide") { builder.mesh(matte(0.1)).waves(0, 0.8, 0, 9); }
    const Scene scene = builder.build();
    const BoundFile bounds = precompute(scene);
    for (const uint32_t count : {1U, 7U, 19U}) {
        RenderOptions options = samples(count);
        const Image whole = render(scene, &bounds, options);
        options.crop = Window{3, 9, 18, 14};
        std::vector<float> expected;
        for (int y = 9; y < 14; ++y)
            expected.insert(expected.end(), &values(whole)[y * 20 + 3], &values(whole)[y * 20 + 18]);
        CHECK(values(render(scene, &bounds, options)) == expected);
    }
}

/// How far within a piece's slabs a point lies, in doubles; negative outside.
double depth_within(const BoundGrid& grid, const Piece& piece, const PointGroup& group, size_t lane) {
    const PieceExtra extra = grid.extra(piece);
    const Vec2f on_light{group.light_x[lane], group.light_y[lane]};
    if (piece.side != group.side || piece.weight < group.least_weight[lane] || !extra.light_cell.holds(on_light))
        return -infinity;
    const Vec3d point = group.local[lane].as<double>();
    const Vec2d offset = (on_light - extra.light_cell.centre).as<double>();
    const auto coordinate = [&](int i, double rise) {
        return dot(piece.row[i].as<double>(), {point.x, point.y, 1}) + rise * point.z +
               dot(extra.shear[i].as<double>(), offset);
    };
    const double s = coordinate(0, extra.rise.x);
    const double t = coordinate(1, extra.rise.y);
    const Vec3d at{s, t, s + t};
    return std::min(1 - std::abs(dot(extra.depth.as<double>(), point) + extra.depth_offset),
                    -max_component(max(piece.low.as<double>() - at, at - piece.high.as<double>())));
}

std::vector<uint32_t> pieces_over(const std::vector<Cover>& covers, size_t lane) {
    std::vector<uint32_t> pieces;
    for (const Cover& cover : covers)
        if ((cover.points >> lane & 1) != 0) pieces.push_back(cover.piece);
    return pieces;
}

TEST_CASE("the lookup finds what a test of every piece finds, in one order, for close and for scattered points") {
    const Scene scene = everything(1).build();
    const BoundGrid grid(bounds_of_everything());
    const Mesh& floor = scene.meshes[3];
    const Mesh& ball = scene.meshes[4];
    Random random(1);
    std::vector<Cover> together;
    std::vector<Cover> alone;
    size_t found = 0;
    for (int round = 0; round < 24; ++round) {
        const Mesh& mesh = round % 2 == 0 ? floor : ball;
        const uint32_t index = mesh.first + random.bits() % mesh.count;
        const Triangle& triangle = scene.triangles[index];
        const uint16_t chart_index = grid.charts().of_triangle[index];
        const Chart& chart = grid.charts().charts[chart_index];
        PointGroup group;
        group.side = uint16_t(side_of(chart, chart_index, triangle.area_normal()));
        const double spread = round % 3 == 0 ? 1 : 0.01;
        const Vec2d middle = random.in_triangle() * (1 - spread);
        for (size_t lane = 0; lane < packet_size; ++lane)
            group.add(chart.local(triangle.point(middle + random.in_triangle() * spread)).as<float>(),
                      {below_one(random.uniform()), below_one(random.uniform())}, lane % 4 == 0 ? 1e-3F : 0);
        grid.look_up(group, together);
        for (size_t lane = 0; lane < packet_size; lane += 3) {
            std::vector<uint32_t> pieces = pieces_over(together, lane);
            PointGroup single = group;
            single.present = lane_bits[lane];
            CHECK(grid.look_up(single, alone) == pieces.size());
            CHECK(pieces_over(alone, lane) == pieces);
            std::ranges::sort(pieces);
            found += pieces.size();
            CHECK(std::ranges::adjacent_find(pieces) == pieces.end());
            size_t wrong = 0;
            for (uint32_t i = 0; i < grid.pieces().size(); ++i) {
                const double depth = depth_within(grid, grid.pieces()[i], group, lane);
                wrong += size_t(std::ranges::binary_search(pieces, i) ? depth < -1e-2 : depth > 1e-2);
            }
            CHECK(wrong == 0);
        }
    }
    CHECK(found > 200);
}

}  // namespace
}  // namespace caustic::testing

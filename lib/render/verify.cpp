#include "render/verify.h"

#include <fmt/format.h>
#include <tbb/parallel_for.h>

#include "chain/forward.h"
#include "grid/bound_grid.h"
#include "render/shadows.h"
#include "scene/emission.h"

namespace caustic {
namespace {

/// Two points of a triangle's (u, v) count as the same path within this distance. Beside a fold, the rounding of the
/// landing point moves a root by its square root.
constexpr double same_path = 1e-5;

class Verifier {
public:
    Verifier(const Scene& scene, const RayTracer& tracer, const BoundGrid& grid, const SolverMethod& solver)
        : scene_(scene),
          tracer_(tracer),
          grid_(grid),
          solver_(solver.make(scene)),
          listed_(scene.chains),
          prefixes_(ChainSet::prefixes_of(scene.chains)) {}

    void follow(uint16_t light, const LightPath& path) {
        if (!path.hit) return;
        if (!scene_.material_of(path.hit->triangle).specular()) {
            if (listed_.holds(path.tuple.chain)) check(light, path, *path.hit);
            return;
        }
        for (const Event event : {Event::reflect, Event::refract})
            if (prefixes_.holds(path.tuple.chain, event))
                if (const auto next = continue_path(scene_, tracer_, path, event)) follow(light, *next);
    }

    /// The forward paths are never blocked, so the claims of clear segments need paths of their own.
    void check_clearance(Random& random) {
        if (grid_.pieces().empty()) return;
        const Piece& piece = grid_.pieces()[random.bits() % grid_.pieces().size()];
        const Vec2d uv = widen(piece.hull).point(random.in_triangle());
        const LightCell cell = grid_.extra(piece).light_cell;
        const Vec2f on_light = cell.centre + Vec2f{cell.radius.x * float(random.uniform(-1, 1)),
                                                   cell.radius.y * float(random.uniform(-1, 1))};
        const Source source = Source::of(scene_.lights[piece.light], on_light);
        const Face* faces = grid_.faces(piece);
        const std::optional<SpecularPath> path = trace_path(scene_, piece.chain, faces, source, uv, {});
        if (!path || !widen(piece.cell).holds(uv)) return;
        const int events = piece.chain.length();
        const PathView view(faces, source, *path, events);
        // A piece speaks only for the paths that go on to its own receivers.
        const Hit last = view.vertex(tracer_, events - 1);
        const std::optional<Hit> hit = tracer_.trace(last, path->direction);
        const uint16_t own = piece.side / 2;
        const bool arrives = hit && grid_.charts().of_triangle[hit->triangle] == own;
        bool stopped_short = false;
        if (own != curved_chart) {
            const Chart& chart = grid_.charts().charts[own];
            const double climb = dot(path->direction, chart.frame.z), distance = -chart.local(last.position).z / climb;
            const Vec3d end = chart.local(last.position + path->direction * distance);
            const bool on_chart = end.x > chart.box.low.x && end.x < chart.box.high.x && end.y > chart.box.low.y &&
                                  end.y < chart.box.high.y;
            if (!on_chart || distance < 0 || (climb > 0) != (piece.side % 2 == 1)) return;
            stopped_short = hit && !arrives && hit->distance < distance * 0.999 - 1e-5;
        } else if (!arrives) {
            return;
        }
        for (int segment = 0; segment <= events; ++segment)
            if (segment == events ? stopped_short : tracer_.blocked(view.segment(tracer_, segment))) {
                if (piece.is_clear(segment))
                    fault(result.wrongly_clear,
                          fmt::format("is blocked on segment {}, which its piece calls clear", segment), piece.light,
                          piece.chain, faces, uv);
                return;
            }
    }

    Verification result;
    std::vector<float> ratios;

private:
    void check(uint16_t light, const LightPath& path, const Hit& hit) {
        const Tuple& tuple = path.tuple;
        const Source source = Source::of(scene_.lights[light], path.on_light);
        // Floats may choose the wrong triangle at an edge, and then this is no path.
        const std::optional<SpecularPath> exact =
            trace_path(scene_, tuple.chain, tuple.faces.data(), source, path.uv, hit.position);
        if (!exact || !Triangle2{}.holds(hit.uv) || length(exact->direction - path.direction) > 1e-7) return;
        const Vec3d last =
            scene_.triangles[tuple.last().triangle()].point(exact->vertices[tuple.chain.length() - 1].uv());
        if (length(cross(hit.position - last, exact->direction)) > 1e-11 * (1 + hit.distance)) return;
        ++result.paths;
        const auto fail = [&](uint64_t& count, const char* what) {
            fault(count, what, light, tuple.chain, tuple.faces.data(), path.uv);
        };

        const uint16_t chart = grid_.charts().of_triangle[hit.triangle];
        PointGroup group;
        group.side = uint16_t(side_of(grid_.charts().charts[chart], chart, hit.facing));
        group.add(grid_.charts().charts[chart].local(hit.position).as<float>(), path.on_light);
        grid_.look_up(group, covers_);
        std::erase_if(covers_, [&](const Cover& cover) {
            const Piece& piece = grid_.pieces()[cover.piece];
            return piece.light != light || piece.chain != tuple.chain ||
                   !std::equal(tuple.faces.begin(), tuple.faces.begin() + tuple.chain.length(), grid_.faces(piece)) ||
                   !widen(piece.cell).holds(path.uv);
        });
        if (covers_.empty()) return fail(result.missed, "lands outside every position bound");
        if (covers_.size() > 1) return fail(result.repeated, "lies in two pieces");
        const Piece& piece = grid_.pieces()[covers_[0].piece];

        const Vec3d first_direction =
            normalized(source.toward(scene_.triangles[tuple.faces[0].triangle()].point(path.uv)));
        const double truth = exact->spread * std::max(-dot(path.direction, shading_normal(scene_, hit)), 0.0) *
                             emission_profile(scene_.lights[light], first_direction) *
                             mean(path_throughput(scene_, tuple.chain, tuple.faces.data(), *exact, Colours::ignored));
        if (truth > piece.bound) fail(result.exceeded, "is brighter than its bound");
        if (std::isinf(piece.bound)) ++result.unbounded;
        if (truth > 0) ratios.push_back(float(piece.bound / truth));

        const Task task{&piece,          grid_.faces(piece), source.place,
                        source.parallel, hit.position,       grid_.coordinates(piece, group.local[0], path.on_light),
                        result.paths};
        roots_.clear();
        solver_->solve(tuple.chain, {&task, 1}, roots_);
        // Two true paths this close lie on either side of a fold. A repeat is far closer than they can be.
        std::erase_if(roots_, [&](const Root& root) { return distance(root, path.uv) > same_path; });
        if (roots_.empty()) fail(result.unsolved, "is not recovered by the solver");
        if (roots_.size() > 2 ||
            (roots_.size() == 2 && std::abs(distance(roots_[0], path.uv) - distance(roots_[1], path.uv)) < 1e-8))
            fail(result.repeated, "is recovered twice");
    }

    static double distance(const Root& root, Vec2d uv) {
        return std::hypot(root.path.vertices[0].u - uv.x, root.path.vertices[0].v - uv.y);
    }

    void fault(uint64_t& count, const std::string& what, uint16_t light, Chain chain, const Face* faces, Vec2d uv) {
        ++count;
        if (!result.first_fault.empty()) return;
        std::vector<uint32_t> triangles(chain.length());
        std::transform(faces, faces + chain.length(), triangles.begin(), [](Face face) { return face.triangle(); });
        result.first_fault =
            fmt::format("the {} path from /lights/{} through (u, v) = ({}, {}) and the triangles {} {}", chain.name(),
                        scene_.lights[light].setup_index, uv.x, uv.y, fmt::join(triangles, ", "), what);
    }

    const Scene& scene_;
    const RayTracer& tracer_;
    const BoundGrid& grid_;
    std::unique_ptr<Solver> solver_;
    ChainSet listed_, prefixes_;
    std::vector<Cover> covers_;
    std::vector<Root> roots_;
};

double quantile(std::vector<float>& values, double share) {
    if (values.empty()) return 0;
    const auto place = values.begin() + ptrdiff_t(double(values.size()) * share);
    std::nth_element(values.begin(), place, values.end());
    return *place;
}

}  // namespace

Verification verify(const Scene& scene, const BoundFile& bounds, const VerifyOptions& options) {
    check_matches(bounds, scene);
    const BoundGrid grid(bounds);
    const RayTracer tracer(scene);
    std::vector<std::pair<uint16_t, LitTriangles>> lights;
    for (size_t i = 0; i < scene.lights.size(); ++i)
        if (LitTriangles lit = lit_triangles(scene, scene.lights[i]); !lit.triangles.empty())
            lights.emplace_back(i, std::move(lit));
    if (lights.empty()) return {};

    constexpr uint64_t run = 4096, starts_per_clearance = 4;
    std::vector<std::pair<Verification, std::vector<float>>> parts((options.starts + run - 1) / run);
    tbb::parallel_for(size_t(0), parts.size(), [&](size_t part) {
        Verifier verifier(scene, tracer, grid, options.solver);
        Random random(mix(options.seed, part));
        for (uint64_t i = part * run; i < std::min((part + 1) * run, options.starts); ++i) {
            const auto& [light, lit] = lights[i % lights.size()];
            if (const auto path = start_path(scene, tracer, scene.lights[light], lit, random.uniform(), random))
                verifier.follow(light, *path);
            if (i % starts_per_clearance == 0) verifier.check_clearance(random);
        }
        parts[part] = {verifier.result, std::move(verifier.ratios)};
    });

    Verification all;
    std::vector<float> ratios;
    for (const auto& [part, part_ratios] : parts) {
        all.paths += part.paths, all.missed += part.missed, all.exceeded += part.exceeded,
            all.unsolved += part.unsolved;
        all.repeated += part.repeated, all.wrongly_clear += part.wrongly_clear, all.unbounded += part.unbounded;
        if (all.first_fault.empty()) all.first_fault = part.first_fault;
        ratios.insert(ratios.end(), part_ratios.begin(), part_ratios.end());
    }
    all.median_ratio = quantile(ratios, 0.5), all.ninth_decile_ratio = quantile(ratios, 0.9);
    return all;
}

}  // namespace caustic

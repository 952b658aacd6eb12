#include "verify/verify.h"

#include <fmt/format.h>
#include <fmt/ranges.h>
#include <tbb/parallel_for.h>

#include "compat/earlier_bounds.h"
#include "grid/ownership.h"
#include "math/statistics.h"
#include "render/caustic/shadows.h"
#include "scene/flight.h"
#include "verify/differences.h"

namespace caustic {
namespace {

/// Two points of a triangle's (u, v) count as the same path within this distance. Beside a fold, the rounding of the
/// landing point moves a root by its square root.
constexpr double same_path = 1e-5;
/// Two true paths lie on either side of a fold, and a repeat is far closer than they can be.
constexpr double same_root = 1e-8;
/// The chain map and the forward trace both work in doubles. These are their roundings after eight events, each of
/// which may multiply an error by ten.
constexpr double same_direction = 1e-7;
constexpr double same_ray = 1e-11;

class Verifier {
public:
    Verifier(const Scene& scene, const RayTracer& tracer, const BoundGrid& grid, const Ownership& ownership,
             const SolverMethod& solver)
        : scene_(scene),
          tracer_(tracer),
          grid_(grid),
          ownership_(ownership),
          solver_(solver.make(scene)),
          prefixes_(ChainSet::prefixes_of(grid.chains())) {}

    /// Takes both ways at each surface. `fresnel` is the product of the events' shares so far.
    void follow(const LightPath& path, double fresnel) {
        if (!path.hit || !path.key.boundable) return;
        if (!scene_.material_of(path.hit->triangle).specular()) {
            if (ownership_.may_own(path.key.tuple.chain)) check(path, fresnel);
            return;
        }
        const SpecularVertex vertex(scene_, *path.hit, path);
        for (const Event event : {Event::reflect, Event::refract}) {
            const double share = event == Event::reflect ? vertex.reflected_share() : 1 - vertex.reflected_share();
            LightPath next = path;
            if (share == 0 || (vertex.is_event(event) && !prefixes_.holds(path.key.tuple.chain, event)) ||
                !next.scatter(vertex, event))
                continue;
            const double shares = vertex.interface().eta() > 0 && vertex.is_event(event) ? fresnel * share : fresnel;
            const std::optional<Hit> end = tracer_.trace(*path.hit, next.direction);
            if (scene_.traits.scatters) check_in_medium(next, end, shares);
            next.advance(scene_, end);
            follow(next, shares);
        }
    }

    /// The forward paths are never blocked, so the claims of clear segments need paths of their own.
    void check_clearance(Random& random) {
        if (grid_.pieces().empty()) return;
        const Piece& piece = grid_.pieces()[random.bits() % grid_.pieces().size()];
        const Vec2d uv = widen(piece.hull).point(random.in_triangle());
        const LightCell cell = grid_.extra(piece).light_cell;
        const Vec2f on_light = cell.centre + Vec2f{cell.radius.x * float(random.uniform(-1, 1)),
                                                   cell.radius.y * float(random.uniform(-1, 1))};
        const Source source =
            scene_.lamps[piece.light]->source(on_light, {piece.band().low() + piece.band().width() * random.uniform()});
        const Face* faces = grid_.faces(piece);
        const std::optional<SpecularPath> path = trace_path(scene_, piece.chain, faces, source, uv, {});
        if (!path || !widen(piece.cell).holds(uv)) return;
        const int events = piece.chain.length();
        const PathView view(faces, *scene_.lamps[piece.light], on_light, *path, events);
        // A piece speaks only for the paths that go on to its own receivers.
        const Hit last = view.vertex(tracer_, events - 1);
        const std::optional<Hit> hit = tracer_.trace(last, path->direction);
        const uint16_t own = piece.side / 2;
        const bool arrives = hit && grid_.charts().of(hit->placed()) == own;
        bool stopped_short = false;
        if (piece.side == medium_side) {
            const PieceExtra extra = grid_.extra(piece);
            const Vec3d across = extra.depth.as<double>();
            const double distance = (random.uniform(-1, 1) - extra.depth_offset - dot(across, last.position)) /
                                    dot(across, path->direction);
            if (!(distance > 0)) return;
            stopped_short = hit && hit->distance < distance * 0.999 - 1e-5;
        } else if (own != curved_chart) {
            const Chart& chart = grid_.charts().charts[own];
            const double climb = dot(path->direction, chart.frame.z);
            const double distance = -chart.local(last.position).z / climb;
            const Vec3d end = chart.local(last.position + path->direction * distance);
            const bool on_chart = end.x > chart.box.low.x && end.x < chart.box.high.x && end.y > chart.box.low.y &&
                                  end.y < chart.box.high.y;
            if (!on_chart || distance < 0 || (climb > 0) != (piece.side % 2 == 1)) return;
            stopped_short = hit && !arrives && hit->distance < distance * 0.999 - 1e-5;
        } else if (!arrives) {
            return;
        }
        // The way to an emitting mesh ends on it.
        for (int segment = int(source.body_radius > 0); segment <= events; ++segment)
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
    /// At a random point of the ray that leaves the path's hit.
    void check_in_medium(LightPath path, const std::optional<Hit>& end, double fresnel) {
        const Segment way = path.way_to(path.hit->position, end);
        const Stretch stretch(scene_, path.media, way);
        if (!stretch.scatters() || !path.key.boundable || !ownership_.may_own(path.key.tuple.chain)) return;
        const Flight flight(way, stretch, grey(1), Flight::By::extinction);
        path.hit = flight.point(flight.sample(random_of(way.origin, way.direction).uniform()));
        if (!ChartPoint(grid_.charts(), *path.hit).outside) check(path, fresnel);
    }

    void fail(uint64_t& count, const char* what, const PathKey& key) {
        fault(count, what, uint16_t(key.light), key.tuple.chain, key.tuple.faces.data(), key.uv);
    }

    /// The path as the chain map has it, if the two agree.
    [[nodiscard]] std::optional<SpecularPath> mapped(const LightPath& path, const Source& source) const {
        const Tuple& tuple = path.key.tuple;
        const Hit& hit = *path.hit;
        const std::optional<SpecularPath> exact =
            trace_path(scene_, tuple.chain, tuple.faces.data(), source, path.key.uv, hit.position);
        if (!exact || !(hit.in_medium() || Triangle2{}.holds(hit.uv)) ||
            length(exact->direction - path.direction) > same_direction)
            return {};
        const Vec3d last =
            scene_.triangle(tuple.last().triangle()).point(exact->vertices[tuple.chain.length() - 1].uv());
        if (length(cross(hit.position - last, exact->direction)) > same_ray * (1 + hit.distance)) return {};
        return exact;
    }

    /// The piece that the renderer would solve for the path, if that is the one piece that owns it.
    const Piece* piece_of(const PathKey& key, const Hit& hit, const ChartPoint& end) {
        PointGroup group;
        group.side = end.side;
        group.add(end.local, key.on_light);
        grid_.look_up(group, covers_);
        std::erase_if(covers_, [&](const Cover& cover) {
            const Piece& piece = grid_.pieces()[cover.piece];
            return piece.light != key.light || !piece.band().holds(key.wavelength) || piece.chain != key.tuple.chain ||
                   !std::equal(key.tuple.faces.begin(), key.tuple.faces.begin() + piece.chain.length(),
                               grid_.faces(piece)) ||
                   !widen(piece.cell).holds(key.uv);
        });
        owners_.clear();
        ownership_.find_owners(key, hit, owners_);
        const bool owned = ownership_.is_owned(key, hit);
        ++(owned ? result.paths : result.remainder);
        if (covers_.size() > 1 || (owners_.size() > 1 && grid_.has_disjoint_cells()))
            fail(result.repeated, "lies in two pieces", key);
        else if (owned && covers_.empty())
            fail(result.missed, "lands outside every position bound", key);
        else if (!owned && !covers_.empty())
            fail(result.repeated, "lies in a piece, and is traced as remainder too", key);
        else if (owned)
            return &grid_.pieces()[covers_[0].piece];
        return nullptr;
    }

    void check_irradiance(const LightPath& path, const Source& source, double fresnel, double spread,
                          const Piece& piece) {
        if (std::isinf(piece.bound)) ++result.unbounded;
        const std::optional<CrossSection> section = cross_section_of(scene_, path, source);
        if (!section) return;
        if (std::abs(1 / spread - section->area) > section->error)
            fail(result.misjudged, "is brighter or darker than its neighbours show", path.key);
        const Vec3d first = scene_.triangle(path.key.tuple.faces[0].triangle()).point(path.key.uv);
        const Lamp& lamp = *scene_.lamps[path.key.light];
        const Vec3d leaving = normalized(source.toward(first));
        const double flux =
            fresnel * lamp.profile().at(leaving) * lamp.mask(path.key.on_light, leaving) *
            (path.hit->in_medium()
                 ? 1
                 : std::max(-dot(path.direction, interpolated_normal(scene_.triangle(path.hit->placed()), *path.hit)),
                            0.0));
        if (flux / (section->area + section->error) > piece.bound)
            fail(result.exceeded, "is brighter than its bound", path.key);
        if (flux > 0) ratios.push_back(float(piece.bound * section->area / flux));
    }

    void check(const LightPath& path, double fresnel) {
        const PathKey& key = path.key;
        const Source source = key.source(scene_);
        const std::optional<SpecularPath> exact = mapped(path, source);
        if (!exact) {
            ++result.skipped;
            return;
        }
        const ChartPoint end(grid_.charts(), *path.hit);
        const Piece* piece = piece_of(key, *path.hit, end);
        if (piece == nullptr) return;
        check_irradiance(path, source, fresnel, exact->spread, *piece);
        const Task task{piece,
                        grid_.faces(*piece),
                        source,
                        path.hit->position,
                        grid_.coordinates(*piece, end.local, key.on_light),
                        result.paths};
        roots_.clear();
        solver_->solve(key.tuple.chain, {&task, 1}, roots_);
        std::erase_if(roots_, [&](const Root& root) { return distance(root, key.uv) > same_path; });
        if (roots_.empty()) fail(result.unsolved, "is not recovered by the solver", key);
        if (roots_.size() > 2 ||
            (roots_.size() == 2 && std::abs(distance(roots_[0], key.uv) - distance(roots_[1], key.uv)) < same_root))
            fail(result.repeated, "is recovered twice", key);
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
            fmt::format("the {} path from the light {} through (u, v) = ({}, {}) and the triangles {} {}", chain.name(),
                        scene_.lamps[light]->name(scene_), uv.x, uv.y, fmt::join(triangles, ", "), what);
    }

    const Scene& scene_;
    const RayTracer& tracer_;
    const BoundGrid& grid_;
    const Ownership& ownership_;
    std::unique_ptr<Solver> solver_;
    ChainSet prefixes_;
    std::vector<uint32_t> owners_;
    std::vector<Cover> covers_;
    std::vector<Root> roots_;
};

}  // namespace

Verification verify(const Scene& given, const BoundFile& file, const VerifyOptions& options) {
    const FittedBounds fitted = fit_bounds(file, given);
    if (fitted.misfit) {
        Verification unused;
        unused.misfit = *fitted.misfit;
        return unused;
    }
    const Scene& scene = fitted.scene ? *fitted.scene : given;
    const BoundFile& bounds = fitted.file ? *fitted.file : file;
    const BoundGrid grid(bounds);
    const Ownership ownership(grid, scene.traits.scatters ? Ownership::Need::owners : Ownership::Need::verdicts);
    const RayTracer tracer(scene);
    Verification all;
    all.has_pieces = !grid.pieces().empty();
    std::vector<std::pair<uint16_t, LitTriangles>> lights;
    for (size_t i = 0; i < scene.lamps.size(); ++i)
        if (LitTriangles lit = lit_triangles(scene, *scene.lamps[i], Mapped::facets);
            scene.can_bound(i) && !lit.triangles.empty())
            lights.emplace_back(i, std::move(lit));
    if (lights.empty()) return all;

    constexpr uint64_t run = 4096;
    constexpr uint64_t starts_per_clearance = 4;
    std::vector<std::pair<Verification, std::vector<float>>> parts((options.starts + run - 1) / run);
    tbb::parallel_for(size_t(0), parts.size(), [&](size_t part) {
        Verifier verifier(scene, tracer, grid, ownership, options.solver);
        Random random(mix(options.seed, part));
        for (uint64_t i = part * run; i < std::min((part + 1) * run, options.starts); ++i) {
            const auto& [light, lit] = lights[i % lights.size()];
            if (auto path = start_path(scene, tracer, light, lit, random.uniform(), random)) {
                // The light's point is known to the pieces in floats.
                const Source source = path->key.source(scene);
                if (path->key.boundable) path->direction = normalized(source.toward(path->hit->position));
                verifier.follow(*path, 1);
            }
            if (i % starts_per_clearance == 0) verifier.check_clearance(random);
        }
        parts[part] = {verifier.result, std::move(verifier.ratios)};
    });

    std::vector<float> ratios;
    for (const auto& [part, part_ratios] : parts) {
        all.paths += part.paths;
        all.missed += part.missed;
        all.exceeded += part.exceeded;
        all.unsolved += part.unsolved;
        all.repeated += part.repeated;
        all.wrongly_clear += part.wrongly_clear;
        all.unbounded += part.unbounded;
        all.remainder += part.remainder;
        all.skipped += part.skipped;
        all.misjudged += part.misjudged;
        if (all.first_fault.empty()) all.first_fault = part.first_fault;
        ratios.insert(ratios.end(), part_ratios.begin(), part_ratios.end());
    }
    if (all.first_fault.empty() && all.faults() > 0)
        all.first_fault =
            fmt::format("the chain map disagrees with {} forward paths, more than rounding explains", all.skipped);
    all.median_ratio = quantile(ratios, 0.5);
    all.ninth_decile_ratio = quantile(ratios, 0.9);
    return all;
}

}  // namespace caustic

// The default bounder: grows tuples along beams, and subdivides where that pays.
#include <map>

#include "bound/bounder.h"
#include "bound/medium_target.h"
#include "bound/receiver_target.h"
#include "chain/optics.h"
#include "io/stopwatch.h"

namespace caustic {
namespace {

/// Bundles of one chain that are enclosed together; a multiple of every lane count.
constexpr size_t batch_size = 16;

// A bundle is split when its share of the light, times how much it wastes, passes a threshold. These decide only how
// time is divided between the two programs: every choice gives true bounds.
constexpr double piece_threshold = 6e-5;
constexpr double beam_threshold = 1e-3;
/// Looseness is a piece's bound over its mean irradiance.
constexpr double good_looseness = 1.3;
constexpr double worst_looseness = 4;
/// A piece that is not regular counts as this loose, times the root of its slackness up to a limit. Each solve of it
/// needs enclosures, which cost as much as twenty regular solves after one event and a hundred after more. The second
/// figure is for those, except under a rect light, where a split seldom makes a piece regular.
constexpr double irregular_looseness = 34;
constexpr double dear_irregular_looseness = 104;
constexpr double most_irregular_factor = 12;
/// How many times over the footprints of a beam's faces may cover it.
constexpr double good_overlap = 1.6;
/// Rays that graze a face do so along a curve, where each split only doubles the waste.
constexpr double most_beam_waste = 1e4;
/// A beam that may cross more faces than this is split without looking at them all.
constexpr size_t most_crossings = 160;
/// Split the light, not the triangle, when the light's cell is this many times as wide: it then causes most of the
/// blur.
constexpr double widest_light_cell = 3;
/// The same for a band of wavelengths, which no shear takes out of the position bound.
constexpr double widest_band = 0.5;
/// Past this slackness, a position bound is mostly remainder.
constexpr double most_slackness = 16;
/// Under a rect light, that of a sliver is so sooner. A sliver is this many times as long as it is wide.
constexpr double most_slackness_of_sliver = 3;
constexpr double sliver_aspect = 8;
/// Under a budget, a piece that is not regular and slacker than this covers more points than its light is worth.
constexpr double most_slackness_of_kept_fold = 200;

/// For Job::allowance; measured in microseconds on one core.
constexpr double work_in_floats = 0.7;
constexpr double work_per_event = 1.2;
constexpr double work_per_step = 0.05;
constexpr double work_per_crossing = 0.3;
constexpr double work_per_piece = 0.5;

double aspect(const Triangle& triangle, const Triangle2& part) {
    const Vec3d a = triangle.point(part.p[0]);
    const Vec3d b = triangle.point(part.p[1]);
    const Vec3d c = triangle.point(part.p[2]);
    return std::max({dot(b - a, b - a), dot(c - b, c - b), dot(a - c, a - c)}) / length(cross(b - a, c - a));
}

class Subdivider {
public:
    Subdivider(const Geometry& geometry, const Job& job, const PieceSink& sink, BoundTally& tally)
        : geometry_(geometry),
          scene_(geometry.scene),
          job_(job),
          light_(*scene_.lamps[job.light]),
          extended_(light_.source().has_reach()),
          sink_(sink),
          tally_(tally),
          visibility_(geometry),
          coarseness_(std::pow(4.0, job.coarseness)),
          listed_(job.budget != nullptr ? job.budget->chains : scene_.chains),
          prefixes_(ChainSet::prefixes_of(job.budget != nullptr ? job.budget->chains : scene_.chains)) {}

    void run() {
        bool dark = true;
        for (size_t first = 0; first < job_.triangles.size() && work() <= job_.allowance; first += batch_size) {
            // Work that runs ahead of its allowance is saved on the faintest bundles first.
            const double due = job_.allowance * (0.2 + 0.6 * double(first) / double(job_.triangles.size()));
            thrift_ = work() > due ? 2 * thrift_ : std::max(thrift_ / 2, 1.0);
            const Stopwatch watch;
            dark = !start(job_.triangles.subspan(first, std::min(batch_size, job_.triangles.size() - first)), dark);
            const double seconds = watch.seconds();
            tally_.visibility_seconds += seconds;
            tally_.prefix_seconds[Chain().code()] += seconds;
            while (step(batch_size)) {
            }
        }
        while (step(batch_size) || step(1)) {
        }
    }

private:
    enum class PendingWork : uint8_t { beam, bound };
    using Queues = std::map<std::pair<Chain, PendingWork>, std::vector<Bundle>>;

    [[nodiscard]] double work() const { return work_ + work_per_step * double(visibility_.steps()); }
    void push(const Bundle& bundle, PendingWork pending) { queues_[{bundle.tuple.chain, pending}].push_back(bundle); }

    /// Full batches go longest chain first, which keeps the queues short; the remains go shortest first, and so fill
    /// the others up.
    bool step(size_t at_least) {
        if (work() > job_.allowance) return false;
        const auto ready = [&](const Queues::value_type& queue) { return queue.second.size() >= at_least; };
        const auto take = [&](auto found, auto end) { return found != end && (process(*found), true); };
        if (at_least > 1) return take(std::find_if(queues_.rbegin(), queues_.rend(), ready), queues_.rend());
        return take(std::find_if(queues_.begin(), queues_.end(), ready), queues_.end());
    }

    void process(Queues::value_type& queue) {
        if (++batches_ % 64 == 0) job_.heartbeat();
        const Stopwatch watch;
        const auto [chain, pending] = queue.first;
        const size_t count = std::min(queue.second.size(), batch_size);
        batch_.assign(queue.second.end() - ptrdiff_t(count), queue.second.end());
        queue.second.erase(queue.second.end() - ptrdiff_t(count), queue.second.end());
        std::array<Patch, batch_size> patches;
        for (size_t i = 0; i < count; ++i)
            patches[i] = {batch_[i].tuple.faces.data(), source(batch_[i]), &batch_[i].region};
        const bool area_light = extended_ || scene_.traits.disperses;
        work_ += double(count) *
                 (floats_suffice(chain) && !area_light ? work_in_floats : work_per_event * (chain.length() + 1));
        if (pending == PendingWork::beam) {
            std::array<Beam, batch_size> beams;
            trace_beams(scene_, chain, area_light, {patches.data(), count}, beams.data());
            const double traced = watch.seconds();
            for (size_t i = 0; i < count; ++i) follow(batch_[i], beams[i]);
            tally_.beams += count;
            tally_.beam_seconds += traced;
            tally_.visibility_seconds += watch.seconds() - traced;
        } else {
            std::array<TargetSlab, batch_size> targets;
            std::array<PatchBounds, batch_size> all_bounds;
            for (size_t i = 0; i < count; ++i) targets[i] = slab_of(geometry_, batch_[i], light_);
            bound_patches(scene_, chain, area_light, {patches.data(), count}, targets.data(), all_bounds.data());
            tally_.patches += count;
            tally_.patch_seconds += watch.seconds();
            for (size_t i = 0; i < count; ++i) settle(batch_[i], all_bounds[i]);
        }
        tally_.prefix_seconds[chain.code()] += watch.seconds();
    }

    [[nodiscard]] Source source(const Bundle& bundle) const {
        Source from = light_.source(bundle.light_cell);
        if (scene_.traits.bands_wavelengths) {
            from.wavelength = bundle.band.middle();
            from.wavelength_reach = bundle.band.width() / 2;
        }
        return from;
    }
    [[nodiscard]] Triangle first_triangle(const Bundle& bundle) const {
        return scene_.triangle(bundle.tuple.faces[0].triangle());
    }
    [[nodiscard]] Box hull_box(const Bundle& bundle) const {
        Box box;
        for (const Vec2d corner : bundle.region.hull.p) box.add(first_triangle(bundle).point(corner));
        return box;
    }
    /// Once its region has shrunk.
    void read_gain(Bundle& bundle) const {
        if (bundle.gain.detail < infinity) bundle.gain = job_.gain.over(hull_box(bundle), bundle.gain);
    }

    /// Area counts a little beside flux, since the faint parts of a caustic are looked at too.
    [[nodiscard]] double share(const Bundle& bundle) const {
        const double area = length(first_triangle(bundle).area_normal()) * bundle.region.area() / job_.total_area;
        return std::max(flux_share(bundle), 0.25 * area) * cell_share(bundle) * bundle.gain.value;
    }
    [[nodiscard]] double flux_share(const Bundle& bundle) const {
        return flux_through(source(bundle), first_triangle(bundle), bundle.region) / job_.total_flux;
    }
    [[nodiscard]] static double cell_share(const Bundle& bundle) {
        return 4 * bundle.light_cell.radius.x * bundle.light_cell.radius.y * bundle.band.width();
    }

    /// From 1 to 16. Under a wide light there are four dimensions to divide, and each halving buys less.
    [[nodiscard]] double tolerance(const Bundle& bundle) const {
        if (!extended_) return 1;
        const Source whole = light_.source();
        const double distance = length(whole.toward(first_triangle(bundle).point(bundle.region.hull.p[0])));
        return std::clamp(40 * length(whole.reach[0] + whole.reach[1]) / (distance + 1e-30) - 1, 1.0, 16.0);
    }

    /// Whether bounds can follow its last event.
    [[nodiscard]] bool is_boundable(const Bundle& bundle) const {
        if (!scene_.traits.has_unboundable_paths()) return true;
        bool boundable = true;
        const Tuple& tuple = bundle.tuple;
        for_each_interface(scene_, tuple.chain, tuple.faces.data(), source(bundle),
                           [&](int i, const Interface& interface, const MediumStack&) {
                               boundable = caustic::is_boundable(scene_, tuple.faces[i].triangle(), interface);
                           });
        return boundable;
    }

    /// Under a budget, a faint bundle is left to tracing.
    [[nodiscard]] bool is_worthwhile(const Bundle& bundle) const {
        if (job_.budget == nullptr) return true;
        const Chain chain = bundle.tuple.chain;
        const double worth =
            flux_share(bundle) * cell_share(bundle) * bundle.gain.value * job_.budget->worth[chain.code()];
        return worth >=
               least_worth(listed_.holds(chain) ? chain : chain.then(Event::reflect), job_.lit_triangles) * thrift_;
    }

    /// A piece that is not regular costs tens of solves. Under a budget that is paid only where tracing would blur a
    /// fold: within a dielectric, as under water, where the receiver is seen through the caster.
    [[nodiscard]] bool pays_to_solve(const Bundle& bundle, const PatchBounds& bounds) const {
        if (bounds.regular > 0 || (job_.budget == nullptr && bundle.target.side != medium_side)) return true;
        const Chain chain = bundle.tuple.chain;
        const bool ends_inside = chain[chain.length() - 1] == Event::refract && !bundle.tuple.last().inside();
        return ends_inside && chain.length() == 1 && slackness(bundle, bounds) < most_slackness_of_kept_fold;
    }

    /// Queues the bundle once for each event that a listed chain and the face allow next.
    void extend(const Bundle& bundle, Face face) {
        for (const Event event : {Event::reflect, Event::refract})
            if (prefixes_.holds(bundle.tuple.chain, event) && scene_.material_of(face.triangle()).allows(event)) {
                Bundle longer = bundle;
                longer.tuple = bundle.tuple.then(face, event);
                if (is_boundable(longer) && is_worthwhile(longer)) push(longer, PendingWork::beam);
            }
    }

    /// Returns whether any may be lit. After a dark run, the next is likely to lie in the same shadow as a whole.
    bool start(std::span<const uint32_t> triangles, bool after_dark) {
        const Box box = box_of(scene_, triangles);
        if (after_dark && visibility_.is_in_shadow(box, light_.source())) return false;
        const bool clear = visibility_.is_in_clear_light(triangles, box, light_.source());
        bool lit = false;
        const Gain::Reading whole = job_.gain.over(box);
        for (const uint32_t triangle : triangles) {
            const Gain::Reading gain = job_.gain.over(box_of(scene_, {&triangle, 1}), whole);
            for (const bool inside : {false, true}) lit = start(Face::of(triangle, inside), clear, gain) || lit;
        }
        return lit;
    }

    bool start(Face face, bool clear, const Gain::Reading& gain) {
        const Triangle& triangle = scene_.triangle(face.triangle());
        const Source whole = light_.source();
        const Vec3d normal = triangle.area_normal() * face.sign();
        const double sway = std::abs(dot(whole.reach[0], normal)) + std::abs(dot(whole.reach[1], normal));
        if (dot(whole.toward(triangle.p[0]), normal) >= sway) return false;
        Bundle bundle;
        if (light_.profile().is_lambertian() && !whole.parallel) {
            const auto height = [&](int corner) {
                return dot(triangle.p[corner] - whole.place, light_.profile().axis);
            };
            if (!bundle.region.polygon.clip(Affine::through(height(0), height(1), height(2)))) return false;
        }
        bundle.tuple.faces[0] = face;
        bundle.clear = uint16_t(clear);
        bundle.gain = gain;
        if (!is_lit(bundle)) return false;
        extend(bundle, face);
        return true;
    }

    /// Also notes if the way from the light is clear.
    bool is_lit(Bundle& bundle) {
        if (!light_.profile().is_uniform()) {
            const Box box = hull_box(bundle);
            if (!light_.may_reach(box.centre(), length(box.size()) / 2)) return false;
        }
        if ((bundle.clear & 1) != 0) return true;

        const BeamVisibility::Light light = visibility_.light_on(bundle.tuple.faces[0], bundle.region, source(bundle));
        if (light == BeamVisibility::Light::clear) bundle.clear |= 1;
        return light != BeamVisibility::Light::blocked;
    }

    /// An enclosure over a hull far larger than the valid paths says little, so it is made again over a closer one.
    bool needs_closer_hull(Bundle& bundle, PendingWork pending) {
        if (bundle.region.polygon.area() > 0.12 || !bundle.region.refit(thinnest_hull)) return false;
        push(bundle, pending);
        return true;
    }

    /// About how far the wavelengths of its cell part its rays, over the unit size of the specular surfaces.
    [[nodiscard]] double dispersion_reach(const Bundle& bundle) const {
        if (!scene_.traits.disperses) return 0;
        double reach = 0;
        for (int i = 0; i < bundle.tuple.chain.length(); ++i) {
            const Medium& medium = scene_.material_of(bundle.tuple.faces[i].triangle()).medium;
            reach += (medium.index({1}) - medium.index({0})) * source(bundle).wavelength_reach;
        }
        return 4 * reach;
    }

    bool split(const Bundle& bundle, const std::array<double, 3>& edge_fault, PendingWork pending) {
        const Triangle& first = first_triangle(bundle);
        const Source from = source(bundle);
        const double size = length(hull_box(bundle).size());
        const double dispersion = 2 * dispersion_reach(bundle);
        const bool banded = scene_.traits.bands_wavelengths;
        const double light_size =
            std::max({2 * length(from.reach[0]), 2 * length(from.reach[1]), banded ? 0 : dispersion});
        const bool light_divisible = std::min(bundle.light_cell.radius.x, bundle.light_cell.radius.y) > 0x1p-12;
        if (banded && bundle.band.is_divisible() && dispersion > widest_band * size)
            split_band(bundle, halves_);
        else if (light_divisible && light_size > widest_light_cell * size)
            split_light(bundle, from, halves_);
        else if (!split_cell(bundle, first, edge_fault, halves_))
            return false;
        for (Bundle& half : halves_) {
            read_gain(half);
            if (is_worthwhile(half) && is_lit(half)) push(half, pending);
        }
        return true;
    }

    bool split_beam(const Bundle& bundle, const Beam& beam) {
        std::array<double, 3> fault{};
        for (int i = 0; i < 3; ++i)
            for (int axis = 0; axis < 3; ++axis) {
                const auto& origin = beam.origin[axis].term;
                const auto& direction = beam.direction[axis].term;
                fault[i] += std::abs(origin[(i + 1) % 3] - origin[i]) +
                            0.3 * std::abs(direction[(i + 1) % 3] - direction[i]) + std::abs(direction[3 + i]);
            }
        return split(bundle, fault, PendingWork::beam);
    }

    /// Sends the beam through the scene. Returns false if the bundle was split instead.
    bool traverse_beam(const Bundle& bundle, const Beam& beam) {
        const Chain chain = bundle.tuple.chain;
        const Face last = bundle.tuple.last();
        const Face side =
            chain[chain.length() - 1] == Event::reflect ? last : Face::of(last.triangle(), !last.inside());
        const double part = share(bundle) / coarseness_;
        const Polygon& polygon = bundle.region.polygon;
        if (!continues(bundle)) {
            visibility_.traverse_to_receivers(beam, polygon, side);
            return !(visibility_.frustum().wide() && part > piece_threshold && split_beam(bundle, beam));
        }
        if (!visibility_.traverse_beam(beam, polygon, side, most_crossings)) {
            if (part * most_beam_waste > beam_threshold && split_beam(bundle, beam)) return false;
            return job_.budget == nullptr &&
                   visibility_.traverse_beam(beam, polygon, side, std::numeric_limits<size_t>::max());
        }
        // Footprints that tile the polygon once waste nothing. The excess is paths that do not exist.
        double overlap = 0;
        double faces = 0;
        for (const Crossing& crossing : visibility_.crossings())
            if (crossing.is_open_caster()) {
                overlap += crossing.footprint.area();
                ++faces;
                if (!scene_.has_mapped_normals(crossing.face.triangle())) continue;
                visibility_.facets_under(crossing, facets_);
                if (facets_.size() > most_crossings && part * most_beam_waste > beam_threshold &&
                    split_beam(bundle, beam))
                    return false;
            }
        const double excess = overlap / std::max(polygon.area(), 1e-30) - good_overlap;
        return !(excess > 0 &&
                 part * std::min(excess * excess * faces * faces, most_beam_waste) >
                     beam_threshold * tolerance(bundle) &&
                 split_beam(bundle, beam));
    }

    [[nodiscard]] bool continues(const Bundle& bundle) const {
        const Chain chain = bundle.tuple.chain;
        return bundle.aim == Bundle::Aim::anything &&
               (prefixes_.holds(chain, Event::reflect) || prefixes_.holds(chain, Event::refract));
    }

    void go_on(Bundle bundle, Face face, const Polygon& rays, uint16_t clear) {
        bundle.region.polygon = rays;
        bundle.region.refit(thinnest_hull);
        read_gain(bundle);
        bundle.clear |= clear;
        onward_.emplace_back(bundle, face);
    }

    void go_on_to_facets(const Bundle& bundle, const Crossing& crossing, uint16_t clear) {
        visibility_.facets_under(crossing, facets_);
        if (job_.budget != nullptr && facets_.size() > most_crossings) return;
        for (const uint32_t facet : facets_) {
            const Face face = Face::of(facet, crossing.face.inside());
            if (Polygon rays = crossing.footprint; visibility_.clip_to(face, rays)) go_on(bundle, face, rays, clear);
        }
    }

    void follow(Bundle& bundle, const Beam& beam) {
        if (bundle.region.polygon.empty() || needs_closer_hull(bundle, PendingWork::beam) ||
            !traverse_beam(bundle, beam))
            return;
        work_ += work_per_crossing * double(visibility_.crossings().size());
        const auto segment = uint16_t(1U << bundle.tuple.chain.length());
        if (continues(bundle))
            for (const Crossing& crossing : visibility_.crossings()) {
                if (!crossing.is_open_caster()) continue;
                const uint16_t clear = visibility_.is_clear(crossing) ? segment : 0;
                if (scene_.has_mapped_normals(crossing.face.triangle()))
                    go_on_to_facets(bundle, crossing, clear);
                else
                    go_on(bundle, crossing.face, crossing.footprint, clear);
            }
        if (listed_.holds(bundle.tuple.chain)) aim_at_receivers(bundle, beam, segment);
        // This comes last because it uses the visibility again.
        for (auto& [part, face] : onward_)
            if (is_worthwhile(part) && is_lit(part)) extend(part, face);
        onward_.clear();
    }

    void aim_at_medium(const Bundle& bundle, const Beam& beam) {
        slabs_.clear();
        add_medium_bundles(geometry_, job_, visibility_, bundle, beam, slabs_);
        for (Bundle& slab : slabs_) {
            slab.region.refit(thinnest_hull);
            if (is_worthwhile(slab)) push(slab, PendingWork::bound);
        }
    }

    void aim_at_receivers(Bundle& bundle, const Beam& beam, uint16_t segment) {
        targets_.clear();
        if (bundle.aim == Bundle::Aim::anything) add_flat_targets(geometry_, visibility_, bundle, beam, targets_);
        const size_t flat = targets_.size();
        add_curved_targets(geometry_, visibility_, bundle, targets_);
        if (scene_.traits.scatters && bundle.aim == Bundle::Aim::anything) aim_at_medium(bundle, beam);
        Bundle aimed = bundle;
        aimed.region.refit(thinnest_hull);
        if (bundle.aim != Bundle::Aim::within_slab)
            aimed.aim = targets_.size() > flat + 1 ? Bundle::Aim::within_slab : Bundle::Aim::curved;
        for (size_t i = 0; i < targets_.size(); ++i) {
            aimed.target = targets_[i];
            aimed.clear = bundle.clear | (i < flat && visibility_.is_clear(targets_[i].side) ? segment : 0);
            push(aimed, PendingWork::bound);
        }
    }

    /// Splits the bundle if that pays. A narrower beam meets less of a curved receiver, so there the halves look again.
    bool refine(const Bundle& bundle, const PatchBounds& bounds) {
        const double slack = slackness(bundle, bounds);
        const double allowance = tolerance(bundle);
        const bool dear = bundle.tuple.chain.length() > 1 && !extended_;
        const double irregular = dear ? dear_irregular_looseness : irregular_looseness;
        const double looseness = bounds.regular > 0
                                     ? std::min(worst_looseness, bounds.bound / mean_irradiance(bundle, bounds))
                                     : irregular * std::min(std::sqrt(slack), most_irregular_factor);
        const double waste = looseness - good_looseness - 0.15 * (allowance - 1);
        const bool curved = bundle.target.side == 2 * curved_chart;
        if (!(waste > 0 && share(bundle) * waste > piece_threshold * coarseness_ * allowance * (curved ? 3 : 1)))
            return false;
        // A remainder grows with the region's length, whichever way the map bends. After one event from a point it is
        // small, and slack comes from the horizon instead.
        const bool blurred = (bundle.tuple.chain.length() > 1 && slack > most_slackness) ||
                             (extended_ && slack > most_slackness_of_sliver &&
                              aspect(first_triangle(bundle), bundle.region.hull) > sliver_aspect);
        // A regular piece is better than two halves that are too faint to keep.
        Bundle half = bundle;
        half.light_cell.radius.y /= 4;
        if (!is_worthwhile(half)) return false;
        return split(bundle, blurred ? std::array<double, 3>{} : bounds.edge_fault,
                     curved ? PendingWork::beam : PendingWork::bound);
    }

    void settle(Bundle& bundle, const PatchBounds& bounds) {
        if (bundle.region.polygon.empty() || needs_closer_hull(bundle, PendingWork::bound) || refine(bundle, bounds))
            return;
        if (!pays_to_solve(bundle, bounds)) return;
        // Beams do not see panes, so shadow rays have to.
        if (scene_.traits.panes) bundle.clear = 0;
        // They stop short of an emitting mesh, which a ray has to find.
        if (light_.body_radius() > 0) bundle.clear &= ~1U;
        work_ += work_per_piece;
        if (const auto made = make_piece(geometry_, bundle, bounds, job_.light))
            sink_(made->piece, bundle.tuple, made->extra ? &*made->extra : nullptr);
    }

    const Geometry& geometry_;
    const Scene& scene_;
    const Job& job_;
    const Lamp& light_;
    bool extended_;
    const PieceSink& sink_;
    BoundTally& tally_;
    BeamVisibility visibility_;
    double coarseness_;
    double work_ = 0;    ///< See Job::allowance.
    double thrift_ = 1;  ///< Raises the least worth of a bundle.
    uint64_t batches_ = 0;
    ChainSet listed_;
    ChainSet prefixes_;
    Queues queues_;
    std::vector<Bundle> batch_;
    std::vector<std::pair<Bundle, Face>> onward_;
    std::vector<uint32_t> facets_;
    std::vector<ReceiverTarget> targets_;
    std::vector<Bundle> slabs_;
    std::array<Bundle, 2> halves_;
};

}  // namespace

void bound_in_lanes(const Geometry& geometry, const Job& job, const PieceSink& sink, BoundTally& tally) {
    Subdivider(geometry, job, sink, tally).run();
}

}  // namespace caustic

#include "view/caster_curve.h"

#include <tbb/parallel_for.h>

#include "chain/forward.h"
#include "scene/morton.h"

namespace caustic {
namespace {

/// Pairs of a light and a cluster, which bounds the memory and the time to set up.
constexpr size_t most_pairs = 1 << 19;
/// The inside of a closed surface is dark, and that of an open one is lit throughout or not at all.
constexpr double inside_discount = 0.1;
/// A part of this length still holds thousands of doubles.
constexpr double least_part = 1e-12;
constexpr int deepest_halving = 50;
/// The box of a shorter run is not kept.
constexpr size_t long_run = 16;
constexpr uint32_t no_rank = ~0U;

/// The mean cosine over a closed surface, with its far side discounted.
constexpr double body_cosine = 0.25 * (1 + inside_discount);

}  // namespace

CasterCurve::CasterCurve(const Scene& scene, std::span<const double> material_weights,
                         std::vector<double> light_weights)
    : scene_(scene),
      light_weights_(std::move(light_weights)),
      ranks_(scene.triangles.size() + scene.placements.size(), no_rank) {
    const auto area_of = [&](uint32_t index) {
        return length(scene.triangles[index].area_normal()) / 2 * material_weights[scene.material_index(index)];
    };
    for (uint32_t i = 0; i < scene.triangles.size(); ++i)
        if (material_weights[scene.material_index(i)] > 0) all_.items.push_back(i);
    sort_in_morton_order(scene, all_.items);
    if (!scene.models.empty()) add_placements(area_of);
    for (const uint32_t item : all_.items) {
        const std::optional<uint32_t> placement = placement_of(item);
        ranks_[item] = uint32_t(all_.areas.size());
        all_.areas.add(placement
                           ? order_of(*placement).areas.total() * scene.placements[*placement].transform.area_factor()
                           : area_of(item));
    }
    weigh_clusters();
    gather_boxes(all_);
}

std::optional<uint32_t> CasterCurve::placement_of(uint32_t item) const {
    return item < scene_.triangles.size() ? std::nullopt : std::optional(item - uint32_t(scene_.triangles.size()));
}

void CasterCurve::add_placements(const std::function<double(uint32_t)>& area_of) {
    models_.resize(scene_.models.size());
    ranks_within_.assign(scene_.triangles.size(), no_rank);
    for (auto& [model, part] : parts_of_models(scene_, all_.items, area_of)) {
        Order& order = models_[model] = {std::move(part.triangles), std::move(part.weights), {}};
        for (uint32_t rank = 0; rank < order.items.size(); ++rank) ranks_within_[order.items[rank]] = rank;
        gather_boxes(order);
        for (const uint32_t placement : scene_.models[model].placements())
            all_.items.push_back(uint32_t(scene_.triangles.size()) + placement);
    }
    sort_in_morton_order(all_.items, [&](uint32_t item) {
        const std::optional<uint32_t> placement = placement_of(item);
        return (placement ? scene_.box_of_placement(*placement) : box_of(scene_, {&item, 1})).centre();
    });
}

// Never zero for a light that shines.
double CasterCurve::irradiance_guess(uint32_t light, uint32_t item) const {
    const double intensity = scene_.light(light).intensity();
    const std::optional<Box> box = scene_.light(light).bounding_box();
    if (!box && light >= scene_.lamps.size()) return intensity;
    const Source source = box ? Source{box->centre()} : scene_.lamps[light]->source();
    if (const std::optional<uint32_t> placement = placement_of(item)) {
        const Box body = scene_.box_of_placement(*placement);
        const Vec3d ray = source.toward(body.centre());
        return intensity * body_cosine / (source.parallel ? 1 : dot(ray, ray) + dot(body.size(), body.size()) / 16);
    }
    const Triangle triangle = scene_.triangles[item];
    const Vec3d normal = triangle.area_normal();
    const bool inside = dot(source.toward(triangle.p[0]), normal) > 0 && scene_.materials[triangle.material].specular();
    return intensity * (inside ? inside_discount : 1) * flux_through(source, triangle, {}) * 2 / length(normal);
}

void CasterCurve::weigh_clusters() {
    const size_t lights = scene_.light_count();
    const size_t items = all_.items.size();
    cluster_size_ = items * lights / most_pairs + 1;
    cluster_count_ = (items + cluster_size_ - 1) / cluster_size_;
    std::vector<double> fluxes(cluster_count_ * lights);
    tbb::parallel_for(size_t(0), cluster_count_, [&](size_t cluster) {
        const size_t first = cluster * cluster_size_;
        const size_t end = std::min(first + cluster_size_, items);
        const Box box = box_of_items(all_, {first, end});
        for (uint32_t light = 0; light < lights; ++light) {
            if (light_weights_[light] == 0 ||
                (light < scene_.lamps.size() && !scene_.lamps[light]->may_reach(box.centre(), length(box.size()) / 2)))
                continue;
            double sum = 0;
            double count = 0;
            for (size_t i = first; i < end; i += (end - first + 1) / 2, ++count)
                sum += irradiance_guess(light, all_.items[i]);
            fluxes[light * cluster_count_ + cluster] =
                light_weights_[light] * sum / count * (all_.areas.before(end) - all_.areas.before(first));
        }
    });
    for (const double flux : fluxes) clusters_.add(flux);
}

Box CasterCurve::box_of_items(const Order& order, const Run& run) const {
    Box box;
    for (const uint32_t& item : std::span(order.items).subspan(run.first, run.size())) {
        const std::optional<uint32_t> placement = placement_of(item);
        box.add(placement ? scene_.box_of_placement(*placement) : box_of(scene_, {&item, 1}));
    }
    return box;
}

Box CasterCurve::box_of_run(const Order& order, const Run& run) const {
    return run.size() > long_run ? order.boxes[run.node] : box_of_items(order, run);
}

void CasterCurve::gather_boxes(Order& order) const {
    order.boxes.resize(2 * std::bit_ceil(order.items.size() / long_run + 1));
    gather_boxes(order, {0, order.items.size()});
}

Box CasterCurve::gather_boxes(Order& order, const Run& run) const {
    if (run.size() <= long_run) return box_of_items(order, run);
    for (const Run& half : run.halves()) order.boxes[run.node].add(gather_boxes(order, half));
    return order.boxes[run.node];
}

CasterCurve::Point CasterCurve::at(double place, double resolution, Vec2d random, Hint& hint) const {
    const Distribution::Choice cluster = clusters_.choose(place, hint.cluster);
    const size_t first = cluster.index % cluster_count_ * cluster_size_;
    Distribution::Choice choice =
        cluster_size_ == 1 ? Distribution::Choice{first, cluster.within, 1}
                           : all_.areas.choose_among(cluster.within, first,
                                                     std::min(first + cluster_size_, all_.items.size()), hint.triangle);
    hint = {cluster.index, choice.index};
    double share = cluster.probability * choice.probability;
    Placed placed{all_.items[choice.index]};
    if (const std::optional<uint32_t> placement = placement_of(placed.triangle)) {
        choice = order_of(*placement).areas.choose(choice.within);
        share *= choice.probability;
        placed = {order_of(*placement).items[choice.index], *placement};
    }
    const int halvings = share > resolution ? std::min(std::ilogb(share / resolution) + 1, deepest_halving) : 0;
    return {uint32_t(cluster.index / cluster_count_), placed, curve_to_triangle(choice.within, halvings, random),
            share};
}

double CasterCurve::place_of(uint32_t light, size_t rank) const {
    const Distribution& areas = all_.areas;
    if (rank == areas.size()) return clusters_.before((light + 1) * cluster_count_) / clusters_.total();
    const size_t cluster = light * cluster_count_ + rank / cluster_size_;
    const size_t first = rank - rank % cluster_size_;
    const double begin = clusters_.before(cluster) / clusters_.total();
    if (rank == first) return begin;
    const double area = areas.before(std::min(first + cluster_size_, areas.size())) - areas.before(first);
    return area > 0 ? begin + clusters_.probability(cluster) * (areas.before(rank) - areas.before(first)) / area
                    : begin;
}

CasterCurve::Part CasterCurve::part_of(uint32_t light, const Run& items) const {
    const double begin = place_of(light, items.first);
    Part part{begin, place_of(light, items.end) - begin, light, items};
    if (const auto placement = items.size() == 1 ? placement_of(all_.items[items.first]) : std::nullopt)
        part.within.end = order_of(*placement).items.size();
    return part;
}

CasterCurve::Part CasterCurve::part_of(uint32_t light, const Run& item, const Run& within) const {
    const Part whole = part_of(light, item);
    const Distribution& areas = order_of(*placement_of(all_.items[item.first])).areas;
    return {whole.begin + whole.width * areas.share(0, within.first),
            whole.width * areas.share(within.first, within.end), light, item, within};
}

std::vector<CasterCurve::Part> CasterCurve::lights() const {
    std::vector<Part> parts;
    for (uint32_t light = 0; light < light_weights_.size() && !empty(); ++light)
        if (const Part part = part_of(light, {0, all_.items.size()}); part.width > 0) parts.push_back(part);
    return parts;
}

CasterCurve::Part CasterCurve::triangle(uint32_t light, Placed placed) const {
    if (ranks_[placed.triangle] == no_rank || empty()) return {};
    const auto single = [](size_t rank) { return Run{rank, rank + 1, 0}; };
    if (!placed.is_repeat()) return part_of(light, single(ranks_[placed.triangle]));
    return part_of(light, single(ranks_[scene_.triangles.size() + placed.placement]),
                   single(ranks_within_[placed.triangle]));
}

std::optional<std::array<CasterCurve::Part, 2>> CasterCurve::halves(const Part& part) const {
    if (part.width < least_part) return {};
    std::array<Part, 2> both{part, part};
    for (size_t i = 0; i < 2; ++i) {
        if (part.items.size() > 1) {
            both[i] = part_of(part.light, part.items.halves()[i]);
        } else if (part.within.size() > 1) {
            both[i] = part_of(part.light, part.items, part.within.halves()[i]);
        } else {
            both[i].width /= 2;
            both[i].begin += both[i].width * double(i);
            both[i].cell.halve(double(i));
        }
    }
    return both;
}

Box CasterCurve::box(const Part& part) const {
    if (part.items.size() > 1) return box_of_run(all_, part.items);
    Placed placed{all_.items[part.items.first]};
    if (const std::optional<uint32_t> placement = placement_of(placed.triangle)) {
        if (part.within.size() > 1)
            return scene_.placements[*placement].transform.box(box_of_run(order_of(*placement), part.within));
        placed = {order_of(*placement).items[part.within.first], *placement};
    }
    const Triangle triangle = scene_.triangle(placed);
    Box box;
    for (const Vec2d corner : {part.cell.entry, part.cell.apex, part.cell.exit}) box.add(triangle.point(corner));
    return box;
}

}  // namespace caustic

#include "import/mend/contacts.h"

#include <tbb/parallel_for.h>
#include <tbb/parallel_sort.h>

#include <bit>

#include "math/sequence.h"

namespace caustic {
namespace {

/// Of the smaller triangle. Neighbours overlap by less, through rounding.
constexpr double least_shared_area = 1e-3;

struct Keyed {
    uint64_t key;
    uint32_t triangle;

    friend auto operator<=>(const Keyed&, const Keyed&) = default;
};

/// Calls `visit` for each run of two or more triangles with one key. A key of zero stands for none. Keys are hashes, so
/// `visit` has to compare the triangles themselves.
template <class Key, class Visit>
void for_each_group(size_t count, const Key& key_of, const Visit& visit) {
    std::vector<Keyed> keyed(count);
    tbb::parallel_for(tbb::blocked_range<uint32_t>(0, uint32_t(count), 4096), [&](const auto& range) {
        for (uint32_t i = range.begin(); i < range.end(); ++i) keyed[i] = {key_of(i), i};
    });
    // Most keys are alone. Counting them in a table first spares sorting those.
    std::vector<uint8_t> seen(std::bit_ceil(8 * count));
    const auto slot = [&](const Keyed& entry) -> uint8_t& { return seen[entry.key & (seen.size() - 1)]; };
    for (const Keyed& entry : keyed) slot(entry) = std::min(slot(entry) + 1, 2);
    std::erase_if(keyed, [&](const Keyed& entry) { return entry.key == 0 || slot(entry) < 2; });
    tbb::parallel_sort(keyed);
    std::vector<uint32_t> group;
    for (size_t i = 0; i < keyed.size(); ++i) {
        group.push_back(keyed[i].triangle);
        if (i + 1 < keyed.size() && keyed[i + 1].key == keyed[i].key) continue;
        if (group.size() > 1) visit(group);
        group.clear();
    }
}

class ContactFinder {
public:
    ContactFinder(const Scene& scene, const Box& casters)
        : scene_(scene), centre_(casters.centre()), size_(max_component(casters.size())) {}

    std::vector<Contact> find() {
        const size_t count = scene_.triangles.size();
        for_each_group(
            count, [&](uint32_t i) { return plane_key(i); }, [&](const auto& group) { search(group); });
        for_each_group(
            count, [&](uint32_t i) { return quad_key(i); }, [&](const auto& group) { pair_quads(group); });
        std::ranges::sort(contacts_);
        const auto same = [](const Contact& a, const Contact& b) { return a.first == b.first && a.second == b.second; };
        contacts_.erase(std::unique(contacts_.begin(), contacts_.end(), same), contacts_.end());
        return std::move(contacts_);
    }

private:
    /// The same for both windings. The odd shifts keep modelled planes away from the steps.
    [[nodiscard]] uint64_t plane_key(uint32_t index) const {
        constexpr double normal_steps = 256;
        constexpr double height_steps = 2048;
        const Triangle& triangle = scene_.triangles[index];
        Vec3d normal = normalized(triangle.area_normal());
        if (dot(normal, Vec3d{0.31, 0.83, 0.47}) < 0) normal = -normal;
        const auto step = [](double value) {
            return uint64_t(int64_t(std::floor(std::clamp(value + 0.37, -1e18, 1e18))));
        };
        uint64_t key = step(dot(normal, triangle.point({1.0 / 3, 1.0 / 3}) - centre_) / size_ * height_steps);
        for (int axis = 0; axis < 3; ++axis) key = mix(key, step(normal[axis] * normal_steps));
        return key;
    }

    using Corners = std::array<Vec3d, 4>;

    /// Those of this triangle and the next, if they make a quad that bends by less than 45 degrees.
    [[nodiscard]] std::optional<Corners> quad_at(uint32_t index) const {
        if (index + 1 == scene_.triangles.size() || !is_active(scene_, index)) return {};
        const Triangle& a = scene_.triangles[index];
        const Triangle& b = scene_.triangles[index + 1];
        const auto is_new = [&](const Vec3d& corner) { return std::ranges::find(a.p, corner) == a.p.end(); };
        if (a.material != b.material || std::ranges::count_if(b.p, is_new) != 1) return {};
        if (dot(normalized(a.area_normal()), normalized(b.area_normal())) < std::sqrt(0.5)) return {};
        return Corners{a.p[0], a.p[1], a.p[2], *std::ranges::find_if(b.p, is_new)};
    }

    /// The same for any order of the corners.
    [[nodiscard]] uint64_t quad_key(uint32_t index) const {
        uint64_t key = 0;
        if (const std::optional<Corners> corners = quad_at(index))
            for (const Vec3d& corner : *corners) key += point_hash(corner);
        return key;
    }

    void pair_quads(const std::vector<uint32_t>& quads) {
        const Corners first = *quad_at(quads[0]);
        for (const uint32_t other : quads) {
            if (other <= quads[0] + 1 || !std::ranges::is_permutation(*quad_at(other), first)) continue;
            for (const uint32_t half : {0U, 1U}) contacts_.push_back({quads[0] + half, other + half, true});
        }
    }

    [[nodiscard]] Box box_of(uint32_t index) const {
        Box box;
        for (const Vec3d& corner : scene_.triangles[index].p) box.add(corner);
        return box;
    }

    /// Halves the space until few triangles are left in a part. One that crosses the cut goes to both sides.
    void search(const std::vector<uint32_t>& group) {
        constexpr size_t few = 12;
        if (std::ranges::none_of(group, [&](uint32_t i) { return is_active(scene_, i); })) return;
        if (group.size() > few) {
            Box centres;
            for (const uint32_t index : group) centres.add(box_of(index).centre());
            std::array axes{0, 1, 2};
            std::ranges::stable_sort(axes, {}, [&](int axis) { return -centres.size()[axis]; });
            for (const int axis : {axes[0], axes[1]}) {
                std::array<std::vector<uint32_t>, 2> sides;
                for (const uint32_t index : group) {
                    const Box box = box_of(index);
                    if (box.low[axis] <= centres.centre()[axis]) sides[0].push_back(index);
                    if (box.high[axis] > centres.centre()[axis]) sides[1].push_back(index);
                }
                if (std::max(sides[0].size(), sides[1].size()) == group.size() ||
                    2 * (sides[0].size() + sides[1].size()) > 3 * group.size())
                    continue;
                search(sides[0]);
                search(sides[1]);
                return;
            }
        }
        // Only copies of one face, or a fan, leave many. Each is then compared with the first of them.
        constexpr size_t most_partners = 512;
        for (size_t j = 1; j < group.size(); ++j)
            for (size_t i = 0; i < std::min(j, most_partners); ++i)
                if (touch(group[i], group[j])) contacts_.push_back({group[i], group[j]});
    }

    [[nodiscard]] bool touch(uint32_t first, uint32_t second) const {
        if (!is_active(scene_, first) && !is_active(scene_, second)) return false;
        if ((scene_.material_of(first).visible_to.bits & scene_.material_of(second).visible_to.bits) == 0) return false;
        Triangle small = scene_.triangles[first];
        Triangle large = scene_.triangles[second];
        if (length(small.area_normal()) > length(large.area_normal())) std::swap(small, large);
        const Vec3d normal = normalized(large.area_normal());
        for (const Vec3d& corner : small.p)
            if (std::abs(dot(corner - large.p[0], normal)) > contact_tolerance * size_) return false;
        const std::array<Affine, 3> edges = edges_over(small, large);
        for (const Affine& edge : edges)
            if (edge.base + std::max({edge.along_s, edge.along_t, 0.0}) < 1e-9) return false;
        Polygon shared;
        for (const Affine& edge : edges)
            if (!shared.clip(edge)) return false;
        return 2 * shared.area() > least_shared_area;
    }

    const Scene& scene_;
    Vec3d centre_;
    double size_;
    std::vector<Contact> contacts_;
};

}  // namespace

std::array<Affine, 3> edges_over(const Triangle& base, const Triangle& other) {
    const Vec3d normal = other.area_normal();
    std::array<Affine, 3> edges;
    for (size_t i = 0; i < 3; ++i) {
        const Vec3d inward = cross(normal, other.p[(i + 1) % 3] - other.p[i]) / dot(normal, normal);
        const auto at = [&](size_t corner) { return dot(base.p[corner] - other.p[i], inward); };
        edges[i] = Affine::through(at(0), at(1), at(2));
    }
    return edges;
}

std::vector<Contact> find_contacts(const Scene& scene, const Box& casters) {
    return ContactFinder(scene, casters).find();
}

}  // namespace caustic

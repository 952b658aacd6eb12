#include "import/mend/shells.h"

#include <tbb/parallel_sort.h>

#include <map>
#include <set>

#include "import/mend/contacts.h"
#include "import/obj/triangulate.h"
#include "math/disjoint_sets.h"

namespace caustic {
namespace {

/// Meshes that are quantised one by one meet within this share of their size. It also stays well below an edge.
constexpr double seam_share = 1e-3;
constexpr double seam_share_of_edge = 0.2;
constexpr size_t most_seam_candidates = 256;
/// Of a shell's area, for holes of any shape. A drinking glass of one sheet has 0.14 or more, and is no solid.
constexpr double most_open_share = 0.12;
/// Of the outline along its axis, for a single hole at a neck. That of a drinking glass is 1.
constexpr double most_neck_share = 0.7;
/// Of the area, where one face is missing: a cube then has 0.2, and a tetrahedron 0.33.
constexpr double most_missing_share = 0.75;
constexpr size_t most_edges_of_a_face = 4;
/// Of its size. A sheet that is there in both windings has less.
constexpr double least_depth = 1e-6;

class ShellFinder {
public:
    ShellFinder(const MeshData& mesh, std::span<MeshData::Face* const> faces)
        : mesh_(mesh), faces_(faces), vertices_(mesh.positions.size()), shells_(faces.size()) {}

    std::vector<Shell> run() {
        weld_equal_vertices();
        find_copies();
        list_edges();
        if (weld_seams()) list_edges();
        for_each_edge([&](std::span<const Edge> users) {
            for (size_t i = 1; i < users.size(); ++i)
                if (users.size() == 2 || material_of(users[i]) == material_of(users[i - 1]))
                    shells_.join(users[i].face, users[i - 1].face);
        });
        std::map<uint32_t, Shell> shells;
        for (uint32_t i = 0; i < faces_.size(); ++i) shells[shells_.root(i)].faces.push_back(faces_[i]);
        std::map<uint32_t, Holes> holes = find_holes();
        std::vector<Shell> found;
        for (auto& [root, shell] : shells) {
            judge(shell, holes[root]);
            found.push_back(std::move(shell));
        }
        return found;
    }

private:
    /// As one face has it, from a corner to the next.
    struct Edge {
        uint64_t ends;
        uint32_t face;
        uint32_t corner;
    };
    /// The edges around each.
    using Holes = std::map<uint32_t, std::vector<Edge>>;

    [[nodiscard]] uint32_t material_of(const Edge& edge) const { return faces_[edge.face]->material; }
    [[nodiscard]] uint32_t end_of(const Edge& edge, uint32_t end) const {
        return faces_[edge.face]->position[(edge.corner + end) % 3];
    }
    [[nodiscard]] const Vec3d& point_of(const Edge& edge, uint32_t end) const {
        return mesh_.positions[end_of(edge, end)];
    }

    void weld_equal_vertices() {
        std::vector<bool> met(mesh_.positions.size());
        std::vector<std::pair<std::array<double, 3>, uint32_t>> places;
        for (const MeshData::Face* face : faces_)
            for (const uint32_t vertex : face->position) {
                const Vec3d& p = mesh_.positions[vertex];
                if (!met[vertex]) places.push_back({{p.x, p.y, p.z}, vertex});
                met[vertex] = true;
                box_.add(p);
            }
        tbb::parallel_sort(places);
        for (size_t i = 1; i < places.size(); ++i)
            if (places[i].first == places[i - 1].first) vertices_.join(places[i].second, places[i - 1].second);
    }

    /// A face that is there twice in one winding counts once. In both windings it may lie between two bodies.
    void find_copies() {
        std::vector<std::pair<std::array<uint32_t, 4>, uint32_t>> keys;
        for (uint32_t i = 0; i < faces_.size(); ++i) {
            std::array<uint32_t, 4> key{0, 0, 0, faces_[i]->material};
            for (size_t c = 0; c < 3; ++c) key[c] = vertices_.root(faces_[i]->position[c]);
            std::rotate(key.begin(), std::min_element(key.begin(), key.begin() + 3), key.begin() + 3);
            keys.emplace_back(key, i);
        }
        tbb::parallel_sort(keys);
        for (size_t i = 1; i < keys.size(); ++i) {
            if (keys[i].first != keys[i - 1].first) continue;
            copies_.insert(faces_[keys[i].second]);
            shells_.join(keys[i].second, keys[i - 1].second);
        }
    }

    void list_edges() {
        edges_.clear();
        for (uint32_t face = 0; face < faces_.size(); ++face)
            for (uint32_t corner = 0; corner < 3 && !copies_.contains(faces_[face]); ++corner) {
                const uint64_t a = vertices_.root(faces_[face]->position[corner]);
                const uint64_t b = vertices_.root(faces_[face]->position[(corner + 1) % 3]);
                if (a != b) edges_.push_back({std::min(a, b) << 32 | std::max(a, b), face, corner});
            }
        tbb::parallel_sort(edges_, [&](const Edge& a, const Edge& b) {
            if (a.ends != b.ends) return a.ends < b.ends;
            return std::tuple(material_of(a), a.face, a.corner) < std::tuple(material_of(b), b.face, b.corner);
        });
    }

    template <class Visit>
    void for_each_edge(const Visit& visit) const {
        for (size_t first = 0, end = 0; first < edges_.size(); first = end) {
            while (end < edges_.size() && edges_[end].ends == edges_[first].ends) ++end;
            visit(std::span(edges_).subspan(first, end - first));
        }
    }

    /// Joins the ends of open edges that nearly meet. Returns whether any did.
    bool weld_seams() {
        // Modelled vertices seldom line up across this direction.
        const Vec3d axis = normalized(Vec3d{0.53, 0.71, 0.46});
        std::vector<std::tuple<double, uint32_t, double>> ends;
        for_each_edge([&](std::span<const Edge> users) {
            if (users.size() != 1) return;
            const double reach = std::min(seam_share * length(box_.size()),
                                          seam_share_of_edge * length(point_of(users[0], 1) - point_of(users[0], 0)));
            ends.emplace_back(dot(point_of(users[0], 0), axis), end_of(users[0], 0), reach);
        });
        std::ranges::sort(ends);
        bool any = false;
        for (size_t i = 0; i < ends.size(); ++i) {
            const auto [place, vertex, reach] = ends[i];
            for (size_t k = i + 1; k < std::min(ends.size(), i + most_seam_candidates); ++k) {
                const auto [other_place, other, other_reach] = ends[k];
                if (other_place > place + reach) break;
                if (length(mesh_.positions[other] - mesh_.positions[vertex]) > std::min(reach, other_reach)) continue;
                any = any || vertices_.root(vertex) != vertices_.root(other);
                vertices_.join(vertex, other);
            }
        }
        return any;
    }

    /// By shell. An edge lies on a hole if the shell has it an odd number of times.
    std::map<uint32_t, Holes> find_holes() {
        std::vector<Edge> rims;
        for_each_edge([&](std::span<const Edge> users) {
            if (users.size() == 2) return;
            std::map<uint32_t, Edge> unpaired;
            for (const Edge& edge : users)
                if (unpaired.erase(shells_.root(edge.face)) == 0) unpaired[shells_.root(edge.face)] = edge;
            for (const auto& entry : unpaired) rims.push_back(entry.second);
        });
        DisjointSets loops = vertices_;
        for (const Edge& edge : rims) loops.join(end_of(edge, 0), end_of(edge, 1));
        std::map<uint32_t, Holes> holes;
        for (const Edge& edge : rims) holes[shells_.root(edge.face)][loops.root(end_of(edge, 0))].push_back(edge);
        return holes;
    }

    /// The part of a fan over a hole that lies on one of its edges. It is smooth if its neighbours are.
    [[nodiscard]] MeshData::Face cover(const Edge& first, const Edge& edge) const {
        const MeshData::Face& beside = *faces_[edge.face];
        MeshData::Face face = beside;
        face.position = {end_of(first, 0), end_of(edge, 1), end_of(edge, 0)};
        const auto [a, b, c] = mesh_.points_of(face);
        const Vec3f normal = normalized(cross(b - a, c - a)).as<float>();
        const auto agrees = [&](uint32_t vertex) { return dot(mesh_.normals[vertex], normal) > 0.8F; };
        face.normal = std::ranges::all_of(face.position, agrees) ? face.position : MeshData::none;
        if (beside.texture_coordinate != MeshData::none) face.texture_coordinate = face.position;
        return face;
    }

    /// Whether a shell's only hole is much narrower than the shell. `opening` is its area times its normal.
    [[nodiscard]] bool is_neck(const Shell& shell, const Vec3d& opening) const {
        double outline = 0;
        for (const MeshData::Face* face : shell.faces) {
            const auto [a, b, c] = mesh_.points_of(*face);
            outline += std::max(-dot(cross(b - a, c - a), normalized(opening)), 0.0) / 2;
        }
        return length(opening) < most_neck_share * outline;
    }

    /// Positive where its normals lie on the side that its winding gives.
    [[nodiscard]] double agreement(const MeshData::Face& face) const {
        const auto [a, b, c] = mesh_.points_of(face);
        const Vec3d normal = cross(b - a, c - a);
        return face.normal == MeshData::none ? length(normal) : dot(normal, mesh_.normals[face.normal[0]].as<double>());
    }

    void judge(Shell& shell, const Holes& holes) const {
        Shape shape;
        double agreed = 0;
        for (const MeshData::Face* face : shell.faces) {
            if (copies_.contains(face)) continue;
            shape.add(mesh_.points_of(*face));
            agreed += agreement(*face);
        }
        const Vec3d opening = -shape.opening;
        const double area = shape.area;
        double open_area = 0;
        size_t open_edges = 0;
        for (const auto& [loop, rim] : holes) {
            const Vec3d before = shape.opening;
            for (const Edge& edge : rim) {
                const MeshData::Face face = cover(rim[0], edge);
                const auto points = mesh_.points_of(face);
                shape.add(points);
                if (rim.size() <= most_edges_of_a_face && has_area(points[0], points[1], points[2]))
                    shell.missing.push_back(face);
            }
            // A crack between faces has no area.
            open_area += length(shape.opening - before);
            open_edges += rim.size();
        }
        const double most_share = open_edges <= most_edges_of_a_face ? most_missing_share : most_open_share;
        const bool is_shut = open_area <= most_share * area ||
                             (holes.size() == 1 && open_area <= 2 * most_open_share * area && is_neck(shell, opening));
        shell.box = shape.box;
        shell.closed = is_shut && 4 * std::abs(shape.volume) / area > least_depth * length(shape.box.size());
        shell.watertight = shell.closed && holes.empty();
        shell.faces_inward = shell.closed && shape.volume * agreed < 0;
        if (!shell.closed) shell.missing.clear();
    }

    const MeshData& mesh_;
    std::span<MeshData::Face* const> faces_;
    DisjointSets vertices_;
    DisjointSets shells_;
    std::set<const MeshData::Face*> copies_;
    std::vector<Edge> edges_;  ///< Sorted.
    Box box_;
};

}  // namespace

std::vector<Shell> find_shells(const MeshData& mesh, std::span<MeshData::Face* const> faces) {
    return faces.empty() ? std::vector<Shell>{} : ShellFinder(mesh, faces).run();
}

std::vector<SolidShell> shells_of(const Scene& scene, std::span<const uint32_t> triangles) {
    MeshData mesh;
    std::vector<MeshData::Face> faces;
    for (const uint32_t i : triangles) {
        const auto first = uint32_t(mesh.positions.size());
        append_corners(mesh.positions, scene.triangles[i].p);
        faces.push_back({{first, first + 1, first + 2}, MeshData::none, MeshData::none, *body_of(scene, i)});
    }
    mesh.normals.resize(mesh.positions.size());
    std::vector<MeshData::Face*> all;
    all.reserve(faces.size());
    for (MeshData::Face& face : faces) all.push_back(&face);
    std::vector<SolidShell> shells;
    for (const Shell& shell : find_shells(mesh, all)) {
        shells.push_back({{}, shell.closed, shell.watertight});
        for (const MeshData::Face* face : shell.faces)
            shells.back().triangles.push_back(triangles[face - faces.data()]);
    }
    return shells;
}

}  // namespace caustic

// Faces that lie on one another. A ray finds only one of them, while light is sent to both.
#include <fmt/format.h>

#include <set>
#include <utility>

#include "import/mend/contacts.h"
#include "import/mend/mend.h"
#include "import/mend/samples.h"
#include "io/text.h"
#include "math/disjoint_sets.h"
#include "scene/rays.h"
#include "scene/refine.h"

namespace caustic {
namespace {

/// Of the casters' size: wider than the tolerance and a ray's offset together, and far narrower than a pixel.
constexpr double gap_share = 4 * contact_tolerance;

/// A corner of one material in one mesh.
using Vertex = std::tuple<uint32_t, uint32_t, double, double, double>;

bool alike(const Material& a, const Material& b) {
    const Medium& m = a.medium;
    const Medium& n = b.medium;
    if (a.kind != b.kind || a.emission != b.emission || a.opacity != b.opacity) return false;
    if (a.visible_to != b.visible_to || a.holdout != b.holdout) return false;
    // Each cut-out shows through the holes of the other.
    if (!a.is_solid() && (a.maps[Material::opacity_map] || b.maps[Material::opacity_map])) return false;
    if (a.is_solid() && (m.transmittance != n.transmittance || m.scattering != n.scattering)) return false;
    if (a.lobes().transmission) return m.ior == n.ior && m.thin == n.thin && m.priority == n.priority;
    return a.colour == b.colour && a.eta == b.eta && a.k == b.k;
}

class Mender {
public:
    Mender(Scene& scene, const Box& casters, const Warn& warn)
        : scene_(scene),
          samples_(scene),
          contacts_(find_contacts(scene, casters)),
          gap_(gap_share * max_component(casters.size())),
          centre_(casters.centre()),
          warn_(warn) {}

    void run() {
        find_doubled_bodies();
        std::vector<Contact> apart;
        std::set<BodyPair> touching;
        for (const Contact& contact : contacts_) {
            if (is_copy(contact))
                drop_copy(contact);
            else if (!contact.bent)
                apart.push_back(contact);
        }
        for (const Contact& contact : apart)
            if (is_solid(contact.first) && is_solid(contact.second))
                touching.insert(std::minmax(*body_of(scene_, contact.first), *body_of(scene_, contact.second)));
        assign_priorities(scene_, std::move(touching));
        for (const Contact& contact : apart) separate(contact);
        const Refinement refinement = parts_left();
        lift_resting_glass();
        samples_.remove();
        move_vertices();
        if (refinement.empty()) return;
        const uint32_t first = refinement.begin()->first;
        warn_(fmt::format(
            "{}: {} triangles lie on others like them, and count once; the first has the material {}\n"
            "  remove the doubled faces, or export without back faces",
            printable(scene_.meshes[scene_.mesh_of(first)].name), refinement.size(), in_quotes(material(first).name)));
        refine(scene_, refinement);
    }

private:
    /// The triangles of a solid that are joined by their corners.
    struct Body {
        double area = 0;
        double doubled_area = 0;
        Shape earlier;  ///< Of the first of each opposed pair.
    };

    [[nodiscard]] const Material& material(uint32_t triangle) const { return leading_material(scene_, triangle); }
    [[nodiscard]] Vec3d normal(uint32_t triangle) const { return normalized(scene_.triangles[triangle].area_normal()); }
    [[nodiscard]] bool is_solid(uint32_t triangle) const { return material(triangle).is_solid(); }
    [[nodiscard]] bool opposed(const Contact& contact) const {
        return dot(normal(contact.first), normal(contact.second)) < 0;
    }
    [[nodiscard]] Vertex vertex(uint32_t triangle, size_t corner) const {
        const Vec3d p = scene_.triangles[triangle].p[corner];
        return {scene_.mesh_of(triangle), scene_.triangles[triangle].material, p.x, p.y, p.z};
    }

    /// Glass that faces both ways is one body written twice if all of it does so, and else two bodies that touch.
    void find_doubled_bodies() {
        std::set<uint32_t> firsts;
        std::set<uint32_t> doubled;
        for (const Contact& contact : contacts_)
            if (is_solid(contact.first) && alike(material(contact.first), material(contact.second)) &&
                opposed(contact)) {
                firsts.insert(contact.first);
                doubled.insert({contact.first, contact.second});
            }
        if (doubled.empty()) return;
        joined_ = DisjointSets(scene_.triangles.size());
        std::map<Vertex, uint32_t> owners;
        for (uint32_t i = 0; i < scene_.triangles.size(); ++i)
            for (size_t corner = 0; corner < 3 && is_solid(i); ++corner)
                joined_.join(i, owners.try_emplace(vertex(i, corner), i).first->second);
        for (uint32_t i = 0; i < scene_.triangles.size(); ++i) {
            if (!is_solid(i)) continue;
            Body& body = bodies_[joined_.root(i)];
            const double area = length(scene_.triangles[i].area_normal());
            body.area += area;
            body.doubled_area += doubled.contains(i) ? area : 0;
            if (firsts.contains(i)) body.earlier.add(scene_.triangles[i].p);
        }
    }

    bool is_copy(const Contact& contact) {
        if (!alike(material(contact.first), material(contact.second))) return false;
        if (!opposed(contact)) return true;
        // Each side of an emitter shines for itself.
        if (material(contact.first).emission != Rgb{}) return false;
        if (!is_solid(contact.first)) return true;
        const Body& body = bodies_.at(joined_.root(contact.second));
        return body.doubled_area > 0.99 * body.area;
    }

    /// Of glass in both windings, the one stays that faces out, or up.
    void drop_copy(const Contact& contact) {
        bool keeps_first = true;
        if (is_solid(contact.first) && opposed(contact)) {
            const Shape& shape = bodies_.at(joined_.root(contact.first)).earlier;
            keeps_first = shape.is_closed() ? shape.volume > 0 : shape.opening.y > -0.5 * length(shape.opening);
        }
        // What a model loses, it loses in all its places.
        const bool is_within_mesh = scene_.mesh_of(contact.first) == scene_.mesh_of(contact.second);
        const auto can_go = [&](uint32_t i) {
            return !samples_.origin_of(i).is_repeat() && (is_within_mesh || !scene_.meshes[scene_.mesh_of(i)].model);
        };
        if (!opposed(contact) && !can_go(contact.second)) keeps_first = false;
        const uint32_t dropped = keeps_first ? contact.second : contact.first;
        if (!can_go(dropped)) return;
        if (contact.bent)
            covered_.insert(dropped);
        else
            covers_[dropped].push_back(keeps_first ? contact.first : contact.second);
    }

    [[nodiscard]] Refinement parts_left() const {
        Refinement refinement;
        for (const uint32_t triangle : covered_) refinement[triangle] = {};
        for (const auto& [triangle, covers] : covers_) {
            if (covered_.contains(triangle)) continue;
            std::vector<Triangle2> left{Triangle2{}};
            for (const uint32_t cover : covers) {
                const std::array<Affine, 3> edges = edges_over(scene_.triangles[triangle], scene_.triangles[cover]);
                for (const Triangle2& part : std::exchange(left, {})) subtract(Polygon(part), edges, left);
            }
            refinement[triangle] = std::move(left);
        }
        return refinement;
    }

    static void subtract(Polygon inside, const std::array<Affine, 3>& edges, std::vector<Triangle2>& left) {
        // In (u, v). Rounding leaves slivers along shared edges.
        constexpr double least_area = 1e-5;
        for (const Affine& edge : edges) {
            if (Polygon outside = inside; outside.clip(-edge) && outside.area() > least_area) add_fan(outside, left);
            if (!inside.clip(edge)) return;
        }
    }

    void separate(const Contact& contact) {
        // Glass gives way to a mirror, and that to a receiver.
        const auto rank = [&](uint32_t i) {
            return int(is_active(scene_, i)) + int(material(i).specular()) + int(is_solid(i));
        };
        const bool second_moves = rank(contact.second) >= rank(contact.first);
        const uint32_t moved = second_moves ? contact.second : contact.first;
        const uint32_t other = second_moves ? contact.first : contact.second;
        if (is_solid(other))
            separate_solids(contact);
        else if (is_active(scene_, other) && !is_solid(moved))
            push(moved, normal(moved), other);
        else if (is_solid(moved))
            resting_.emplace_back(moved, other);
        else
            push(moved,
                 material(moved).emission != Rgb{} || !material(moved).specular() ? normal(moved) : lit_side(other),
                 other);
    }

    void separate_solids(const Contact& contact) {
        const Medium& first = material(contact.first).medium;
        const Medium& second = material(contact.second).medium;
        if (first.priority > 0 && second.priority > 0) {
            // The lower one's face goes into the higher medium, where light does not notice it.
            const uint32_t lower = first.priority < second.priority ? contact.first : contact.second;
            const uint32_t higher = contact.first + contact.second - lower;
            push(lower, -normal(higher), higher);
            return;
        }
        push(contact.second, -normal(contact.second), contact.first);
    }

    /// An opaque face's outside, unless all light is on its other side.
    [[nodiscard]] Vec3d lit_side(uint32_t triangle) const {
        const Vec3d outward = normal(triangle);
        const auto is_behind = [&](const auto& lamp) {
            return dot(lamp->source().toward(scene_.triangles[triangle].p[0]), outward) > 0;
        };
        return !scene_.lamps.empty() && std::ranges::all_of(scene_.lamps, is_behind) ? -outward : outward;
    }

    void push(uint32_t triangle, Vec3d direction, uint32_t other) {
        // Where both faces share their vertices, moving those would part nothing.
        const bool shared = scene_.triangles[triangle].material == scene_.triangles[other].material &&
                            scene_.mesh_of(triangle) == scene_.mesh_of(other);
        // The other face may be far larger than the casters, and rays leave it by more.
        Triangle centred = scene_.triangles[other];
        for (Vec3d& corner : centred.p) corner = corner - centre_;
        double gap = gap_ + 4 * relative_ray_offset *
                                dot(max(abs(centred.p[0]), max(abs(centred.p[1]), abs(centred.p[2]))), abs(direction));
        // A sample moves its model.
        if (const Placed origin = samples_.origin_of(triangle); origin.is_repeat()) {
            const Vec3d slope = scene_.placements[origin.placement].transform.pulled_back(direction);
            triangle = origin.triangle;
            direction = normalized(slope);
            gap /= length(slope);
        }
        const auto extend = [&](Vec3d& shift) { shift += direction * std::max(gap - dot(shift, direction), 0.0); };
        if (shared) extend(face_shifts_[triangle]);
        for (size_t corner = 0; corner < 3 && !shared; ++corner) extend(vertex_shifts_[vertex(triangle, corner)]);
    }

    /// Glass moves toward the rest of its body. A flat sheet has no rest, and moves into the light.
    void lift_resting_glass() {
        std::map<std::pair<uint32_t, uint32_t>, Shape> shapes;
        const auto owner = [&](uint32_t i) { return std::pair(scene_.mesh_of(i), scene_.triangles[i].material); };
        for (uint32_t i = 0; i < scene_.triangles.size() && !resting_.empty(); ++i)
            if (is_solid(i)) shapes[owner(i)].add(scene_.triangles[i].p);
        for (const auto& [glass, opaque] : resting_) {
            const Shape& shape = shapes.at(owner(glass));
            push(glass, length(shape.opening) > 0.999 * shape.area ? lit_side(opaque) : -normal(glass), opaque);
        }
    }

    void move_vertices() {
        for (uint32_t i = 0; i < scene_.triangles.size() && !vertex_shifts_.empty(); ++i) {
            Triangle moved = scene_.triangles[i];
            for (size_t corner = 0; corner < 3 && is_active(scene_, i); ++corner)
                if (const auto found = vertex_shifts_.find(vertex(i, corner)); found != vertex_shifts_.end())
                    moved.p[corner] += found->second;
            if (moved.p != scene_.triangles[i].p) scene_.triangles.replace(i, moved);
        }
        for (const auto& [triangle, shift] : face_shifts_) {
            Triangle moved = scene_.triangles[triangle];
            for (Vec3d& corner : moved.p) corner += shift;
            scene_.triangles.replace(triangle, moved);
        }
    }

    Scene& scene_;
    PlacementSamples samples_;
    std::vector<Contact> contacts_;
    double gap_;
    Vec3d centre_;
    const Warn& warn_;
    DisjointSets joined_;  ///< The triangles, with a set for each body.
    std::map<uint32_t, Body> bodies_;
    std::set<uint32_t> covered_;                          ///< Whole, by a bent quad.
    std::map<uint32_t, std::vector<uint32_t>> covers_;    ///< Of each triangle that gives way, those that stay.
    std::vector<std::pair<uint32_t, uint32_t>> resting_;  ///< Glass, and the opaque face that it lies on.
    std::map<Vertex, Vec3d> vertex_shifts_;
    std::map<uint32_t, Vec3d> face_shifts_;
};

}  // namespace

void mend_coincident_faces(Scene& scene, const Warn& warn) {
    Box casters;
    const bool any_specular = std::ranges::any_of(scene.materials, &Material::specular);
    for (const Mesh& mesh : scene.meshes)
        for (uint32_t i = mesh.first; i < mesh.first + mesh.count; ++i)
            if (any_specular ? leading_material(scene, i).specular() : is_active(scene, i))
                casters.add(mesh.model ? scene.models[*mesh.model].extent : box_of(scene, {&i, 1}));
    if (casters.empty()) return;
    Mender(scene, casters, warn).run();
}

}  // namespace caustic

#include "import/gltf/surfaces.h"

#include <fmt/format.h>

#include <set>
#include <utility>

#include "import/gltf/material_facts.h"
#include "import/mend/shells.h"
#include "io/text.h"

namespace caustic {
namespace {

/// The faces of each group form their shells apart from the others.
enum class Group : uint8_t { glass, alpha_glass, emitter, other };

/// A surface, before it has a number.
struct Use {
    uint32_t material;
    bool solid;
    uint32_t filling;  ///< The material whose medium lies behind it.

    friend auto operator<=>(const Use&, const Use&) = default;
};

class Divider {
public:
    Divider(MeshData& mesh, const GltfFile& file) : mesh_(mesh), file_(file) {}

    std::vector<GltfSurface> run() {
        std::map<Group, std::vector<MeshData::Face*>> groups;
        for (auto& block : mesh_.blocks)
            for (MeshData::Face& face : block) groups[kind_of(face.material).group].push_back(&face);
        for (const Group group : {Group::glass, Group::alpha_glass, Group::emitter}) {
            std::vector<Shell> shells = find_shells(mesh_, groups[group]);
            if (group != Group::emitter) turn_outward(shells);
            for (const Shell& shell : shells) group == Group::glass ? fill(shell) : measure(shell);
        }
        std::optional<std::pair<Use, uint32_t>> last;
        const auto assign = [&](MeshData::Face& face) {
            const Use use = use_of(face);
            if (!last || last->first != use) last = {use, number_of(use)};
            face.material = last->second;
            add_to(face);
        };
        for (auto& block : mesh_.blocks) std::ranges::for_each(block, assign);
        for (MeshData::Face& face : missing_) {
            assign(face);
            mesh_.add(face);
        }
        return std::move(surfaces_);
    }

private:
    struct Kind {
        Group group = Group::other;
        bool has_volume = false;
        double closed_excess = 0;  ///< Its area on closed shells, less that on open ones.
        double shells = 0;
    };

    Kind& kind_of(uint32_t material) {
        const auto [entry, added] = kinds_.try_emplace(material);
        if (!added || material == file_.count("materials")) return entry->second;
        const MaterialFacts facts(file_.item("materials", material));
        Kind& kind = entry->second;
        if (facts.emits_both_ways()) kind.group = Group::emitter;
        if (facts.looks_like_glass()) kind.group = Group::alpha_glass;
        // A volume of thickness 0 is a bubble's wall.
        if (facts.transmits()) kind.group = facts.has_volume() == false ? Group::other : Group::glass;
        kind.has_volume = kind.group == Group::glass && facts.has_volume();
        return kind;
    }

    [[nodiscard]] std::map<uint32_t, double> areas_of(const Shell& shell) const {
        std::map<uint32_t, double> areas;
        for (const MeshData::Face* face : shell.faces) {
            const auto [a, b, c] = mesh_.points_of(*face);
            areas[face->material] += length(cross(b - a, c - a));
        }
        return areas;
    }

    /// Viewers show both sides alike, so solids come inside out. One within another of its material is a hollow.
    void turn_outward(std::vector<Shell>& shells) {
        for (Shell& shell : shells) {
            const auto holds_it = [&](const Shell& other) {
                return &other != &shell && other.faces[0]->material == shell.faces[0]->material &&
                       min(other.box.low, shell.box.low) == other.box.low &&
                       max(other.box.high, shell.box.high) == other.box.high;
            };
            if (!shell.faces_inward || std::ranges::any_of(shells, holds_it)) continue;
            for (MeshData::Face* face : shell.faces) turn(*face);
            for (MeshData::Face& face : shell.missing) turn(face);
        }
    }

    void turn(MeshData::Face& face) {
        for (auto* indices : {&face.position, &face.texture_coordinate, &face.normal})
            std::swap((*indices)[1], (*indices)[2]);
        for (size_t c = 0; c < 3 && face.normal[c] != MeshData::absent; ++c) {
            mesh_.normals.push_back(-mesh_.normals[face.normal[c]]);
            face.normal[c] = uint32_t(mesh_.normals.size() - 1);
        }
    }

    void measure(const Shell& shell) {
        for (const auto& [material, area] : areas_of(shell)) {
            kinds_[material].closed_excess += shell.closed ? area : -area;
            ++kinds_[material].shells;
        }
    }

    /// The material with the most area gives a closed shell its medium. Until they are numbered, its faces say so in
    /// their smoothing groups, which glTF has no other use for.
    void fill(const Shell& shell) {
        if (!shell.closed) return;
        const std::map<uint32_t, double> areas = areas_of(shell);
        const uint32_t filling =
            std::ranges::max_element(areas, {}, [](const auto& entry) { return entry.second; })->first;
        ++kinds_[filling].shells;
        for (MeshData::Face* face : shell.faces) face->smoothing_group = filling + 1;
        for (const MeshData::Face& face : shell.missing) missing_.emplace_back(face).smoothing_group = filling + 1;
    }

    Use use_of(MeshData::Face& face) {
        const uint32_t mark = std::exchange(face.smoothing_group, 0);
        return {face.material, mark > 0 || kinds_[face.material].has_volume, mark > 0 ? mark - 1 : face.material};
    }

    uint32_t number_of(const Use& use) {
        if (const auto found = numbers_.find(use); found != numbers_.end()) return found->second;
        GltfSurface surface{{}, use.solid || kinds_[use.material].closed_excess > 0};
        if (use.material < file_.count("materials")) surface.material = use.material;
        if (use.filling != use.material) surface.body = number_of({use.filling, true, use.filling});
        surface.shells = std::max(kinds_[use.material].shells, 1.0);
        name(surface);
        surfaces_.push_back(surface);
        return numbers_[use] = uint32_t(surfaces_.size() - 1);
    }

    void name(GltfSurface& surface) {
        const std::optional<size_t> material = surface.material;
        const std::optional<Node> given = material ? file_.item("materials", *material).find("name") : std::nullopt;
        std::string base = given && given->is_text() ? given->text() : "";
        if (base.empty()) base = material ? fmt::format("material {}", *material) : "default";
        std::string name = base;
        while (!names_.insert(name).second) name = fmt::format("{} ({})", base, ++repeats_[base] + 1);
        surface.name = name;
        surface.base_name = base;
    }

    void add_to(const MeshData::Face& face) {
        GltfSurface& surface = surfaces_[face.material];
        (surface.body ? surfaces_[*surface.body] : surface).shape.add(mesh_.points_of(face));
        for (size_t c = 0; c < 3 && !mesh_.corners.empty(); ++c) {
            surface.has_colours |= mesh_.corners[face.position[c]].colour != Corner().colour;
            surface.has_alphas |= mesh_.corners[face.position[c]].alpha < 1;
        }
    }

    MeshData& mesh_;
    const GltfFile& file_;
    std::map<uint32_t, Kind> kinds_;
    std::vector<MeshData::Face> missing_;
    std::map<Use, uint32_t> numbers_;
    std::vector<GltfSurface> surfaces_;
    std::set<std::string> names_;
    std::map<std::string, int> repeats_;
};

}  // namespace

std::vector<GltfSurface> divide_into_surfaces(MeshData& mesh, const GltfFile& file) {
    return Divider(mesh, file).run();
}

}  // namespace caustic

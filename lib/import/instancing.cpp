#include "import/instancing.h"

#include <fmt/format.h>

#include <map>
#include <numeric>
#include <unordered_set>

#include "io/hash.h"
#include "io/limits.h"

namespace caustic {
namespace {

/// The data of a mesh of the description, or one of that data's repeated parts.
struct Entry {
    const MeshInstance* mesh;
    std::shared_ptr<const MeshData> data;
    std::span<const Transform> within_file;
    size_t group = 0;

    [[nodiscard]] size_t count() const {
        return within_file.size() * (mesh->placement.instances ? mesh->placement.instances->size() : 1);
    }
    void add_places(std::vector<Transform>& places) const {
        const MeshPlacement& placement = mesh->placement;
        for (const Transform& own : within_file) {
            // The identity is left out of the product, which keeps the bits of all that is placed once.
            const Transform placed =
                data == mesh->data ? placement.world_from_object : own.then(placement.world_from_object);
            if (!placement.instances)
                places.push_back(placed);
            else
                for (const Transform& instance : *placement.instances) places.push_back(placed.then(instance));
        }
    }
    [[nodiscard]] MeshInstance at(const Transform& place) const {
        MeshInstance instance{mesh->placement, data, mesh->materials};
        instance.placement.instances.reset();
        instance.placement.world_from_object = place;
        return instance;
    }
};

std::vector<Entry> entries_of(const std::vector<MeshInstance>& meshes) {
    static const std::array<Transform, 1> once{};
    std::vector<Entry> entries;
    for (const MeshInstance& mesh : meshes) {
        if (mesh.data->triangle_count > 0) entries.push_back({&mesh, mesh.data, once});
        for (const MeshData::Repeated& part : mesh.data->repeated) entries.push_back({&mesh, part.data, part.places});
    }
    return entries;
}

/// Numbers the entries' groups.
std::vector<Repetition> gather_groups(std::vector<Entry>& entries) {
    std::map<std::tuple<const MeshData*, std::vector<uint32_t>, Normals, double>, size_t> numbers;
    std::vector<Repetition> groups;
    for (Entry& entry : entries) {
        const MeshPlacement& placement = entry.mesh->placement;
        const std::tuple key(entry.data.get(), entry.mesh->materials, placement.normals, placement.crease_degrees);
        entry.group = numbers.try_emplace(key, groups.size()).first->second;
        if (entry.group == groups.size()) groups.push_back({entry.data->triangle_count, 0});
        groups[entry.group].places += entry.count();
    }
    return groups;
}

void drop_doubles(std::vector<Transform>& places, const std::string& where, const Warn& warn) {
    std::unordered_set<uint64_t> seen(places.size());
    const size_t doubles =
        std::erase_if(places, [&](const Transform& place) { return !seen.insert(Hasher().add(place).value()).second; });
    if (doubles > 0)
        warn(fmt::format("{}: {} instances lie on others like them, and count once\n  remove the doubled instances",
                         where, doubles));
}

/// All places turn the same way. The mesh is stored at a middling size, as the gaps that mend it grow and shrink with
/// it.
MeshInstance model_at(const Entry& entry, std::vector<Transform> places) {
    const auto volume = [](const Transform& place) { return std::abs(place.determinant()); };
    std::vector<double> volumes(places.size());
    std::ranges::transform(places, volumes.begin(), volume);
    std::ranges::nth_element(volumes, volumes.begin() + std::ssize(volumes) / 2);
    const auto stored = std::ranges::find(places, volumes[volumes.size() / 2], volume);
    MeshInstance model = entry.at(*stored);
    const Transform back = stored->inverse();
    places.erase(stored);
    for (Transform& place : places) place = back.then(place);
    model.repeats = std::move(places);
    return model;
}

}  // namespace

std::vector<bool> choose_copied(std::span<const Repetition> meshes, size_t most_copied) {
    const auto added = [&](size_t i) {
        return meshes[i].places > 2 ? double(meshes[i].triangles) * double(meshes[i].places - 1) : 0;
    };
    std::vector<size_t> order(meshes.size());
    std::iota(order.begin(), order.end(), 0);
    std::ranges::stable_sort(order, {}, added);
    std::vector<bool> copied(meshes.size());
    double sum = 0;
    for (const size_t i : order) copied[i] = (sum += added(i)) <= double(most_copied);
    return copied;
}

bool can_repeat(const Transform& place) {
    return std::abs(place.determinant()) > 1e-12 * std::pow(place.longest_axis(), 3);
}

void settle_instances(SceneDescription& description, size_t most_copied, MemoryLedger& ledger, const Warn& warn) {
    std::vector<Entry> entries = entries_of(description.meshes);
    const std::vector<Repetition> groups = gather_groups(entries);
    const std::vector<bool> copied = choose_copied(groups, most_copied);
    // The files' own triangles and instances are counted again, with all that the setup makes of them.
    ledger.forget_geometry();
    std::vector<MeshInstance> meshes;
    // By group, and by whether they mirror.
    std::map<std::pair<size_t, bool>, std::pair<const Entry*, std::vector<Transform>>> repeated;
    for (const Entry& entry : entries) {
        const std::string& where = entry.mesh->placement.place;
        if (copied[entry.group])
            ledger.add_triangles(double(entry.count()) * double(entry.data->triangle_count), where);
        else
            ledger.add_instances(double(entry.count()), where);
        std::vector<Transform> places;
        entry.add_places(places);
        for (const Transform& place : places) {
            if (!copied[entry.group] && can_repeat(place)) {
                repeated.try_emplace({entry.group, place.determinant() < 0}, &entry, std::vector<Transform>{})
                    .first->second.second.push_back(place);
                continue;
            }
            if (!copied[entry.group]) ledger.add_triangles(double(entry.data->triangle_count), where);
            meshes.push_back(entry.at(place));
        }
    }
    for (auto& [key, group] : repeated) {
        auto& [entry, places] = group;
        ledger.add_triangles(double(entry->data->triangle_count), entry->mesh->placement.place);
        drop_doubles(places, entry->mesh->placement.place, warn);
        meshes.push_back(model_at(*entry, std::move(places)));
    }
    if (meshes.empty())
        throw Error(Failure::bad_input, description.name + ": no mesh stands anywhere\n  give one some \"instances\"");
    description.meshes = std::move(meshes);
}

}  // namespace caustic

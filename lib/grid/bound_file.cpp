#include "grid/bound_file.h"

#include <fmt/format.h>
#include <fmt/ranges.h>

#include <numeric>
#include <set>

#include "io/error.h"
#include "io/file.h"
#include "io/hash.h"
#include "scene/texel_facets.h"

namespace caustic {
namespace {

/// Neighbouring triangles mostly share a chart.
struct ChartRun {
    uint32_t chart;
    uint32_t triangles;
};

constexpr uint64_t most_triangles = 1ULL << 31;
/// A triangle holds at most four of each half of a texel.
constexpr uint64_t most_facets = 8 * most_texels;

std::vector<ChartRun> runs_of(const std::vector<uint16_t>& charts) {
    std::vector<ChartRun> runs;
    for (const uint16_t chart : charts) {
        if (runs.empty() || runs.back().chart != chart) runs.push_back({chart, 0});
        ++runs.back().triangles;
    }
    return runs;
}

void read_charts(BinaryReader& in, BoundFile& file) {
    std::vector<ChartRun> runs;
    in.get_list(file.charts.charts);
    in.get_list(runs);
    in.require(!file.charts.charts.empty() && file.charts.charts.size() <= max_charts,
               "the number of charts is impossible");
    for (const Chart& chart : file.charts.charts)
        in.require(
            std::isfinite(length(chart.frame.x) + length(chart.frame.y) + length(chart.frame.z) + length(chart.origin)),
            "a chart is not finite");
    uint64_t triangles = 0;
    for (const ChartRun& run : runs) {
        in.require(run.chart == no_chart || run.chart < file.charts.charts.size(), "a triangle lies on no chart");
        triangles += run.triangles;
    }
    in.require(triangles == file.fingerprint.triangles() + file.copied_triangles && triangles < most_triangles,
               "the number of triangles is impossible");
    for (const ChartRun& run : runs)
        file.charts.of_triangle.insert(file.charts.of_triangle.end(), run.triangles, uint16_t(run.chart));
}

void read_blocks(BinaryReader& in, BoundFile& file) {
    std::vector<Block::Counts> counts;
    std::vector<uint32_t> sizes;
    in.get_list(counts);
    in.get_list(sizes);
    in.require(counts.size() == sizes.size(), "its two lists of blocks differ in length");
    for (size_t i = 0; i < counts.size(); ++i) {
        const Block::Counts& count = counts[i];
        in.require(count.pieces <= Block::max_pieces && count.extras <= count.pieces &&
                       count.faces <= count.pieces * max_chain_length,
                   "a block's counts are impossible");
        file.blocks.push_back({count, std::string(in.take(sizes[i]))});
    }
    in.require(in.at_end(), "bytes follow the last block");
    in.require(file.pieces() == std::reduce(file.pieces_per_chain.begin(), file.pieces_per_chain.end()) &&
                   file.pieces() < max_pieces,
               "the number of pieces is impossible");
}

[[noreturn]] void refuse_merge(const std::string& cause) {
    throw Error(Failure::bad_input, cause +
                                        "\n  give each shard of one precomputation once: --shard 0/N to --shard N-1/N, "
                                        "with the same setup and flags");
}

}  // namespace

uint64_t BoundFile::pieces() const {
    uint64_t sum = 0;
    for (const Block& block : blocks) sum += block.counts.pieces;
    return sum;
}

std::optional<double> BoundFile::owned_fraction() const {
    if (owned.all == LightShares::unknown) return {};
    return std::min(double(owned.all) / LightShares::whole, 1.0);
}

std::optional<double> BoundFile::owned_fraction_in_view() const {
    if (views == 0 || complete) return {};
    return std::min(double(owned.in_view) / LightShares::whole, 1.0);
}

std::string owned_share_text(const BoundFile& file) {
    const std::optional<double> share = file.owned_fraction();
    if (!share) return "the bounds own all the light of their chains; release 0.1 did not record what share that is";
    if (const std::optional<double> in_view = file.owned_fraction_in_view())
        return fmt::format("the bounds own {:.1f}% of the caustic light in view, and {:.1f}% of all", 100 * *in_view,
                           100 * *share);
    if (*share == 0 && file.pieces() > 0) return "the bounds own caustic light that is too rare to be measured";
    return fmt::format("the bounds own {:.1f}% of the caustic light", 100 * *share);
}

uint64_t BoundFile::digest() const {
    Hasher hasher;
    hasher.add(fingerprint.digest(), complete, conservative).all(chains).bytes(method);
    if (!texels.empty()) hasher.all(texels);
    if (!copies.empty()) hasher.all(copies);
    for (const Block& block : blocks) hasher.bytes(block.bytes);
    return hasher.value();
}

size_t write_bound_file(const BoundFile& file, const std::string& path) {
    BinaryWriter out;
    const Fingerprint& print = file.fingerprint;
    out.put(print.placement);
    out.put_list(print.meshes);
    out.put_list(print.lights);
    out.put_list(print.chains);
    if (file.version > 1) {
        out.put_list(file.chains);
        out.put(uint32_t(file.complete), file.owned.all);
        out.put_list(file.warnings);
    }
    if (file.version > 2) {
        out.put(file.views, file.owned.in_view, file.facets);
        out.put_list(file.texels);
    }
    if (file.version > 3) {
        out.put(file.copied_triangles);
        out.put_list(file.copies);
    }
    out.put_list(file.method);
    out.put(uint32_t(file.conservative), file.coarseness, file.memory_budget, file.shard);
    out.put_list(file.pieces_per_chain);
    out.put_list(file.charts.charts);
    out.put_list(runs_of(file.charts.of_triangle));
    std::vector<Block::Counts> counts;
    std::vector<uint32_t> sizes;
    std::vector<std::string_view> payload;
    for (const Block& block : file.blocks) {
        counts.push_back(block.counts);
        sizes.push_back(uint32_t(block.bytes.size()));
        payload.emplace_back(block.bytes);
    }
    out.put_list(counts);
    out.put_list(sizes);
    // Shards of an earlier release merge into a file of that release, which may belong to the scene as it took it.
    BinaryFormat format = bound_file_format;
    format.version = file.version;
    return out.save(path, format, payload);
}

BoundFile parse_bound_file(std::string_view bytes, const std::string& name) {
    BinaryReader in(bytes, name, bound_file_format);
    BoundFile file;
    file.name = name;
    Fingerprint& print = file.fingerprint;
    in.get(print.placement);
    in.get_list(print.meshes);
    in.get_list(print.lights);
    in.get_list(print.chains);
    file.version = in.version();
    file.chains = print.chains;
    if (file.version > 1) {
        uint32_t complete = 0;
        in.get_list(file.chains);
        in.get(complete, file.owned.all);
        in.get_list(file.warnings);
        file.complete = complete != 0;
    }
    if (file.version > 2) {
        in.get(file.views, file.owned.in_view, file.facets);
        in.get_list(file.texels);
        in.require(file.facets <= (file.texels.empty() ? 0 : most_facets), "the number of facets is impossible");
    }
    if (file.version > 3) {
        in.get(file.copied_triangles);
        in.get_list(file.copies);
        in.require((file.copied_triangles == 0) == file.copies.empty() &&
                       std::ranges::adjacent_find(file.copies, std::greater_equal()) == file.copies.end(),
                   "its copies are impossible");
    }
    for (const std::vector<Chain>* chains : {&print.chains, &file.chains})
        for (const Chain chain : *chains)
            in.require(chain.code() >= 2 && chain.code() < Chain::code_count, "a chain is impossible");
    uint32_t conservative = 0;
    in.get_list(file.method);
    in.get(conservative, file.coarseness, file.memory_budget, file.shard);
    file.conservative = conservative != 0;
    in.require(std::all_of(file.method.begin(), file.method.end(), [](char c) { return c >= ' ' && c <= '~'; }),
               "the method is not text");
    in.require(file.shard.index < file.shard.count, "the shard number is impossible");
    in.get_list(file.pieces_per_chain);
    in.require(file.pieces_per_chain.size() == file.chains.size(), "its two lists of chains differ in length");
    read_charts(in, file);
    read_blocks(in, file);
    return file;
}

BoundFile read_bound_file(const std::string& path) { return parse_bound_file(read_file(path), input_name(path)); }

void check_matches(const BoundFile& file, const Scene& scene, size_t lamps) {
    if (file.shard.count != 1)
        throw Error(Failure::bad_input, fmt::format("{}: holds only shard {}/{} of the bounds\n  join all shards with: "
                                                    "caustic-tool merge SHARD... -o OUT.bounds",
                                                    file.name, file.shard.index, file.shard.count));
    if (const std::vector<std::string> found = differences(file.fingerprint, scene, lamps); !found.empty())
        throw Error(Failure::bad_input, fmt::format("{}: built for a different scene than {}\n  {}\n  {}", file.name,
                                                    scene.name, fmt::join(found, "\n  "), bound_file_format.remedy));
    for (uint32_t i = 0; i < scene.triangles.size(); ++i)
        if (scene.material_of(i).specular() != (file.charts.of_triangle[i] == no_chart))
            refuse_damaged(file.name, bound_file_format, "its charts do not fit its receivers");
}

Scene with_details_of(const BoundFile& file, Scene scene) {
    const auto require = [&](bool holds, const char* fault) {
        if (!holds) refuse_damaged(file.name, bound_file_format, fault);
    };
    constexpr const char* wrong_copies = "its copies do not fit its instances";
    constexpr const char* wrong_texels = "its texels do not fit its mapped surfaces";
    uint64_t triangles = 0;
    std::set<uint32_t> models;
    for (const uint32_t placement : file.copies) {
        require(placement < scene.placements.size(), wrong_copies);
        triangles += scene.mesh_placed_by(placement).count;
        models.insert(scene.placements[placement].model);
    }
    require(triangles == file.copied_triangles, wrong_copies);
    for (const uint32_t model : models) require(can_be_copied(scene, scene.models[model]), wrong_copies);
    add_copies(scene, file.copies);
    for (size_t i = 0; i < scene.copies.origins.size(); ++i)
        require(file.charts.of_triangle[scene.triangles.size() + i] == file.charts.of(scene.copies.origins[i]),
                wrong_copies);
    require(are_possible(scene, file.texels), wrong_texels);
    if (!file.texels.empty()) add_facets(scene, file.texels);
    require(scene.texels.facets.size() == file.facets, wrong_texels);
    return scene;
}

BoundFile merge_shards(std::vector<BoundFile> parts) {
    std::stable_sort(parts.begin(), parts.end(),
                     [](const BoundFile& a, const BoundFile& b) { return a.shard.index < b.shard.index; });
    BoundFile whole = std::move(parts.front());
    std::vector<const BoundFile*> present{&whole};
    for (size_t i = 1; i < parts.size(); ++i) {
        BoundFile& part = parts[i];
        if (part.views != whole.views && part.fingerprint.digest() == whole.fingerprint.digest() &&
            part.version == whole.version && part.complete == whole.complete)
            refuse_merge(fmt::format("{} and {}: guided by different cameras", whole.name, part.name));
        if (part.fingerprint.digest() != whole.fingerprint.digest() || part.method != whole.method ||
            part.chains != whole.chains || part.complete != whole.complete || part.version != whole.version ||
            part.texels != whole.texels || part.copies != whole.copies ||
            part.charts.charts[curved_chart].box.size() != whole.charts.charts[curved_chart].box.size())
            refuse_merge(
                fmt::format("{} and {}: built for different scenes or by different methods", whole.name, part.name));
        if (part.shard.count != whole.shard.count)
            refuse_merge(fmt::format("{} and {}: one of {} shards and one of {}", whole.name, part.name,
                                     whole.shard.count, part.shard.count));
        if (part.shard.index == present.back()->shard.index)
            refuse_merge(fmt::format("{} and {}: they overlap: both are shard {}/{}", present.back()->name, part.name,
                                     part.shard.index, part.shard.count));
        present.push_back(&part);
        std::move(part.blocks.begin(), part.blocks.end(), std::back_inserter(whole.blocks));
        for (size_t chain = 0; chain < whole.pieces_per_chain.size(); ++chain)
            whole.pieces_per_chain[chain] += part.pieces_per_chain[chain];
        if (whole.owned_fraction()) whole.owned += part.owned;
        whole.coarseness = std::max(whole.coarseness, part.coarseness);
        whole.memory_budget = std::max(whole.memory_budget, part.memory_budget);
    }
    for (uint32_t index = 0; index < whole.shard.count; ++index)
        if (index >= present.size() || present[index]->shard.index != index)
            refuse_merge(fmt::format("{}: the shards leave a gap: shard {}/{} is missing ({} of {} given)", whole.name,
                                     index, whole.shard.count, present.size(), whole.shard.count));
    std::stable_sort(whole.blocks.begin(), whole.blocks.end(),
                     [](const Block& a, const Block& b) { return a.counts.job < b.counts.job; });
    whole.shard = {};
    return whole;
}

}  // namespace caustic

// caustic-tool info: what a bound file holds.
#include <fmt/format.h>

#include "commands.h"
#include "grid/bound_file.h"
#include "io/file.h"
#include "io/text.h"

namespace caustic::cli {
namespace {

struct Summary {
    BoundFile file;
    size_t bytes = 0;
    uint64_t regular = 0;
    uint64_t unbounded = 0;
    uint64_t clear = 0;
};

Summary summarise(const std::string& path) {
    const MappedFile mapped(path);
    Summary summary{parse_bound_file(mapped.bytes(), input_name(path)), mapped.bytes().size()};
    const PieceSet set = unpack(summary.file);
    for (const Piece& piece : set.pieces) {
        summary.regular += uint64_t(piece.is_regular());
        summary.unbounded += uint64_t(std::isinf(piece.bound));
        summary.clear += uint64_t(piece.is_all_clear());
    }
    return summary;
}

std::string coverage_of(const BoundFile& file) { return file.complete ? "full" : "auto"; }
std::string views_of(const BoundFile& file) { return file.views != 0 ? hash_text(file.views) : "any"; }

std::string as_json(const Summary& summary) {
    const BoundFile& file = summary.file;
    JsonReport json;
    json.set("format_version", file.version);
    json.set("bytes", summary.bytes);
    json.set("fingerprint", hash_text(file.fingerprint.digest()));
    json.set("method", file.method);
    json.set("conservative", file.conservative);
    json.set("coverage", coverage_of(file));
    json.set("owned_share", file.owned_fraction().value_or(std::nan("")));
    json.set("views", views_of(file));
    json.set("owned_share_in_view", file.owned_fraction_in_view().value_or(std::nan("")));
    json.set("shard/index", file.shard.index);
    json.set("shard/count", file.shard.count);
    json.set("coarseness", file.coarseness);
    json.set("memory_budget", file.memory_budget);
    json.set("meshes", file.fingerprint.meshes.size());
    json.set("triangles", file.fingerprint.triangles());
    json.set("facets", file.facets);
    json.set("lights", file.fingerprint.lights.size());
    json.set("flat_charts", file.charts.charts.size() - 1);
    json.set("pieces", file.pieces());
    json.set("regular_pieces", summary.regular);
    json.set("unbounded_pieces", summary.unbounded);
    json.set("clear_pieces", summary.clear);
    for (size_t i = 0; i < file.pieces_per_chain.size(); ++i) {
        json.set(fmt::format("chains/{}/name", i), file.chains[i].name());
        json.set(fmt::format("chains/{}/pieces", i), file.pieces_per_chain[i]);
    }
    return json.text();
}

std::string as_text(const Summary& summary) {
    const BoundFile& file = summary.file;
    std::string text;
    const auto line = [&](const std::string& name, const std::string& value) {
        text += fmt::format("{:<15}{}\n", name, value);
    };
    line("format", fmt::format("version {}, {} bytes", file.version, summary.bytes));
    line("fingerprint", hash_text(file.fingerprint.digest()));
    line("views", views_of(file));
    line("method", file.method + (file.conservative ? "" : " (not conservative: it may lose light)"));
    line("coverage", coverage_of(file) + "; " + owned_share_text(file));
    if (file.shard.count > 1) line("shard", fmt::format("{}/{}", file.shard.index, file.shard.count));
    if (file.coarseness > 0)
        line("coarseness", fmt::format("{}, for --max-memory {}", file.coarseness, file.memory_budget));
    line("scene",
         fmt::format("{} meshes, {} triangles, {} lights, {} flat charts", file.fingerprint.meshes.size(),
                     file.fingerprint.triangles(), file.fingerprint.lights.size(), file.charts.charts.size() - 1));
    if (file.facets > 0) line("facets", fmt::format("{}, of mapped casters", file.facets));
    line("pieces", fmt::format("{}: {} regular, {} without a finite bound, {} that need no shadow ray", file.pieces(),
                               summary.regular, summary.unbounded, summary.clear));
    for (size_t i = 0; i < file.pieces_per_chain.size(); ++i)
        line("chain " + file.chains[i].name(), fmt::format("{} pieces", file.pieces_per_chain[i]));
    return text;
}

}  // namespace

void add_info(Command& tool) {
    struct Arguments {
        std::string path;
        bool json = false;
    };
    const auto arguments = std::make_shared<Arguments>();
    Command& command = tool.subcommand("info", "Describe a bound file");
    command.text("BOUNDS", "FILE", arguments->path, "The bound file; - for standard input").required();
    command.flag("--json", arguments->json, "Report as JSON");
    command.run = [arguments] {
        const Summary summary = summarise(arguments->path);
        write_file("-", arguments->json ? as_json(summary) : as_text(summary));
        return 0;
    };
}

}  // namespace caustic::cli

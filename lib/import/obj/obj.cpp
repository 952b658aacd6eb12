#include "import/obj/obj.h"

#include <fmt/format.h>
#include <tbb/parallel_for.h>

#include <atomic>
#include <fstream>
#include <map>

#include "import/obj/triangulate.h"
#include "io/file.h"
#include "io/limits.h"
#include "io/memory.h"
#include "io/text.h"

namespace caustic {
namespace {

/// What a chunk has to know of those before it.
struct Context {
    uint32_t lines_before = 0;
    PerAttribute<int64_t> defined_before{};
    std::vector<uint32_t> run_materials;
    uint32_t smoothing_group = 0;
};

std::vector<ObjChunk> read_chunks(const std::string& path, const ObjOptions& options) {
    const MappedFile file(path);
    std::string converted;
    const std::string_view text = decode_text(file.bytes(), input_name(path), converted);
    std::vector<size_t> starts{0};
    while (starts.back() < text.size())
        starts.push_back(next_statement_start(text, starts.back() + options.chunk_bytes));
    std::vector<ObjChunk> chunks(starts.size() - 1);
    std::atomic<size_t> next = 0;
    std::atomic<bool> faulty = false;
    // Chunks are taken in order, so that all before a faulty one are read and those after it need not be.
    tbb::parallel_for(size_t(0), chunks.size(), [&](size_t) {
        if (faulty) return;
        const size_t i = next++;
        chunks[i] = read_obj_chunk(text.substr(starts[i], starts[i + 1] - starts[i]), options.texture_coordinates);
        if (chunks[i].fault) faulty = true;
    });
    return chunks;
}

class MeshBuilder {
public:
    MeshBuilder(const std::string& path, const ObjOptions& options)
        : name_(input_name(path)), options_(options), chunks_(read_chunks(path, options)), contexts_(chunks_.size()) {}

    ObjMesh build(const Warn& warn) {
        link_chunks();
        gather(&ObjChunk::positions, of_position, mesh_.positions);
        if (options_.texture_coordinates) gather(&ObjChunk::texture_coordinates, of_texture, mesh_.texture_coordinates);
        gather(&ObjChunk::normals, of_normal, mesh_.normals);
        mesh_.blocks.resize(chunks_.size());
        tbb::parallel_for(size_t(0), chunks_.size(), [&](size_t i) {
            try {
                mesh_.blocks[i] = triangles_of(chunks_[i], contexts_[i]);
            } catch (const LineFault& fault) {
                chunks_[i].fault = fault;
            }
            chunks_[i].corners = decltype(ObjChunk::corners)();
        });
        for (size_t i = 0; i < chunks_.size(); ++i) {
            refuse_if_faulty(i);
            mesh_.triangle_count += mesh_.blocks[i].size();
        }
        if (mesh_.triangle_count == 0) refuse("", "no face has any area\n  check the scale and the digits on export");
        report_oddities(warn);
        return std::move(mesh_);
    }

private:
    [[noreturn]] void refuse(const std::string& place, const std::string& cause) const {
        throw Error(Failure::bad_input, fmt::format("{}{}: {}", name_, place, cause));
    }

    void refuse_if_faulty(size_t i) const {
        if (const auto& fault = chunks_[i].fault)
            refuse(fmt::format(":{}", contexts_[i].lines_before + fault->line), fault->cause);
    }

    void link_chunks() {
        uint32_t lines = 0;
        size_t triangles = 0;
        uint32_t smoothing_group = 0;
        ObjChunk::Name current;
        std::map<std::string, uint32_t> numbers;
        for (size_t i = 0; i < chunks_.size(); ++i) {
            const ObjChunk& chunk = chunks_[i];
            contexts_[i] = {lines, defined_, {}, smoothing_group};
            smoothing_group = chunk.smoothing_group.value_or(smoothing_group);
            refuse_if_faulty(i);
            const auto follow = [&](size_t uses) {
                if (uses == 0) return;
                current = {as_utf8(chunk.material_uses[uses - 1].text), lines + chunk.material_uses[uses - 1].line};
                if (current.text == "(null)") current.text.clear();  // Blender's word for none.
            };
            for (const ObjChunk::Run& run : chunk.runs) {
                follow(run.material_uses);
                const auto [entry, added] = numbers.try_emplace(current.text, mesh_.materials.size());
                if (added) mesh_.materials.push_back(current);
                contexts_[i].run_materials.push_back(entry->second);
            }
            follow(chunk.material_uses.size());
            for (const auto& library : chunk.libraries) mesh_.libraries.push_back({library.text, lines + library.line});
            for (size_t kind = 0; kind < 3; ++kind) defined_[kind] += chunk.defined[kind];
            lines += chunk.line_count;
            triangles += chunk.corners.size() - 2 * chunk.faces.size();
        }
        if (triangles == 0)
            refuse("", fmt::format("{} vertices but no faces\n  export surfaces as polygons; points, lines and "
                                   "free-form surfaces are not rendered",
                                   defined_[of_position]));
        if (triangles > limits::triangles)
            refuse("", fmt::format("{} triangles; the limit is {}", triangles, limits::triangles));
    }

    template <class T>
    void gather(std::vector<T> ObjChunk::*member, size_t kind, std::vector<T>& all) {
        resize_large(all, size_t(defined_[kind]));
        tbb::parallel_for(size_t(0), chunks_.size(), [&](size_t i) {
            const std::vector<T> part = std::move(chunks_[i].*member);
            std::copy(part.begin(), part.end(), all.begin() + contexts_[i].defined_before[kind]);
        });
    }

    [[nodiscard]] uint32_t resolve(int32_t written, size_t kind, int64_t defined_so_far, uint32_t line) const {
        const int64_t index = written > 0 ? written - 1 : defined_so_far + written;
        if (written != 0 && index >= 0 && index < defined_[kind]) return uint32_t(index);
        // Some exporters write indices of what they leave out. Texture coordinates matter only under a texture, and
        // their lack is reported there.
        if (kind == of_texture || (kind == of_normal && (written == 0 || defined_[of_normal] == 0)))
            return ObjMesh::absent;
        const char* what = kind == of_position ? "vertex" : "normal";
        if (written == 0) throw LineFault{line, "vertex index 0; OBJ counts from 1"};
        if (written < 0)
            throw LineFault{
                line, fmt::format("relative {} index {}, but only {} come before it", what, written, defined_so_far)};
        throw LineFault{line, fmt::format("{} index {}, but the file has only {}\n  export it again", what, written,
                                          defined_[kind])};
    }

    std::vector<ObjMesh::Face> triangles_of(ObjChunk& chunk, const Context& context) const {
        std::vector<ObjMesh::Face> triangles;
        triangles.reserve(chunk.corners.size() - 2 * chunk.faces.size());
        std::vector<PerAttribute<uint32_t>> corners;
        std::vector<Vec3d> polygon;
        std::vector<std::array<uint32_t, 3>> parts;
        const PerAttribute<int32_t>* written = chunk.corners.data();
        for (size_t f = 0, run = 0; f < chunk.faces.size(); ++f) {
            if (run + 1 < chunk.runs.size() && chunk.runs[run + 1].first_face == f) ++run;
            const auto [line, count] = chunk.faces[f];
            corners.resize(count);
            polygon.resize(count);
            parts.clear();
            bool textured = options_.texture_coordinates;
            bool has_normals = true;
            bool zero_normal = false;
            bool missing_normal = false;
            for (uint32_t c = 0; c < count; ++c, ++written) {
                for (size_t kind = 0; kind < 3; ++kind)
                    corners[c][kind] = resolve((*written)[kind], kind,
                                               context.defined_before[kind] + chunk.runs[run].defined[kind], line);
                polygon[c] = mesh_.positions[corners[c][of_position]];
                textured = textured && corners[c][of_texture] != ObjMesh::absent &&
                           !std::isnan(mesh_.texture_coordinates[corners[c][of_texture]].x);
                missing_normal |= (*written)[of_normal] != 0 && defined_[of_normal] == 0;
                has_normals &= corners[c][of_normal] != ObjMesh::absent;
                zero_normal |= has_normals && mesh_.normals[corners[c][of_normal]] == Vec3f{};
            }
            if (zero_normal) chunk.oddities[size_t(Oddity::zero_normal)].add(line);
            if (missing_normal) chunk.oddities[size_t(Oddity::missing_normal)].add(line);
            if (!triangulate(polygon, parts)) chunk.oddities[size_t(Oddity::crossed_face)].add(line);
            const size_t before = triangles.size();
            for (const auto& part : parts) {
                if (!has_area(polygon[part[0]], polygon[part[1]], polygon[part[2]])) continue;
                const auto indices = [&](size_t kind, bool present) {
                    return present ? std::array{corners[part[0]][kind], corners[part[1]][kind], corners[part[2]][kind]}
                                   : std::array{ObjMesh::absent, ObjMesh::absent, ObjMesh::absent};
                };
                triangles.push_back({indices(of_position, true), indices(of_texture, textured),
                                     indices(of_normal, has_normals && !zero_normal), context.run_materials[run],
                                     chunk.runs[run].smoothing_group.value_or(context.smoothing_group)});
            }
            if (triangles.size() == before) chunk.oddities[size_t(Oddity::empty_face)].add(line);
        }
        return triangles;
    }

    void report_oddities(const Warn& warn) const {
        constexpr std::array wording{
            "lines and points have no surface and are left out",
            "free-form curves and surfaces are left out; export them as polygons",
            "unknown statements are skipped",
            "faces without area are left out",
            "faces with a normal of length zero, or one that is not a number, are shaded flat",
            "faces name normals, but the file has none; they are shaded flat",
            "polygons that cross themselves may be filled wrongly; triangulate them on export"};
        for (size_t kind = 0; kind < wording.size(); ++kind) {
            OddityTally total;
            for (size_t i = 0; i < chunks_.size(); ++i) {
                if (total.count == 0)
                    total.first_line = contexts_[i].lines_before + chunks_[i].oddities[kind].first_line;
                total.count += chunks_[i].oddities[kind].count;
            }
            if (total.count > 0)
                warn(fmt::format("{}:{}: {} ({} in the file)", name_, total.first_line, wording[kind], total.count));
        }
    }

    std::string name_;
    ObjOptions options_;
    std::vector<ObjChunk> chunks_;
    std::vector<Context> contexts_;
    PerAttribute<int64_t> defined_{};
    ObjMesh mesh_;
};

}  // namespace

void check_room_for_obj(const std::string& path, MemoryLedger ledger, const std::string& place) {
    std::error_code failure;
    const uintmax_t size = std::filesystem::file_size(path, failure);
    // Each further corner of a polygon takes two bytes at least.
    if (failure || ledger.has_room_for_triangles(double(size) / 2)) return;
    std::ifstream file(path, std::ios::binary);
    double triangles = 0;
    const auto is_word_start = [](char before, char letter) { return uint8_t(before) <= ' ' && uint8_t(letter) > ' '; };
    std::vector<char> line(limits::line_bytes);
    while (file.getline(line.data(), std::ssize(line))) {
        if (line[0] != 'f' || uint8_t(line[1]) > ' ') continue;
        int corners = 0;
        for (size_t i = 1; line[i] != 0 && line[i] != '#'; ++i) corners += int(is_word_start(line[i - 1], line[i]));
        triangles += std::max(corners - 2, 0);
    }
    ledger.add_triangles(triangles, place);
}

ObjMesh read_obj(const std::string& path, const ObjOptions& options, const Warn& warn) {
    return MeshBuilder(path, options).build(warn);
}

}  // namespace caustic

#include "import/obj/chunk.h"

#include <fmt/format.h>
#include <tiny_obj_loader.h>

#include <sstream>

#include "io/limits.h"
#include "io/text.h"

namespace caustic {
namespace {

bool is_one_of(std::string_view word, std::initializer_list<std::string_view> words) {
    return std::find(words.begin(), words.end(), word) != words.end();
}

class ChunkChecker {
public:
    ChunkChecker(std::string_view text, bool keep_texture_coordinates, ObjChunk& chunk)
        : reader_(text), keep_texture_coordinates_(keep_texture_coordinates), chunk_(chunk) {}

    /// Returns the faces, as clean text for the library.
    std::string check() {
        while (reader_.next()) check_statement(reader_.keyword());
        chunk_.line_count = reader_.lines_read();
        return std::move(face_text_);
    }

private:
    void check_statement(std::string_view keyword) {
        if (keyword == "f" || keyword == "fo") {
            check_face();
        } else if (keyword == "v") {
            chunk_.positions.push_back(position());
            ++chunk_.defined[of_position];
        } else if (keyword == "vt") {
            const Vec3d uvw = attribute(1, 2);
            if (keep_texture_coordinates_) chunk_.texture_coordinates.push_back({float(uvw.x), float(uvw.y)});
            ++chunk_.defined[of_texture];
        } else if (keyword == "vn") {
            const Vec3d normal = attribute(3, 3);
            chunk_.normals.push_back(dot(normal, normal) > 1e-200 ? normalized(normal).as<float>() : Vec3f{});
            ++chunk_.defined[of_normal];
        } else if (keyword == "usemtl" || keyword == "mtllib") {
            auto& names = keyword == "usemtl" ? chunk_.material_uses : chunk_.libraries;
            names.push_back({std::string(reader_.arguments()), reader_.line()});
        } else if (keyword == "s") {
            const std::string group = lower_case(reader_.arguments());
            chunk_.smoothing_group =
                uint32_t(std::min<uint64_t>(parse_whole(group).value_or(group == "on"), UINT32_MAX));
        } else if (!is_one_of(keyword, {"o", "g", "mg", "lod", "usemap", "maplib", "bevel", "c_interp", "d_interp",
                                        "shadow_obj", "trace_obj"})) {
            chunk_.oddities[size_t(classify(keyword))].add(reader_.line());
        }
    }

    [[nodiscard]] Oddity classify(std::string_view keyword) const {
        if (keyword == "l" || keyword == "p") return Oddity::lines_or_points;
        if (is_one_of(keyword, {"vp", "cstype", "deg", "bmat", "step", "curv", "curv2", "surf", "parm", "trim", "hole",
                                "scrv", "sp", "end", "con", "ctech", "stech"}))
            return Oddity::free_form;
        if (is_one_of(keyword, {"solid", "ply", "off"}))
            reader_.fail(fmt::format("this looks like {}, not OBJ\n  export the mesh as Wavefront OBJ",
                                     keyword == "solid" ? "STL"
                                     : keyword == "ply" ? "PLY"
                                                        : "an OFF file"));
        // What is not even a word may be a damaged vertex, and skipping that would shift all indices after it.
        if (keyword.find_first_not_of("abcdefghijklmnopqrstuvwxyz_") != std::string_view::npos)
            reader_.fail(
                fmt::format("{} is not an OBJ statement\n  a line starts with a word such as v or f, and a "
                            "plain blank; comments start with #",
                            in_quotes(keyword)));
        return Oddity::unknown_statement;
    }

    /// A weight or a colour may follow, and is not read.
    Vec3d position() {
        Vec3d point;
        std::string_view rest = reader_.arguments();
        for (int axis = 0; axis < 3; ++axis) {
            if (rest.empty()) reader_.fail(fmt::format("vertex with {} coordinates; 3 are required", axis));
            point[axis] = reader_.number(take_word(rest));
        }
        // Two lines that have run together would shift all later indices.
        while (!rest.empty())
            if (const std::string_view word = take_word(rest); word.ends_with('v'))
                reader_.fail("two vertices on one line\n  export the mesh again");
        return point;
    }

    /// Not a number unless its first `least` words are numbers. A face that uses it then does without.
    Vec3d attribute(int least, int most) {
        Vec3d values;
        std::string_view rest = reader_.arguments();
        for (int i = 0; i < most && (i < least || !rest.empty()); ++i) {
            const std::optional<double> value = parse_real(take_word(rest));
            if (!value || std::abs(*value) > limits::coordinate) return grey(std::nan(""));
            values[i] = *value;
        }
        return values;
    }

    void check_face() {
        uint32_t count = 0;
        face_text_ += 'f';
        for (std::string_view rest = reader_.arguments(); !rest.empty(); ++count) {
            std::string_view corner = take_word(rest);
            check_corner(corner);
            // After a final slash, the library would take the next corner's number for this one's normal.
            while (corner.ends_with('/')) corner.remove_suffix(1);
            face_text_.append(1, ' ').append(corner);
        }
        face_text_ += '\n';
        if (count < 3)
            reader_.fail(
                fmt::format("face with {} corners; 3 are required\n"
                            "  if this is the last line, the file looks cut off: copy or export it again",
                            count));
        if (count > limits::polygon_corners)
            reader_.fail(fmt::format("face with {} corners; the limit is {}\n  triangulate the mesh on export", count,
                                     limits::polygon_corners));
        const ObjChunk::Run run{uint32_t(chunk_.faces.size()), chunk_.defined, uint32_t(chunk_.material_uses.size()),
                                chunk_.smoothing_group};
        if (chunk_.runs.empty() || chunk_.runs.back().defined != run.defined ||
            chunk_.runs.back().material_uses != run.material_uses ||
            chunk_.runs.back().smoothing_group != run.smoothing_group)
            chunk_.runs.push_back(run);
        chunk_.faces.push_back({reader_.line(), count});
    }

    /// v, v/vt, v//vn or v/vt/vn; also v// and v/vt/, which some exporters write. Nine digits fit an int.
    void check_corner(std::string_view corner) const {
        int slashes = 0;
        int digits = 0;
        bool well_formed = corner[0] != '/';
        char previous = '/';
        for (const char letter : corner) {
            if (letter >= '0' && letter <= '9')
                digits += digits > 0 || letter != '0';
            else if (letter == '/') {
                well_formed &= ++slashes <= 2 && previous >= '/';
                digits = 0;
            } else
                well_formed &= (letter == '-' || letter == '+') && previous == '/';
            if (digits > 9) reader_.fail(fmt::format("the index in {} is too large", in_quotes(corner)));
            previous = letter;
        }
        if (well_formed && (previous >= '0' || (previous == '/' && slashes == 2))) return;
        if (well_formed)
            reader_.fail(fmt::format("incomplete corner {}\n  the file looks cut off: copy or export it again",
                                     in_quotes(corner)));
        reader_.fail(fmt::format("{} is not a corner\n  expected whole numbers as v, v/vt, v//vn or v/vt/vn",
                                 in_quotes(corner)));
    }

    StatementReader reader_;
    bool keep_texture_coordinates_;
    ObjChunk& chunk_;
    std::string face_text_;
};

void read_faces(std::string face_text, ObjChunk& chunk) {
    size_t corner_count = 0;
    for (const ObjChunk::Face& face : chunk.faces) corner_count += face.corner_count;
    chunk.corners.reserve(corner_count);
    tinyobj::callback_t callbacks;
    callbacks.index_cb = [](void* user, tinyobj::index_t* corners, int count) {
        for (int i = 0; i < count; ++i)
            static_cast<ObjChunk*>(user)->corners.push_back(
                {corners[i].vertex_index, corners[i].texcoord_index, corners[i].normal_index});
    };
    std::istringstream stream(std::move(face_text));
    tinyobj::LoadObjWithCallback(stream, callbacks, &chunk);
    if (chunk.corners.size() != corner_count) throw LineFault{chunk.faces[0].line, "a face below cannot be read"};
}

}  // namespace

ObjChunk read_obj_chunk(std::string_view text, bool keep_texture_coordinates) {
    ObjChunk chunk;
    try {
        read_faces(ChunkChecker(text, keep_texture_coordinates, chunk).check(), chunk);
    } catch (const LineFault& fault) {
        chunk.fault = fault;
    }
    return chunk;
}

}  // namespace caustic

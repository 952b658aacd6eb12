// One stretch of an OBJ file, read without knowledge of those before it, so that many can be read at once.
//
// tinyobjloader accepts nearly anything in silence, so every statement is checked before it sees one. It also rounds
// decimals inexactly; the coordinates are therefore kept from the check, and the library reads the faces.
#pragma once

#include <array>
#include <optional>
#include <vector>

#include "import/obj/statements.h"
#include "math/vec.h"

namespace caustic {

/// One number each for positions, texture coordinates and normals, in the order of "v/vt/vn".
template <class T>
using PerAttribute = std::array<T, 3>;
/// The places in it.
inline constexpr size_t of_position = 0;
inline constexpr size_t of_texture = 1;
inline constexpr size_t of_normal = 2;

/// Things that deserve one warning a file.
enum class Oddity : uint8_t {
    lines_or_points,
    free_form,
    unknown_statement,
    empty_face,
    zero_normal,
    missing_normal,
    crossed_face,
    count
};

struct OddityTally {
    size_t count = 0;
    uint32_t first_line = 0;
    void add(uint32_t line) { first_line = count++ ? first_line : line; }
};

/// Line numbers count from the chunk's start.
struct ObjChunk {
    struct Face {
        uint32_t line;
        uint32_t corner_count;
    };
    /// The state that holds for the faces from `first_face` on.
    struct Run {
        uint32_t first_face = 0;
        PerAttribute<uint32_t> defined{};  ///< How many the chunk has so far; negative indices count back from here.
        uint32_t material_uses = 0;        ///< How many "usemtl" the chunk has so far.
        std::optional<uint32_t> smoothing_group;  ///< None until the chunk has an "s".
    };
    struct Name {
        std::string text;
        uint32_t line = 0;
    };

    std::vector<Vec3d> positions;
    std::vector<Vec2f> texture_coordinates;
    std::vector<Vec3f> normals;                  ///< Unit or zero.
    std::vector<PerAttribute<int32_t>> corners;  ///< As written; 0 where absent.
    std::vector<Face> faces;
    std::vector<Run> runs;
    std::vector<Name> material_uses;
    std::vector<Name> libraries;

    PerAttribute<uint32_t> defined{};
    std::optional<uint32_t> smoothing_group;  ///< The last.
    uint32_t line_count = 0;
    std::array<OddityTally, size_t(Oddity::count)> oddities;
    std::optional<LineFault> fault;
};

/// Texture coordinates are checked and counted in any case, and stored on request.
[[nodiscard]] ObjChunk read_obj_chunk(std::string_view text, bool keep_texture_coordinates);

}  // namespace caustic

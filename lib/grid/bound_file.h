// The bound file in memory, with its pieces still compressed. docs/bound-file.md gives the layout.
#pragma once

#include <string>
#include <vector>

#include "grid/charts.h"
#include "grid/fingerprint.h"
#include "grid/piece.h"
#include "io/binary.h"

namespace caustic {

inline constexpr BinaryFormat bound_file_format{
    "\x89"
    "CBOUND\n",
    4, "bound file", "build it again with: caustic-precompute SETUP.json -o OUT.bounds"};

inline constexpr std::string_view default_bound_method = "lanes";

/// A file holds fewer, so that 32 bits can index their faces.
inline constexpr uint64_t max_pieces = 1ULL << 27;

/// A few thousand pieces, compressed on their own.
struct Block {
    static constexpr uint32_t max_pieces = 1U << 14;
    struct Counts {
        uint32_t job = 0;  ///< The unit of work that made it. Blocks are in this order.
        uint32_t pieces = 0;
        uint32_t faces = 0;
        uint32_t extras = 0;
    } counts;
    std::string bytes;
};

/// Part `index` of `count` holds the jobs whose number is `index` modulo `count`.
struct Shard {
    uint32_t index = 0;
    uint32_t count = 1;
};

/// Of the caustic light. They are whole numbers, so that sums do not depend on their order.
struct LightShares {
    static constexpr uint64_t whole = 1ULL << 32;
    static constexpr uint64_t unknown = ~0ULL;

    uint64_t all = 0;
    uint64_t in_view = 0;  ///< Of that which the guiding cameras see.

    void operator+=(const LightShares& other) {
        all += other.all;
        in_view += other.in_view;
    }
};

struct BoundFile {
    std::string name;                              ///< For messages; not stored.
    uint32_t version = bound_file_format.version;  ///< Of the format that it was read from.
    Fingerprint fingerprint;
    std::vector<Chain> chains;  ///< Those that were bounded; sorted.
    bool complete = true;       ///< Its pieces own all paths of those chains that bounds can follow.
    uint64_t views = 0;         ///< A digest of the cameras that guided the choice of pieces; 0 if none did.
    LightShares owned{LightShares::unknown, 0};  ///< As the precomputation measured them.
    std::vector<uint64_t> warnings;  ///< Digests of those about the input, which the renderer need not repeat.
    std::string method;              ///< The bounder and its settings.
    bool conservative = true;        ///< False if the method may lose light.
    uint32_t coarseness = 0;         ///< How many times the bounds were made coarser to fit into `memory_budget`.
    uint64_t memory_budget = 0;      ///< In bytes; 0 unless it made them coarser.
    Shard shard;
    Charts charts;
    std::vector<uint32_t> copies;            ///< The placements whose triangles the tuples may name.
    uint32_t copied_triangles = 0;           ///< That they have.
    std::vector<TexelRun> texels;            ///< Those whose facets the tuples may name.
    uint32_t facets = 0;                     ///< That they have.
    std::vector<uint64_t> pieces_per_chain;  ///< In the order of `chains`.
    std::vector<Block> blocks;

    [[nodiscard]] uint64_t pieces() const;
    /// Whether a path's start tells its piece. The published bounder repeats a tuple over the cells of a receiver.
    [[nodiscard]] bool has_disjoint_cells() const { return method == default_bound_method; }
    /// From 0 to 1; none in a file of version 1.
    [[nodiscard]] std::optional<double> owned_fraction() const;
    /// None unless views guided all of it.
    [[nodiscard]] std::optional<double> owned_fraction_in_view() const;
    /// Of all that a render's samples depend on.
    [[nodiscard]] uint64_t digest() const;
};

/// "the bounds own 93% of the caustic light in view, and 12% of all"
[[nodiscard]] std::string owned_share_text(const BoundFile& file);

/// `set` holds at most Block::max_pieces.
[[nodiscard]] Block pack(const PieceSet& set, uint32_t job);
/// All blocks as one set. Every index and number is checked; throws Error (bad_input).
[[nodiscard]] PieceSet unpack(const BoundFile& file);

/// Returns the file's size.
size_t write_bound_file(const BoundFile& file, const std::string& path);
[[nodiscard]] BoundFile parse_bound_file(std::string_view bytes, const std::string& name);
[[nodiscard]] BoundFile read_bound_file(const std::string& path);

/// Throws Error (bad_input) unless the file is whole and was built for this scene, with its first so many lamps.
void check_matches(const BoundFile& file, const Scene& scene, size_t lamps);
/// The scene that it was built for, with its copies and its facets. Throws Error (bad_input) if it is damaged.
[[nodiscard]] Scene with_details_of(const BoundFile& file, Scene scene);
/// Throws Error (bad_input) unless the parts are all the shards of one precomputation.
[[nodiscard]] BoundFile merge_shards(std::vector<BoundFile> parts);

}  // namespace caustic

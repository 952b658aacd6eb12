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
    1, "bound file", "build it again with: caustic-precompute SETUP.json -o OUT.bounds"};

/// A file holds fewer, so that 32 bits can index their faces.
inline constexpr uint64_t max_pieces = 1ULL << 27;

/// A few thousand pieces, compressed on their own.
struct Block {
    static constexpr uint32_t max_pieces = 1U << 14;
    struct Counts {
        uint32_t job = 0;  ///< The unit of work that made it. Blocks are in this order.
        uint32_t pieces = 0, faces = 0, extras = 0;
    } counts;
    std::string bytes;
};

/// Part `index` of `count` holds the jobs whose number is `index` modulo `count`.
struct Shard {
    uint32_t index = 0, count = 1;
};

struct BoundFile {
    std::string name;  ///< For messages; not stored.
    Fingerprint fingerprint;
    std::string method;          ///< The bounder and its settings.
    bool conservative = true;    ///< False if the method may lose light.
    uint32_t coarseness = 0;     ///< How many times the bounds were made coarser to fit into `memory_budget`.
    uint64_t memory_budget = 0;  ///< In bytes; 0 unless it made them coarser.
    Shard shard;
    Charts charts;
    std::vector<uint64_t> pieces_per_chain;  ///< In the order of the fingerprint's chains.
    std::vector<Block> blocks;

    [[nodiscard]] uint64_t pieces() const;
};

/// `set` holds at most Block::max_pieces.
[[nodiscard]] Block pack(const PieceSet& set, uint32_t job);
/// All blocks as one set. Every index and number is checked; throws Error (bad_input).
[[nodiscard]] PieceSet unpack(const BoundFile& file);

/// Returns the file's size.
size_t write_bound_file(const BoundFile& file, const std::string& path);
[[nodiscard]] BoundFile parse_bound_file(std::string_view bytes, const std::string& name);
[[nodiscard]] BoundFile read_bound_file(const std::string& path);

/// Throws Error (bad_input) unless the file is whole and was built for this scene.
void check_matches(const BoundFile& file, const Scene& scene);
/// Throws Error (bad_input) unless the parts are all the shards of one precomputation.
[[nodiscard]] BoundFile merge_shards(std::vector<BoundFile> parts);

}  // namespace caustic

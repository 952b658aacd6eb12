// Packing and unpacking of blocks. Records are stored byte plane by byte plane, which puts like next to like.
#include <tbb/parallel_for.h>
#include <zstd.h>

#include <memory>

#include "grid/bound_file.h"

namespace caustic {
namespace {

static_assert(sizeof(Piece) == 120 && sizeof(PieceExtra) == 56 && sizeof(Face) == 4 && sizeof(Chart) == 152,
              "the file format fixes these layouts");

constexpr size_t tile = 8;

/// Transposes an 8 x 8 matrix of bytes, by swapping blocks of 4, 2 and 1 across the diagonal.
void transpose(std::array<uint64_t, tile>& rows) {
    const auto swap_blocks = [&](size_t step, uint64_t mask) {
#pragma GCC unroll 8
        for (size_t i = 0; i < tile; ++i)
            if ((i & step) == 0) {
                const uint64_t moved = ((rows[i] >> (8 * step)) ^ rows[i + step]) & mask;
                rows[i] ^= moved << (8 * step);
                rows[i + step] ^= moved;
            }
    };
    swap_blocks(4, 0x00000000ffffffffU);
    swap_blocks(2, 0x0000ffff0000ffffU);
    swap_blocks(1, 0x00ff00ff00ff00ffU);
}

/// to[c * rows + r] = from[r * columns + c]
void transpose(const void* source, size_t rows, size_t columns, void* target) {
    const auto* from = static_cast<const char*>(source);
    auto* to = static_cast<char*>(target);
    const size_t tiled_rows = rows / tile * tile;
    const size_t tiled_columns = columns / tile * tile;
    for (size_t r = 0; r < tiled_rows; r += tile)
        for (size_t c = 0; c < tiled_columns; c += tile) {
            std::array<uint64_t, tile> words;
#pragma GCC unroll 8
            for (size_t i = 0; i < tile; ++i) std::memcpy(&words[i], from + (r + i) * columns + c, tile);
            transpose(words);
#pragma GCC unroll 8
            for (size_t i = 0; i < tile; ++i) std::memcpy(to + (c + i) * rows + r, &words[i], tile);
        }
    for (size_t r = 0; r < rows; ++r)
        for (size_t c = r < tiled_rows ? tiled_columns : 0; c < columns; ++c) to[c * rows + r] = from[r * columns + c];
}

size_t unpacked_size(const Block::Counts& counts) {
    return counts.pieces * sizeof(Piece) + counts.faces * sizeof(Face) + counts.extras * sizeof(PieceExtra);
}

/// A hull is often its cell, and then stored as zeros. Doing this twice undoes it.
void toggle_hull(Piece& piece) {
    using Words = std::array<uint64_t, 3>;
    const auto cell = std::bit_cast<Words>(piece.cell);
    const auto hull = std::bit_cast<Words>(piece.hull);
    piece.hull = std::bit_cast<std::array<Vec2f, 3>>(Words{cell[0] ^ hull[0], cell[1] ^ hull[1], cell[2] ^ hull[2]});
}

template <size_t count, class Record>
bool leading_floats_finite(const Record& record) {
    std::array<float, count> values;
    std::memcpy(values.data(), &record, sizeof values);
    float sum = 0;
    for (const float value : values) sum += value * 0;
    return sum == 0;
}

class Unpacker {
public:
    explicit Unpacker(const BoundFile& file) : file_(file), listed_(file.chains) {}

    /// `start` says where in `set` the block's three arrays begin.
    void unpack(const Block& block, const Block::Counts& start, PieceSet& set) const {
        const Block::Counts& counts = block.counts;
        thread_local const std::unique_ptr<ZSTD_DCtx, decltype(&ZSTD_freeDCtx)> context(ZSTD_createDCtx(),
                                                                                        ZSTD_freeDCtx);
        thread_local std::string planes;
        if (!context) throw std::bad_alloc();
        planes.resize(unpacked_size(counts));
        require(ZSTD_decompressDCtx(context.get(), planes.data(), planes.size(), block.bytes.data(),
                                    block.bytes.size()) == planes.size(),
                "a block does not decompress");
        const std::span pieces(set.pieces.data() + start.pieces, counts.pieces);
        const std::span faces(set.faces.data() + start.faces, counts.faces);
        const std::span extras(set.extras.data() + start.extras, counts.extras);
        transpose(planes.data(), sizeof(Piece), pieces.size(), pieces.data());
        transpose(planes.data() + pieces.size_bytes(), sizeof(Face), faces.size(), faces.data());
        transpose(planes.data() + pieces.size_bytes() + faces.size_bytes(), sizeof(PieceExtra), extras.size(),
                  extras.data());

        const std::vector<uint16_t>& charts = file_.charts.of_triangle;
        for (const Face face : faces)
            require(face.triangle() < charts.size() ? charts[face.triangle()] == no_chart
                                                    : face.triangle() - charts.size() < file_.facets,
                    "a tuple names no specular triangle");
        for (const PieceExtra& extra : extras) require(leading_floats_finite<14>(extra), "a piece is not finite");
        Block::Counts next = start;
        for (Piece& piece : pieces) {
            toggle_hull(piece);
            check(piece);
            piece.first_face = next.faces;
            next.faces += piece.chain.length();
            if (piece.extra != Piece::no_extra) piece.extra = next.extras++;
        }
        require(next.faces == start.faces + counts.faces && next.extras == start.extras + counts.extras,
                "a block's counts do not fit its pieces");
    }

    void require(bool holds, std::string_view fault) const {
        if (!holds) refuse_damaged(file_.name, bound_file_format, fault);
    }

private:
    void check(const Piece& piece) const {
        require(listed_.holds(piece.chain), "a piece has a chain that is not listed");
        require(piece.light < file_.fingerprint.lights.size() && piece.side < 2 * file_.charts.charts.size(),
                "a piece names no light or no chart");
        require(leading_floats_finite<13>(piece) && leading_floats_finite<6>(piece.cell) &&
                    leading_floats_finite<6>(piece.hull),
                "a piece is not finite");
        require(piece.weight > 0 && piece.bound >= 0, "a piece has no positive weight or bound");
    }

    const BoundFile& file_;
    ChainSet listed_;
};

}  // namespace

Block pack(const PieceSet& set, uint32_t job) {
    thread_local const std::unique_ptr<ZSTD_CCtx, decltype(&ZSTD_freeCCtx)> context(ZSTD_createCCtx(), ZSTD_freeCCtx);
    thread_local std::vector<Piece> pieces;
    thread_local std::string planes;
    thread_local std::string packed;
    if (!context) throw std::bad_alloc();
    const Block::Counts counts{job, uint32_t(set.pieces.size()), uint32_t(set.faces.size()),
                               uint32_t(set.extras.size())};
    pieces = set.pieces;
    for (Piece& piece : pieces) {
        toggle_hull(piece);
        piece.first_face = 0;  // Both indices follow from the order.
        if (piece.extra != Piece::no_extra) piece.extra = 0;
    }
    planes.resize(unpacked_size(counts));
    char* faces = planes.data() + counts.pieces * sizeof(Piece);
    transpose(pieces.data(), counts.pieces, sizeof(Piece), planes.data());
    transpose(set.faces.data(), counts.faces, sizeof(Face), faces);
    transpose(set.extras.data(), counts.extras, sizeof(PieceExtra), faces + counts.faces * sizeof(Face));
    packed.resize(ZSTD_compressBound(planes.size()));
    const size_t size = ZSTD_compressCCtx(context.get(), packed.data(), packed.size(), planes.data(), planes.size(), 1);
    if (ZSTD_isError(size) != 0) throw std::bad_alloc();
    return {counts, packed.substr(0, size)};
}

PieceSet unpack(const BoundFile& file) {
    const Unpacker unpacker(file);
    std::vector<Block::Counts> starts;
    Block::Counts total;
    for (const Block& block : file.blocks) {
        unpacker.require(
            ZSTD_getFrameContentSize(block.bytes.data(), block.bytes.size()) == unpacked_size(block.counts),
            "a block has another size than its counts give");
        starts.push_back(total);
        total.pieces += block.counts.pieces;
        total.faces += block.counts.faces;
        total.extras += block.counts.extras;
    }
    PieceSet set{std::vector<Piece>(total.pieces), std::vector<Face>(total.faces),
                 std::vector<PieceExtra>(total.extras)};
    tbb::parallel_for(size_t(0), starts.size(), [&](size_t i) { unpacker.unpack(file.blocks[i], starts[i], set); });
    return set;
}

}  // namespace caustic

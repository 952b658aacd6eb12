// What a scene's input will take of the memory, counted before it is spent.
#pragma once

#include <array>
#include <cstdint>
#include <string>

namespace caustic {

/// Memory is accounted by these figures and not measured, so that a budget decides the same everywhere.
namespace bytes_of {
inline constexpr uint64_t program = 48U << 20;
/// At its peak: while it is read and mended, or with its hierarchy and its topology.
inline constexpr uint64_t triangle = 240;
inline constexpr uint64_t instance = 700;
}  // namespace bytes_of

/// Rounded up, and as --max-memory takes it.
[[nodiscard]] std::string megabytes(uint64_t bytes);

/// Each addition throws Error (bad_input), naming `place`, if it takes the scene past a limit or the budget.
class MemoryLedger {
public:
    /// `max_memory` is in bytes; 0 stands for all that the machine has.
    explicit MemoryLedger(uint64_t max_memory = 0);

    void add_triangles(double count, const std::string& place);
    void add_instances(double count, const std::string& place);
    void add_textures(double bytes, const std::string& place);
    /// Whether so many more would fit.
    [[nodiscard]] bool has_room_for_triangles(double count) const;
    void forget_geometry();

private:
    [[nodiscard]] double total() const;
    void check(const std::string& place) const;

    uint64_t budget_;
    bool is_given_;
    double triangles_ = 0;
    double instances_ = 0;
    double texture_bytes_ = 0;
};

}  // namespace caustic

#include "io/ledger.h"

#include <fmt/format.h>
#include <fmt/ranges.h>

#include <algorithm>
#include <cmath>
#include <vector>

#include "io/error.h"
#include "io/limits.h"
#include "io/machine.h"

namespace caustic {
namespace {

void check_count(double count, size_t limit, const char* what, const char* remedy, const std::string& place) {
    if (count > double(limit))
        throw Error(Failure::bad_input, fmt::format("{}: takes the scene to {:.0f} {}; the limit is {}\n  {}", place,
                                                    count, what, limit, remedy));
}

constexpr const char* fewer_triangles = "use coarser meshes, or instances of one mesh where it repeats";
constexpr const char* fewer_instances = "use fewer instances, or join small ones into one mesh";

}  // namespace

std::string megabytes(uint64_t bytes) { return fmt::format("{}M", (bytes + (1U << 20) - 1) >> 20); }

MemoryLedger::MemoryLedger(uint64_t max_memory)
    : budget_(max_memory != 0 ? max_memory : available_memory()), is_given_(max_memory != 0) {}

void MemoryLedger::add_triangles(double count, const std::string& place) {
    check_count(triangles_ += count, limits::triangles, "triangles", fewer_triangles, place);
    check(place);
}

void MemoryLedger::add_instances(double count, const std::string& place) {
    check_count(instances_ += count, limits::instances, "instances", fewer_instances, place);
    check(place);
}

void MemoryLedger::add_textures(double bytes, const std::string& place) {
    texture_bytes_ += bytes;
    check(place);
}

bool MemoryLedger::has_room_for_triangles(double count) const {
    return triangles_ + count <= double(limits::triangles) && total() + count * bytes_of::triangle <= double(budget_);
}

void MemoryLedger::forget_geometry() {
    triangles_ = 0;
    instances_ = 0;
}

double MemoryLedger::total() const {
    return bytes_of::program + triangles_ * bytes_of::triangle + instances_ * bytes_of::instance + texture_bytes_;
}

void MemoryLedger::check(const std::string& place) const {
    if (total() <= double(budget_)) return;
    struct Use {
        double bytes;
        std::string what;
        const char* remedy;
    };
    std::array uses{Use{triangles_ * bytes_of::triangle, fmt::format("{:.0f} triangles", triangles_), fewer_triangles},
                    Use{instances_ * bytes_of::instance, fmt::format("{:.0f} instances", instances_), fewer_instances},
                    Use{texture_bytes_, "textures", "scale the largest textures down"}};
    std::ranges::stable_sort(uses, std::greater(), &Use::bytes);
    std::vector<std::string> parts;
    for (const Use& use : uses)
        if (use.bytes > 0)
            parts.push_back(fmt::format("{} for {}", megabytes(uint64_t(std::ceil(use.bytes))), use.what));
    throw Error(Failure::bad_input,
                fmt::format("{}: the scene needs {} of memory up to here, and {} {}M: {}\n  {}, or {}", place,
                            megabytes(uint64_t(std::ceil(total()))), is_given_ ? "the budget is" : "there are",
                            budget_ >> 20, fmt::join(parts, ", "), uses[0].remedy,
                            is_given_ ? "raise --max-memory" : "use a machine with more memory"));
}

}  // namespace caustic

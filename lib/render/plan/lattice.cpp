#include "render/plan/lattice.h"

namespace caustic {

Lattice Lattice::of(const Sketch& sketch, const Window& frame) {
    const auto for_each_block = [&](const auto& visit) {
        for (int y = 0; y < frame.y1; y += BlockSet::side)
            for (int x = 0; x < frame.x1; x += BlockSet::side) visit(Pixel{x, y});
    };
    size_t shown = 0;
    for_each_block([&](Pixel corner) { shown += size_t(sketch.may_show_something(corner)); });
    const size_t all = shown > 0 ? shown : BlockSet(frame, frame).size();
    const size_t count = std::min(all, most_blocks);
    Lattice lattice{{}, double(all) / double(count)};
    // One at random from each of equal runs.
    const auto chosen = [&](size_t run) {
        const size_t first = run * all / count;
        return first + mix(count, run) % ((run + 1) * all / count - first);
    };
    size_t rank = 0;
    for_each_block([&](Pixel corner) {
        if (lattice.corners.size() == count || (shown > 0 && !sketch.may_show_something(corner))) return;
        if (rank++ == chosen(lattice.corners.size())) lattice.corners.push_back(corner);
    });
    return lattice;
}

}  // namespace caustic

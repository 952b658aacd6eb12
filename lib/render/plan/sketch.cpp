#include "render/plan/sketch.h"

#include "io/tasks.h"

namespace caustic {
namespace {

/// The two cells along one axis between whose centres a pixel lies, and the share of the second.
struct Between {
    size_t first;
    size_t second;
    double share;

    Between(int pixel, int pixels, int cells) {
        const double place = std::clamp((pixel + 0.5) * cells / pixels - 0.5, 0.0, cells - 1.0);
        first = size_t(place);
        second = std::min(first + 1, size_t(cells - 1));
        share = place - double(first);
    }
};

}  // namespace

Sketch::Sketch(const ProbeGrid& grid) : columns_(grid.columns), rows_(grid.rows) {
    sums_.fill(std::vector<double>(grid.pixels.size()));
}

void Sketch::add(const Round& round) {
    ++rounds_;
    for (size_t i = 0; i < round.cells.size(); ++i) {
        for (int c = 0; c < 3; ++c) sums_[c][i] += round.cells[i].colour[c];
        sums_[3][i] += round.cells[i].alpha;
    }
}

void Sketch::fill(const Film& film, Image& image) const {
    if (empty()) return;
    const Window& window = image.window;
    run_tasks("film", size_t(window.height()), [&](size_t row) {
        const int y = window.y0 + int(row);
        const Between down(y, image.full_height, rows_);
        for (int x = window.x0; x < window.x1; ++x) {
            if (film.next_sample_at(x, y) > film.first_sample()) continue;
            const Between across(x, image.full_width, columns_);
            for (size_t c = 0; c < sums_.size(); ++c) {
                const auto along = [&](size_t cell_row) {
                    const double* cells = &sums_[c][cell_row * columns_];
                    return std::lerp(cells[across.first], cells[across.second], across.share);
                };
                image.channels[c].values[window.index_of(x, y)] =
                    float(std::lerp(along(down.first), along(down.second), down.share) / rounds_);
            }
        }
    });
}

}  // namespace caustic

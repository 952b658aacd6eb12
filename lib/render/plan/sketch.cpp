#include "render/plan/sketch.h"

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

/// Along one axis: the first pixel of a cell.
int start_of(int cell, int cells, int pixels) { return int((int64_t(cell) * pixels + cells - 1) / cells); }

}  // namespace

Sketch::Sketch(const Camera& camera) : camera_(camera) {
    // Its steps then cost less than one path for each pixel, and are soon done in a large frame too.
    const double frame = double(camera.width) * camera.height;
    const double cells = std::clamp(frame / 27, 1024.0, 8192.0);
    const double spacing = std::max(std::sqrt(frame / cells), 1.0);
    columns_ = std::clamp(int(camera.width / spacing), 1, int(cells));
    rows_ = std::clamp(int(camera.height / spacing), 1, int(cells));
    pixels_per_cell_ = frame / (columns_ * rows_);
    Random random(0);
    const auto within = [&](int cell, int count, int pixels) {
        return int(random.uniform(start_of(cell, count, pixels), start_of(cell + 1, count, pixels)));
    };
    for (int row = 0; row < rows_; ++row)
        for (int column = 0; column < columns_; ++column)
            pixels_.push_back({within(column, columns_, camera.width), within(row, rows_, camera.height)});
    cells_.resize(pixels_.size());
}

size_t Sketch::cell_of(Pixel pixel) const {
    return size_t(int64_t(std::clamp(pixel.y, 0, camera_.height - 1)) * rows_ / camera_.height * columns_ +
                  int64_t(std::clamp(pixel.x, 0, camera_.width - 1)) * columns_ / camera_.width);
}

bool Sketch::holds(Pixel pixel) const {
    const Pixel own = pixels_[cell_of(pixel)];
    return own.x == pixel.x && own.y == pixel.y;
}

template <class Visit>
void Sketch::for_each_around(size_t cell, const Visit& visit) const {
    for (int dy = -1; dy <= 1; ++dy)
        for (int dx = -1; dx <= 1; ++dx) {
            const int column = std::clamp(int(cell) % columns_ + dx, 0, columns_ - 1);
            const int row = std::clamp(int(cell) / columns_ + dy, 0, rows_ - 1);
            visit(size_t(row) * columns_ + column, (2 - std::abs(dx)) * (2 - std::abs(dy)) / 16.0);
        }
}

void Sketch::add(std::span<const PixelFindings* const> findings, std::span<const WitnessedSplat> splats, double unit) {
    ++steps_;
    for (size_t i = 0; i < cells_.size(); ++i) {
        cells_[i].colour += findings[i]->colour;
        cells_[i].alpha += findings[i]->alpha;
    }
    // A few splats say little of one cell, so each is shared with those around.
    for (const Splat& splat : splats)
        for_each_around(cell_of({int(splat.raster.x), int(splat.raster.y)}), [&](size_t cell, double weight) {
            cells_[cell].colour += splat.value.as<double>() * (weight * unit / pixels_per_cell_);
        });
}

std::vector<Rgb> Sketch::smooth_colours() const {
    std::vector<Rgb> colours(cells_.size());
    for (size_t i = 0; i < cells_.size() && !empty(); ++i)
        for_each_around(i, [&](size_t cell, double weight) { colours[i] += cells_[cell].colour * (weight / steps_); });
    return colours;
}

bool Sketch::may_show_something(Pixel pixel) const {
    bool found = false;
    for_each_around(cell_of(pixel), [&](size_t cell, double) {
        found = found || cells_[cell].alpha > 0 || cells_[cell].colour != Rgb{};
    });
    return found;
}

void Sketch::fill(Image& image, const Window& part) const {
    for (int y = part.y0; y < part.y1 && !empty(); ++y) {
        const Between down(y, camera_.height, rows_);
        for (int x = part.x0; x < part.x1; ++x) {
            const Between across(x, camera_.width, columns_);
            for (int channel = 0; channel < 4; ++channel) {
                const auto at = [&](size_t cell_row, size_t column) {
                    const Cell& cell = cells_[cell_row * columns_ + column];
                    return channel < 3 ? cell.colour[channel] : cell.alpha;
                };
                const auto along = [&](size_t cell_row) {
                    return std::lerp(at(cell_row, across.first), at(cell_row, across.second), across.share);
                };
                image.channels[channel].values[image.window.index_of(x, y)] =
                    float(std::lerp(along(down.first), along(down.second), down.share) / steps_);
            }
        }
    }
}

void Sketch::save(BinaryWriter& out) const {
    out.put(steps_);
    out.put_list(cells_);
}

void Sketch::load(BinaryReader& in) {
    in.get(steps_);
    in.get_list(cells_);
    in.require(cells_.size() == pixels_.size(), "its sketch has the wrong size");
}

}  // namespace caustic

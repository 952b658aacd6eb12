#include "compat/earlier_film.h"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <cstring>
#include <vector>

#include "io/error.h"
#include "io/limits.h"

namespace caustic {
namespace {

/// A frame is known to be wrong if its rows differ by so many standard errors more than the best one's.
constexpr double telling_errors = 3;
/// Where the pixels do not tell, the frame is taken that is nearest to this shape.
constexpr double usual_aspect = 4.0 / 3;

class FilmGuess {
public:
    FilmGuess(const FilmSums& sums, const EarlierFilm& its_film) : film(its_film), sums_(&sums) {
        film.first_sample = first_sample();
        double squares = 0;
        double pairs = 0;
        for (int y = 1; y < film.height; ++y)
            for (int x = 0; x < film.width; ++x) {
                if (samples_at(x, y) == 0 || samples_at(x, y - 1) == 0) continue;
                const double own = sum_at(green, x, y) / samples_at(x, y);
                const double above = sum_at(green, x, y - 1) / samples_at(x, y - 1);
                const double step = own == above ? 0 : std::abs(own - above) / (std::abs(own) + std::abs(above));
                roughness += step;
                squares += step * step;
                ++pairs;
            }
        roughness = pairs > 0 ? roughness / pairs : 1;
        error = pairs > 0 ? std::sqrt(squares) / pairs : 0;
    }

    [[nodiscard]] double oddness() const { return std::abs(std::log(film.width / (usual_aspect * film.height))); }

    EarlierFilm film;
    double roughness = 0;  ///< The mean relative step from a pixel to the one above.
    double error = 0;      ///< Of that mean, at most.

private:
    static constexpr size_t green = 1;
    static constexpr size_t alpha = 3;

    [[nodiscard]] double sum_at(size_t channel, int x, int y) const {
        double sum = 0;
        std::memcpy(&sum, &sums_->bytes[((channel * film.height + y) * film.width + x) * sizeof sum], sizeof sum);
        return sum;
    }
    [[nodiscard]] uint32_t next_at(int x, int y) const {
        return sums_->next_sample[y * (sums_->next_sample.size() / film.height) + x / sums_->span_width];
    }
    [[nodiscard]] uint32_t samples_at(int x, int y) const { return next_at(x, y) - film.first_sample; }

    /// A pixel that is covered whole has an alpha of 1 in each of its samples, which so counts them.
    [[nodiscard]] uint32_t first_sample() const {
        double first = INFINITY;
        for (int y = 0; y < film.height; ++y)
            for (int x = 0; x < film.width; ++x)
                if (sum_at(alpha, x, y) > 0) first = std::min(first, next_at(x, y) - sum_at(alpha, x, y));
        const bool is_possible =
            first > 0 && first == std::round(first) && first <= std::ranges::min(sums_->next_sample);
        return is_possible ? uint32_t(first) : 0;
    }

    const FilmSums* sums_;
};

}  // namespace

EarlierFilm infer_film(const FilmSums& sums, std::span<const size_t> channel_counts, int width) {
    std::vector<FilmGuess> guesses;
    for (size_t layout = 0; layout < channel_counts.size(); ++layout) {
        const size_t pixels = sums.bytes.size() / (sizeof(double) * channel_counts[layout]);
        if (pixels == 0 || pixels * sizeof(double) * channel_counts[layout] != sums.bytes.size()) continue;
        for (size_t across = 1; across <= std::min<size_t>(pixels, limits::image_side); ++across) {
            const size_t spans = (across + sums.span_width - 1) / sums.span_width * (pixels / across);
            if (pixels % across == 0 && spans == sums.next_sample.size() && (width == 0 || across == size_t(width)))
                guesses.emplace_back(sums, EarlierFilm{int(across), int(pixels / across), layout});
        }
    }
    if (guesses.empty())
        throw Error(Failure::bad_input,
                    fmt::format("{}: its sizes fit no frame{}\n  run its render's command again to finish it",
                                sums.name, width > 0 ? fmt::format(" of --width {}", width) : ""));
    const FilmGuess best = std::ranges::min(guesses, {}, &FilmGuess::roughness);
    std::erase_if(guesses, [&](const FilmGuess& guess) {
        return guess.roughness > best.roughness + telling_errors * std::hypot(guess.error, best.error);
    });
    return std::ranges::min(guesses, {}, &FilmGuess::oddness).film;
}

}  // namespace caustic

// The picture as the survey has seen it, one colour for each of its cells. It serves previews alone.
#pragma once

#include "render/film.h"
#include "render/plan/round.h"

namespace caustic {

class Sketch {
public:
    explicit Sketch(const ProbeGrid& grid);

    [[nodiscard]] bool empty() const { return rounds_ == 0; }
    void add(const Round& round);
    /// Draws it into R, G, B and A of the film's image, wherever the film has no sample yet.
    void fill(const Film& film, Image& image) const;

private:
    int columns_;
    int rows_;
    int rounds_ = 0;
    std::array<std::vector<double>, 4> sums_;  ///< Of R, G, B and A over the rounds, by cell.
};

}  // namespace caustic

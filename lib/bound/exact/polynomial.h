// Multivariate polynomials of exact degree in the tensor Bernstein basis (Fan et al. 2025, section 4.1).
#pragma once

#include <array>
#include <cstdint>
#include <vector>

#include "math/interval.h"

namespace caustic::exact {

/// Each runs over [0, 1].
enum Variable : uint8_t {
    first_u,  ///< On the first triangle.
    first_v,
    light_x,  ///< On a rect light.
    light_y,
    target_x,  ///< On the receiver.
    target_y,
    target_z,
    first_remainder,  ///< One for each square root.
    second_remainder,
    variable_count
};

using Degrees = std::array<uint8_t, variable_count>;

[[nodiscard]] size_t coefficient_count(const Degrees& degrees);
[[nodiscard]] Degrees degrees_of_sum(const Degrees& a, const Degrees& b);
[[nodiscard]] Degrees degrees_of_product(const Degrees& a, const Degrees& b);
[[nodiscard]] double binomial(int n, int k);

/// Stands for a function that lies within `slack` of the polynomial. The slack is a remainder variable that no other
/// number shares; it takes up rounding, and what degree reduction cuts off.
struct Polynomial {
    Degrees degrees{};
    std::vector<double> coefficients{0.0};  ///< The first variable's index runs fastest.
    double slack = 0;

    [[nodiscard]] static Polynomial constant(double value, double its_slack = 0) { return {{}, {value}, its_slack}; }
    /// Runs from one end of `values` to the other as the variable runs from 0 to 1.
    [[nodiscard]] static Polynomial linear(Variable variable, const Interval& values);

    /// From the least and the greatest coefficient.
    [[nodiscard]] Interval range() const;
    /// The same function in a basis whose degrees are no lower.
    [[nodiscard]] Polynomial elevated(const Degrees& higher) const;
    /// The least-squares fit in a basis whose degrees are no higher, with the residual added to the slack.
    [[nodiscard]] Polynomial reduced(const Degrees& lower) const;
};

[[nodiscard]] Polynomial operator+(const Polynomial& a, const Polynomial& b);
[[nodiscard]] Polynomial operator*(const Polynomial& a, const Polynomial& b);
[[nodiscard]] Polynomial operator*(Polynomial a, double factor);

/// Holds p / q wherever q is positive: the range of the ratios of their coefficients (the paper's equation 3).
/// If q's coefficients differ in sign, this is the half-line of its reciprocal rule on which q is positive, or
/// everything.
[[nodiscard]] Interval ratio_range(const Polynomial& p, const Polynomial& q);

}  // namespace caustic::exact

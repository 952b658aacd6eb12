#include "bound/exact/rational.h"

#include <stdexcept>

namespace caustic::exact {
namespace {

/// What a reduction leaves: this degree in u and v, degree 1 in the light and the receiver, and no remainder variable.
constexpr uint8_t reduced_degree = 4;
constexpr Degrees reduced_degrees{reduced_degree, reduced_degree, 1, 1, 1, 1, 1, 0, 0};
/// A narrower range is not worth a variable.
constexpr double least_width = 1e-7;

Rational::Powers common_powers(const Rational::Powers& a, const Rational::Powers& b) {
    Rational::Powers powers;
    for (size_t i = 0; i < powers.size(); ++i) powers[i] = std::max(a[i], b[i]);
    return powers;
}

bool is_zero(const Polynomial& p) { return p.coefficients.size() == 1 && p.coefficients[0] == 0 && p.slack == 0; }

}  // namespace

Rational Algebra::variable(Variable which, const Interval& values) {
    if (values.width() >= least_width) return {this, Polynomial::linear(which, values), {}};
    return {this, Polynomial::constant(values.low, values.width()), {}};
}

bool Algebra::is_too_large(const Degrees& degrees) const {
    return *std::max_element(degrees.begin(), degrees.end()) > degree_limit_ ||
           coefficient_count(degrees) > most_coefficients_;
}

Polynomial Algebra::reduce(const Polynomial& p) const {
    Polynomial fit = p.reduced(reduced_degrees);
    if (!remainders_) fit.slack = p.slack;
    return fit;
}

Polynomial Algebra::times(const Polynomial& a, const Polynomial& b) const {
    if (!is_too_large(degrees_of_product(a.degrees, b.degrees))) return a * b;
    const bool ordered = a.coefficients.size() >= b.coefficients.size();
    const Polynomial fit = reduce(ordered ? a : b);
    const Polynomial& other = ordered ? b : a;
    return is_too_large(degrees_of_product(fit.degrees, other.degrees)) ? fit * reduce(other) : fit * other;
}

Polynomial Algebra::expanded(const Rational& a, const Rational::Powers& powers) const {
    Polynomial numerator = a.numerator;
    for (size_t i = 0; i < divisors_.size(); ++i)
        for (int missing = powers[i] - a.powers[i]; missing > 0; --missing) numerator = times(numerator, divisors_[i]);
    return numerator;
}

Rational Algebra::sum(const Rational& a, const Rational& b) {
    if (is_zero(a.numerator)) return b;
    if (is_zero(b.numerator)) return a;
    const Rational::Powers powers = common_powers(a.powers, b.powers);
    const Polynomial left = expanded(a, powers);
    const Polynomial right = expanded(b, powers);
    return {this,
            is_too_large(degrees_of_sum(left.degrees, right.degrees)) ? reduce(left) + reduce(right) : left + right,
            powers};
}

Rational Algebra::product(const Rational& a, const Rational& b) {
    if (is_zero(a.numerator) || is_zero(b.numerator)) return {this, {}, {}};
    Rational result{this, times(a.numerator, b.numerator), {}};
    for (size_t i = 0; i < divisors_.size(); ++i) result.powers[i] = int8_t(a.powers[i] + b.powers[i]);
    return result;
}

Rational Algebra::reciprocal(const Rational& a) {
    if (divisors_.size() == Rational::most_divisors)
        throw std::logic_error("a rational function has too many divisors");
    Rational result{this, Polynomial::constant(1), {}};
    for (size_t i = 0; i < divisors_.size(); ++i) result.powers[i] = int8_t(-a.powers[i]);
    result.powers[divisors_.size()] = 1;
    divisors_.push_back(a.numerator);
    return result;
}

/// Over [l, h] the root lies above its chord (beta + sqrt(l h)) / (sqrt(l) + sqrt(h)), by at most
/// (sqrt(h) - sqrt(l))^2 / (4 (sqrt(l) + sqrt(h))). The root of an even denominator is exact.
Rational Algebra::root(const Rational& a) {
    Rational::Powers even = a.powers;
    for (int8_t& power : even) power = int8_t(power + (power & 1));
    const Polynomial beta = expanded(a, even);
    Rational result{this, {}, {}};
    for (size_t i = 0; i < even.size(); ++i) result.powers[i] = int8_t(even[i] / 2);
    const auto [low, high] = caustic::sqrt(beta.range());
    if (high == 0) return result;
    const double slope = 1 / (low + high);
    const double gap = (high - low) * (high - low) * slope / 4;
    result.numerator = beta * slope + Polynomial::constant(low * high * slope + gap / 2, 1e-14 * high);
    if (!remainders_) return result;
    if (const int next = first_remainder + roots_++; next < variable_count)
        result.numerator = result.numerator + Polynomial::linear(Variable(next), {-gap / 2, gap / 2});
    else
        result.numerator.slack += gap / 2;
    return result;
}

Interval Algebra::quotient_range(const Rational& a, const Rational& b) const {
    const Rational::Powers powers = common_powers(a.powers, b.powers);
    const Polynomial top = expanded(a, powers);
    const Polynomial bottom = expanded(b, powers);
    return is_too_large(degrees_of_sum(top.degrees, bottom.degrees)) ? ratio_range(reduce(top), reduce(bottom))
                                                                     : ratio_range(top, bottom);
}

Box Algebra::direction_bounds(const Rational& x, const Rational& y, const Rational& z) const {
    const Rational::Powers powers = common_powers(x.powers, common_powers(y.powers, z.powers));
    const std::array<Polynomial, 3> d{expanded(x, powers), expanded(y, powers), expanded(z, powers)};
    std::array<Interval, 3> sides{d[0].range(), d[1].range(), d[2].range()};
    // Dividing by a coordinate that keeps its sign takes the change in length out of the bounds.
    const auto steadier = [](const Interval& a, const Interval& b) { return magnitude(a).low < magnitude(b).low; };
    if (const auto main = std::max_element(sides.begin(), sides.end(), steadier); magnitude(*main).low > 0) {
        const Polynomial length = d[main - sides.begin()] * std::copysign(1.0, main->low);
        for (int i = 0; i < 3; ++i) sides[i] = ratio_range(d[i], length);
    }
    return box_of(sides[0], sides[1], sides[2]);
}

}  // namespace caustic::exact

// Rational functions with remainder variables, as a number type for the specular map (Fan et al. 2025, section 4.3).
#pragma once

#include "bound/exact/polynomial.h"

namespace caustic::exact {

class Algebra;

/// numerator / (divisor_0^power_0 divisor_1^power_1 ...), over the divisors of its algebra. Keeping the denominator
/// in factors lets sums use the least common one, so degrees are those of the formulas in the paper.
struct Rational {
    static constexpr size_t most_divisors = 8;
    using Powers = std::array<int8_t, most_divisors>;

    Algebra* algebra = nullptr;
    Polynomial numerator;
    Powers powers{};
};

/// What the numbers of one box share. Whatever they are divided by must be positive on every valid path.
class Algebra {
public:
    /// Without `remainders`, the errors of square roots and of degree reduction are dropped, and bounds may be wrong.
    /// With light, receiver and remainder variables a basis grows large before any one degree does, so its size has a
    /// limit too.
    Algebra(int degree_limit, size_t most_coefficients, bool remainders)
        : degree_limit_(degree_limit), most_coefficients_(most_coefficients), remainders_(remainders) {}

    /// Ends the life of all numbers made so far.
    void reset() {
        divisors_.clear();
        roots_ = 0;
    }
    [[nodiscard]] Rational variable(Variable which, const Interval& values);

    [[nodiscard]] Rational sum(const Rational& a, const Rational& b);
    [[nodiscard]] Rational product(const Rational& a, const Rational& b);
    [[nodiscard]] Rational reciprocal(const Rational& a);
    [[nodiscard]] Rational root(const Rational& a);
    [[nodiscard]] Interval quotient_range(const Rational& a, const Rational& b) const;
    [[nodiscard]] Box direction_bounds(const Rational& x, const Rational& y, const Rational& z) const;

private:
    [[nodiscard]] bool is_too_large(const Degrees& degrees) const;
    [[nodiscard]] Polynomial reduce(const Polynomial& p) const;
    [[nodiscard]] Polynomial times(const Polynomial& a, const Polynomial& b) const;
    /// The numerator over a denominator that is a multiple of the number's own.
    [[nodiscard]] Polynomial expanded(const Rational& a, const Rational::Powers& powers) const;

    int degree_limit_;
    size_t most_coefficients_;
    bool remainders_;
    std::vector<Polynomial> divisors_;
    int roots_ = 0;
};

inline Rational operator*(const Rational& a, double b) { return {a.algebra, a.numerator * b, a.powers}; }
inline Rational operator*(const Rational& a, const Rational& b) { return a.algebra->product(a, b); }
inline Rational operator+(const Rational& a, const Rational& b) { return a.algebra->sum(a, b); }
inline Rational operator+(const Rational& a, double b) { return a + Rational{a.algebra, Polynomial::constant(b), {}}; }
inline Rational operator-(const Rational& a) { return a * -1.0; }
inline Rational operator-(const Rational& a, const Rational& b) { return a + -b; }
inline Rational operator/(double a, const Rational& b) { return b.algebra->reciprocal(b) * a; }
inline Rational operator/(const Rational& a, const Rational& b) { return a * b.algebra->reciprocal(b); }
inline Rational sqrt(const Rational& a) { return a.algebra->root(a); }

/// Holds a / b on the valid paths where b is positive.
inline Interval quotient_range(const Rational& a, const Rational& b) { return a.algebra->quotient_range(a, b); }
inline Interval range_of(const Rational& a) { return quotient_range(a, {a.algebra, Polynomial::constant(1), {}}); }
/// Holds a positive multiple of the number on each valid path, and needs no division.
inline Interval signs_of(const Rational& a) { return a.numerator.range(); }
/// Holds a positive multiple of the vector on each valid path.
inline Box direction_bounds(const Rational& x, const Rational& y, const Rational& z) {
    return x.algebra->direction_bounds(x, y, z);
}

}  // namespace caustic::exact

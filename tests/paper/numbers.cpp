// The published bounder's number types, and the root finder of the polynomial solver.
#include <doctest/doctest.h>

#include "bound/exact/rational.h"
#include "math/real_roots.h"
#include "math/sequence.h"

namespace caustic::exact {
namespace {

bool holds(const Interval& range, double value) { return range.low <= value && value <= range.high; }

/// Has a product, a quotient, a root and every kind of sum; positive on the unit square.
template <class N>
N formula(const N& u, const N& v) {
    using std::sqrt;
    const N cubic = u * u * v + v * 0.3 + 0.5;
    const N ratio = (u - v * v + 2.0) / (cubic + u);
    return sqrt(ratio * ratio + u * v) * cubic * cubic * cubic;
}

TEST_CASE("Bernstein coefficients keep the correlation that intervals lose") {
    // The paper's example: x (4 - x) over [0, 1] has the coefficients 0, 2 and 3.
    const Polynomial product = Polynomial::linear(first_u, {0, 1}) * Polynomial::linear(first_u, {4, 3});
    CHECK(product.coefficients == std::vector<double>{0, 2, 3});
    CHECK(product.range().high == doctest::Approx(3));
    CHECK((Interval{0, 1} * Interval{3, 4}).high == doctest::Approx(4));
}

TEST_CASE("a ratio whose denominator changes sign is bounded on one side") {
    // 1 / x is at least 1/2 on the positive part of [-1, 2].
    const Polynomial x = Polynomial::linear(first_u, {-1, 2});
    const Interval range = ratio_range(Polynomial::constant(1), x);
    CHECK(range.low == doctest::Approx(0.5));
    CHECK(range.high == infinity);
    CHECK(ratio_range(Polynomial::linear(first_v, {-1, 1}), x) == Interval::everything());
}

TEST_CASE("degree reduction recovers a polynomial of low degree, and keeps what it cuts off as slack") {
    const Polynomial low = Polynomial::linear(first_u, {1, 3}) * Polynomial::linear(first_v, {-2, 5});
    const Polynomial back = low.elevated({41, 30}).reduced(low.degrees);
    for (size_t i = 0; i < low.coefficients.size(); ++i)
        CHECK(back.coefficients[i] == doctest::Approx(low.coefficients[i]));
    CHECK(back.slack < 1e-10);
    const Polynomial without_remainder =
        (low + Polynomial::linear(first_remainder, {-0.25, 0.25})).reduced(low.degrees);
    CHECK(without_remainder.slack == doctest::Approx(0.25));
}

TEST_CASE("rational functions and intervals hold every value, at any degree limit") {
    Random random(1);
    for (int box = 0; box < 200; ++box) {
        const double size = std::pow(10, random.uniform(-3, 0));
        const double u0 = random.uniform(0, 1 - size);
        const double v0 = random.uniform(0, 1 - size);
        const Interval u{u0, u0 + size};
        const Interval v{v0, v0 + size};
        Algebra algebra(box % 2 == 0 ? 40 : 8, 1U << 14, true);
        const Interval range = range_of(formula(algebra.variable(first_u, u), algebra.variable(first_v, v)));
        Interval seen = Interval::nothing();
        for (int i = 0; i <= 10; ++i)
            for (int j = 0; j <= 10; ++j) {
                const double value = formula(u.at(i / 10.0), v.at(j / 10.0));
                seen = join(seen, {value, value});
            }
        CHECK(overlap(range, seen) == seen);
        CHECK(overlap(formula(u, v), seen) == seen);
        if (size < 0.01) CHECK(range.width() < 1.1 * seen.width());
    }
}

TEST_CASE("a square root needs its remainder variable") {
    // sqrt(x) - x peaks at 1/4, which is the whole gap between the root and its chord over [0, 1].
    for (const bool remainders : {true, false}) {
        Algebra algebra(40, 1U << 14, remainders);
        const Rational x = algebra.variable(first_u, {0, 1});
        CHECK(holds(range_of(sqrt(x) - x), 0.25) == remainders);
    }
}

TEST_CASE("all real roots within a range are isolated, close pairs included") {
    const std::vector<double> inside{-0.9, -0.3, 0.2, 0.20001, 0.5, 0.99};
    PowerPolynomial p = PowerPolynomial{{1, 0, 1}, 2} * PowerPolynomial{{-3, 1}, 1};
    for (const double root : inside) p = p * PowerPolynomial{{-root, 1}, 1};
    const RealRoots found = real_roots(p, -1, 1);
    REQUIRE(found.count == inside.size());
    for (size_t i = 0; i < inside.size(); ++i) CHECK(std::abs(found.values[i] - inside[i]) < 1e-9);
}

}  // namespace
}  // namespace caustic::exact

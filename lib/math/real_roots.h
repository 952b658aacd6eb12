// Polynomials of one variable in the power basis, and their real roots.
#pragma once

#include <algorithm>
#include <array>
#include <cmath>
#include <span>

namespace caustic {

/// No result may pass `most_degree`.
struct PowerPolynomial {
    static constexpr int most_degree = 12;

    std::array<double, most_degree + 1> coefficients{};
    int degree = 0;

    [[nodiscard]] double at(double x) const {
        double value = 0;
        for (int i = degree; i >= 0; --i) value = value * x + coefficients[i];
        return value;
    }
    [[nodiscard]] PowerPolynomial derivative() const {
        PowerPolynomial slope{{}, std::max(degree - 1, 0)};
        for (int i = 1; i <= degree; ++i) slope.coefficients[i - 1] = i * coefficients[i];
        return slope;
    }
    friend PowerPolynomial operator+(PowerPolynomial a, const PowerPolynomial& b) {
        for (int i = 0; i <= b.degree; ++i) a.coefficients[i] += b.coefficients[i];
        a.degree = std::max(a.degree, b.degree);
        return a;
    }
    friend PowerPolynomial operator*(PowerPolynomial a, double factor) {
        for (int i = 0; i <= a.degree; ++i) a.coefficients[i] *= factor;
        return a;
    }
    friend PowerPolynomial operator*(const PowerPolynomial& a, const PowerPolynomial& b) {
        PowerPolynomial product{{}, a.degree + b.degree};
        for (int i = 0; i <= a.degree; ++i)
            for (int j = 0; j <= b.degree; ++j) product.coefficients[i + j] += a.coefficients[i] * b.coefficients[j];
        return product;
    }
};

/// In ascending order.
struct RealRoots {
    std::array<double, PowerPolynomial::most_degree> values{};
    size_t count = 0;

    [[nodiscard]] std::span<const double> all() const { return {values.data(), count}; }
};

/// The root in a bracket over which p changes sign: Newton's method, with bisection where it would leave the bracket.
inline double root_in_bracket(const PowerPolynomial& p, const PowerPolynomial& slope, double low, double high) {
    const bool rises = p.at(low) < 0;
    double x = (low + high) / 2;
    for (int step = 0; step < 100; ++step) {
        const double value = p.at(x);
        const double next = x - value / slope.at(x);
        if (std::abs(next - x) < 1e-14 || high - low < 1e-14) break;
        ((value < 0) == rises ? low : high) = x;
        x = next > low && next < high ? next : (low + high) / 2;
    }
    return x;
}

/// Every point of [low, high] at which p changes sign. Between its `turns`, the roots of its derivative, p is
/// monotonic, so each stretch holds one at most. A root of even order is among the turns.
inline RealRoots real_roots(const PowerPolynomial& p, double low, double high, RealRoots* turns = nullptr) {
    const PowerPolynomial slope = p.derivative();
    const RealRoots stops = p.degree > 1 ? real_roots(slope, low, high) : RealRoots{};
    RealRoots roots;
    for (size_t i = 0; i <= stops.count; ++i) {
        const double from = i == 0 ? low : stops.values[i - 1];
        const double to = i == stops.count ? high : stops.values[i];
        if ((p.at(from) < 0) != (p.at(to) < 0)) roots.values[roots.count++] = root_in_bracket(p, slope, from, to);
    }
    if (turns != nullptr) *turns = stops;
    return roots;
}

}  // namespace caustic

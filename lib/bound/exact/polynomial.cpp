#include "bound/exact/polynomial.h"

#include <Eigen/Core>
#include <map>

#include "bound/exact/convolve.h"

namespace caustic::exact {
namespace {

constexpr double epsilon = std::numeric_limits<double>::epsilon();

auto as_array(std::vector<double>& values) {
    return Eigen::Map<Eigen::ArrayXd>(values.data(), Eigen::Index(values.size()));
}
auto as_array(const std::vector<double>& values) {
    return Eigen::Map<const Eigen::ArrayXd>(values.data(), Eigen::Index(values.size()));
}
double largest(const Polynomial& p) { return as_array(p.coefficients).abs().maxCoeff(); }

/// Each basis function's product of binomials. Coefficients that are scaled by these multiply by convolution.
const std::vector<double>& basis_weights(const Degrees& degrees) {
    thread_local std::map<Degrees, std::vector<double>> known;
    std::vector<double>& weights = known[degrees];
    if (!weights.empty()) return weights;
    weights = {1};
    for (const int degree : degrees) {
        const size_t inner = weights.size();
        for (int k = 1; k <= degree; ++k) {
            const double factor = binomial(degree, k);
            for (size_t i = 0; i < inner; ++i) weights.push_back(weights[i] * factor);
        }
    }
    return weights;
}

/// Where the indices over the variables [first, end) of one basis lie among the coefficients of a larger one.
void find_places(const Degrees& degrees, const Degrees& larger, int first, int end, std::vector<int>& places) {
    places.assign(1, 0);
    for (int variable = 0, stride = 1; variable < end; stride *= larger[variable++] + 1) {
        const size_t inner = places.size();
        for (int k = 1; variable >= first && k <= degrees[variable]; ++k)
            for (size_t i = 0; i < inner; ++i) places.push_back(places[i] + k * stride);
    }
}

size_t plane_size(const Degrees& degrees) { return size_t(degrees[first_u] + 1) * (degrees[first_v] + 1); }

/// Convolves each of the signal's planes in (u, v) with each of the filter's.
Polynomial multiply(const Polynomial& signal, const Polynomial& filter) {
    thread_local std::vector<int> spots;
    thread_local std::vector<int> delays;
    thread_local std::vector<int> signal_planes;
    thread_local std::vector<int> filter_planes;
    thread_local std::vector<double> taps;
    thread_local std::vector<double> padded;
    Polynomial product{degrees_of_product(signal.degrees, filter.degrees), {}, 0};
    product.coefficients.resize(coefficient_count(product.degrees));
    find_places(signal.degrees, product.degrees, first_u, light_x, spots);
    find_places(filter.degrees, product.degrees, first_u, light_x, delays);
    find_places(signal.degrees, product.degrees, light_x, variable_count, signal_planes);
    find_places(filter.degrees, product.degrees, light_x, variable_count, filter_planes);
    taps = filter.coefficients;
    as_array(taps) *= as_array(basis_weights(filter.degrees));

    const std::vector<double>& weights = basis_weights(signal.degrees);
    const size_t plane = plane_size(product.degrees);
    padded.assign(delays.back() + plane + convolve_overrun, 0);
    double* start = padded.data() + delays.back();
    size_t next = 0;
    for (const int signal_plane : signal_planes) {
        for (const int spot : spots) {
            start[spot] = signal.coefficients[next] * weights[next];
            ++next;
        }
        for (size_t j = 0; j < filter_planes.size(); ++j)
            convolve({&product.coefficients[signal_plane + filter_planes[j]], plane}, start, delays,
                     &taps[j * delays.size()]);
    }
    as_array(product.coefficients) /= as_array(basis_weights(product.degrees));

    // Each coefficient is a convex combination of products, summed over the taps, with rounded weights.
    const double a = largest(signal);
    const double b = largest(filter);
    const double rounding = double(taps.size() + 256) * epsilon * a * b;
    product.slack = (a + signal.slack) * filter.slack + b * signal.slack + rounding;
    return product;
}

}  // namespace

size_t coefficient_count(const Degrees& degrees) {
    size_t count = 1;
    for (const int degree : degrees) count *= degree + 1;
    return count;
}

Degrees degrees_of_sum(const Degrees& a, const Degrees& b) {
    Degrees result;
    for (int i = 0; i < variable_count; ++i) result[i] = std::max(a[i], b[i]);
    return result;
}

Degrees degrees_of_product(const Degrees& a, const Degrees& b) {
    Degrees result;
    for (int i = 0; i < variable_count; ++i) result[i] = uint8_t(a[i] + b[i]);
    return result;
}

double binomial(int n, int k) {
    double value = 1;
    for (int i = 1; i <= std::min(k, n - k); ++i) value = value * (n + 1 - i) / i;
    return value;
}

Polynomial Polynomial::linear(Variable variable, const Interval& values) {
    Polynomial line{{}, {values.low, values.high}, 0};
    line.degrees[variable] = 1;
    return line;
}

Interval Polynomial::range() const {
    if (!(slack < infinity)) return Interval::everything();
    return Interval::rounded(as_array(coefficients).minCoeff() - slack, as_array(coefficients).maxCoeff() + slack);
}

Polynomial Polynomial::elevated(const Degrees& higher) const {
    if (coefficients.size() == 1) return {higher, std::vector(coefficient_count(higher), coefficients[0]), slack};
    Polynomial result = *this;
    for (int variable = 0; variable < variable_count; ++variable) {
        if (degrees[variable] == higher[variable]) continue;
        Degrees step{};
        step[variable] = uint8_t(higher[variable] - degrees[variable]);
        result = multiply(result, constant(1).elevated(step));
    }
    return result;
}

Polynomial operator+(const Polynomial& a, const Polynomial& b) {
    Polynomial sum = a.elevated(degrees_of_sum(a.degrees, b.degrees));
    const auto add = [&](const Polynomial& term) {
        as_array(sum.coefficients) += as_array(term.coefficients);
        sum.slack += term.slack;
    };
    if (b.degrees == sum.degrees)
        add(b);
    else
        add(b.elevated(sum.degrees));
    sum.slack += epsilon * largest(sum);
    return sum;
}

Polynomial operator*(const Polynomial& a, const Polynomial& b) {
    const bool ordered = std::pair(plane_size(a.degrees), a.coefficients.size()) >=
                         std::pair(plane_size(b.degrees), b.coefficients.size());
    const Polynomial& larger = ordered ? a : b;
    const Polynomial& smaller = ordered ? b : a;
    if (smaller.coefficients.size() > 1) return multiply(larger, smaller);
    Polynomial product = larger * smaller.coefficients[0];
    product.slack += (largest(larger) + larger.slack) * smaller.slack;
    return product;
}

Polynomial operator*(Polynomial a, double factor) {
    if (factor == 0) return {};
    as_array(a.coefficients) *= factor;
    a.slack = a.slack * std::abs(factor) + epsilon * largest(a);
    return a;
}

Interval ratio_range(const Polynomial& p, const Polynomial& q) {
    const Degrees common = degrees_of_sum(p.degrees, q.degrees);
    const Polynomial top = p.elevated(common);
    const Polynomial bottom = q.elevated(common);
    if (!(top.slack + bottom.slack < infinity)) return Interval::everything();
    // The least c for which sign * p - c q has no positive coefficient.
    const auto upper_bound = [&](double sign) {
        Interval allowed = Interval::everything();
        for (size_t i = 0; i < top.coefficients.size(); ++i) {
            const double above = sign * top.coefficients[i] + top.slack;
            for (const double below : {bottom.coefficients[i] - bottom.slack, bottom.coefficients[i] + bottom.slack}) {
                if (below > 0)
                    allowed.low = std::max(allowed.low, above / below);
                else if (below < 0)
                    allowed.high = std::min(allowed.high, above / below);
                else if (above > 0)
                    return infinity;
            }
        }
        return allowed.empty() || allowed.low == -infinity ? infinity : allowed.low;
    };
    return Interval::rounded(-upper_bound(-1), upper_bound(1));
}

}  // namespace caustic::exact

// Degree reduction by linear regression (Fan et al. 2025, section 6.1).
#include <Eigen/SVD>
#include <map>

#include "bound/exact/polynomial.h"

namespace caustic::exact {
namespace {

/// Between the coefficients of one variable at two degrees.
struct Regression {
    Eigen::MatrixXd elevate;  ///< From the lower degree to the higher; exact.
    Eigen::MatrixXd fit;      ///< Its pseudo-inverse.
};

const Regression& regression(int higher, int lower) {
    thread_local std::map<std::pair<int, int>, Regression> known;
    Regression& found = known[{higher, lower}];
    if (found.fit.size() > 0) return found;
    found.elevate.setZero(higher + 1, lower + 1);
    for (int j = 0; j <= lower; ++j)
        for (int k = 0; k <= higher - lower; ++k)
            found.elevate(j + k, j) = binomial(lower, j) * binomial(higher - lower, k) / binomial(higher, j + k);
    const Eigen::JacobiSVD<Eigen::MatrixXd, Eigen::NoQRPreconditioner> svd(
        found.elevate.transpose().lazyProduct(found.elevate), Eigen::ComputeFullU | Eigen::ComputeFullV);
    found.fit = svd.solve(found.elevate.transpose());
    return found;
}

/// Applies a matrix to the coefficients along one variable.
Polynomial transformed(const Polynomial& p, int variable, const Eigen::MatrixXd& matrix) {
    Polynomial result{p.degrees, {}, p.slack};
    result.degrees[variable] = uint8_t(matrix.rows() - 1);
    result.coefficients.resize(coefficient_count(result.degrees));
    Eigen::Index inner = 1;
    for (int i = 0; i < variable; ++i) inner *= p.degrees[i] + 1;
    for (Eigen::Index slice = 0; slice * inner * matrix.cols() < Eigen::Index(p.coefficients.size()); ++slice) {
        const Eigen::Map<const Eigen::MatrixXd> from(&p.coefficients[slice * inner * matrix.cols()], inner,
                                                     matrix.cols());
        Eigen::Map<Eigen::MatrixXd>(&result.coefficients[slice * inner * matrix.rows()], inner, matrix.rows()) =
            from.lazyProduct(matrix.transpose());
    }
    return result;
}

}  // namespace

Polynomial Polynomial::reduced(const Degrees& lower) const {
    // The least-squares problem of a tensor basis separates by variable.
    Polynomial fit = *this;
    for (int i = variable_count - 1; i >= 0; --i)
        if (lower[i] < degrees[i]) fit = transformed(fit, i, regression(degrees[i], lower[i]).fit);
    Polynomial back = fit;
    for (int i = 0; i < variable_count; ++i)
        if (lower[i] < degrees[i]) back = transformed(back, i, regression(degrees[i], lower[i]).elevate);
    double residual = 0;
    for (size_t i = 0; i < coefficients.size(); ++i)
        residual = std::max(residual, std::abs(coefficients[i] - back.coefficients[i]));
    fit.slack += residual + 1e-13 * magnitude(fit.range()).high;
    return fit;
}

}  // namespace caustic::exact

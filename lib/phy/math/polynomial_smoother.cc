// SPDX-License-Identifier: GPL-3.0-or-later
#include "phy/math/polynomial_smoother.h"
#include <Eigen/Core>

namespace gr::lrmimo::ofdm {

namespace {

// Cp has 2. A little more keeps a chance peak from bringing in all the degrees below it.
constexpr float cost_of_a_degree = 2.3;

} // namespace

//! Each polynomial is the one before times the subcarrier, made orthogonal to all before.
polynomial_smoother::polynomial_smoother(const std::vector<int>& subcarriers)
    : d_size(subcarriers.size()),
      d_padded((d_size + row_multiple - 1) / row_multiple * row_multiple),
      d_by_degree(d_size * d_padded),
      d_by_place(d_size * d_padded)
{
    const Eigen::VectorXd frequencies =
        Eigen::VectorXi::Map(subcarriers.data(), d_size).cast<double>();
    Eigen::MatrixXd basis =
        Eigen::MatrixXd::Constant(d_size, d_size, 1 / std::sqrt(d_size));
    for (int degree = 1; degree < d_size; degree++) {
        Eigen::VectorXd next = basis.col(degree - 1).cwiseProduct(frequencies);
        for (int earlier = 0; earlier < degree; earlier++)
            next -= basis.col(earlier).dot(next) * basis.col(earlier);
        basis.col(degree) = next.normalized();
    }
    for (int degree = 0; degree < d_size; degree++)
        for (int place = 0; place < d_size; place++)
            d_by_degree[degree * d_padded + place] =
                d_by_place[place * d_padded + degree] = basis(place, degree);
}

double polynomial_smoother::smooth(cfloat* gains, float variance) const
{
    buffer<cfloat> coefficients(d_padded), fitted(d_padded);
    combine_rows(d_by_place.data(), gains, d_size, coefficients.data(), d_padded);
    int kept = d_size;
    float saving = 0, best_saving = 0;
    for (int degree = d_size - 1; degree > 0; degree--) {
        saving += cost_of_a_degree * variance - std::norm(coefficients[degree]);
        if (saving > best_saving) {
            best_saving = saving;
            kept = degree;
        }
    }
    if (kept == d_size)
        return 0;
    combine_rows(d_by_degree.data(), coefficients.data(), kept, fitted.data(), d_padded);
    std::copy_n(fitted.begin(), d_size, gains);
    return 1 - double(kept) / d_size;
}

} // namespace gr::lrmimo::ofdm

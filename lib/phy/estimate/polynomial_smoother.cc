// SPDX-License-Identifier: GPL-3.0-or-later
#include "phy/estimate/polynomial_smoother.h"
#include "phy/vector_math.h"
#include <Eigen/Core>

namespace gr::lrmimo::ofdm {

namespace {

// Cp has 2. A little more keeps a chance peak from bringing in all the degrees below it.
constexpr float cost_of_a_degree = 2.3;

} // namespace

//! Each polynomial is the one before times the subcarrier, made orthogonal to all before.
polynomial_smoother::polynomial_smoother(const frame_format& f)
    : d_size(f.n_used()), d_coefficients(d_size)
{
    const Eigen::VectorXd subcarriers =
        Eigen::VectorXi::Map(f.subcarriers.data(), d_size).cast<double>();
    Eigen::MatrixXd basis =
        Eigen::MatrixXd::Constant(d_size, d_size, 1 / std::sqrt(d_size));
    for (int degree = 1; degree < d_size; degree++) {
        Eigen::VectorXd next = basis.col(degree - 1).cwiseProduct(subcarriers);
        for (int earlier = 0; earlier < degree; earlier++)
            next -= basis.col(earlier).dot(next) * basis.col(earlier);
        basis.col(degree) = next.normalized();
    }
    d_by_degree.assign(basis.data(), basis.data() + basis.size());
    basis.transposeInPlace();
    d_by_place.assign(basis.data(), basis.data() + basis.size());
}

double polynomial_smoother::smooth(cfloat* gains, float variance)
{
    combine_rows(d_by_place.data(), gains, d_size, d_coefficients.data(), d_size);
    int kept = d_size;
    float saving = 0, best_saving = 0;
    for (int degree = d_size - 1; degree > 0; degree--) {
        saving += cost_of_a_degree * variance - std::norm(d_coefficients[degree]);
        if (saving > best_saving) {
            best_saving = saving;
            kept = degree;
        }
    }
    if (kept == d_size)
        return 0;
    combine_rows(d_by_degree.data(), d_coefficients.data(), kept, gains, d_size);
    return 1 - double(kept) / d_size;
}

} // namespace gr::lrmimo::ofdm

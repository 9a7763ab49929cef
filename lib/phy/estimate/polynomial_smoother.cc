// SPDX-License-Identifier: GPL-3.0-or-later
#include "phy/estimate/polynomial_smoother.h"
#include <Eigen/Core>

namespace gr::lrmimo::ofdm {

namespace {

// Cp has 2. A little more keeps a chance peak from bringing in all the degrees below it.
constexpr float cost_of_a_degree = 2.3;

} // namespace

//! Each polynomial is the one before times the subcarrier, made orthogonal to all before.
polynomial_smoother::polynomial_smoother(const frame_format& f) : d_size(f.n_used())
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
    d_basis.assign(basis.data(), basis.data() + basis.size());
}

// Not by VOLK, whose unaligned product of complex and real values crashes in release 2.5.
double polynomial_smoother::smooth(cfloat* gains, float variance) const
{
    const auto basis = Eigen::MatrixXf::Map(d_basis.data(), d_size, d_size);
    auto values = Eigen::VectorXcf::Map(gains, d_size);
    const Eigen::VectorXf real = values.real(), imag = values.imag();
    int kept = d_size;
    float saving = 0, best_saving = 0;
    for (int degree = d_size - 1; degree > 0; degree--) {
        const auto polynomial = basis.col(degree);
        saving += cost_of_a_degree * variance -
                  std::norm(cfloat(polynomial.dot(real), polynomial.dot(imag)));
        if (saving > best_saving) {
            best_saving = saving;
            kept = degree;
        }
    }
    if (kept == d_size)
        return 0;
    values.setZero();
    for (int degree = 0; degree < kept; degree++) {
        const auto polynomial = basis.col(degree);
        values += cfloat(polynomial.dot(real), polynomial.dot(imag)) * polynomial;
    }
    return 1 - double(kept) / d_size;
}

} // namespace gr::lrmimo::ofdm

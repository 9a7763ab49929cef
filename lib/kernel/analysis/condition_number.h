// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <Eigen/Eigenvalues>

namespace gr::lrmimo::kernel {

//! Of A, from the lower triangle of A^H A; infinity if it is singular or not finite.
template <class Matrix>
double condition_from_gram(const Matrix& gram)
{
    const Eigen::SelfAdjointEigenSolver<Matrix> solver(gram, Eigen::EigenvaluesOnly);
    const auto& ascending = solver.eigenvalues();
    return ascending(0) > 0 ? std::sqrt(ascending(gram.cols() - 1) / ascending(0))
                            : std::numeric_limits<double>::infinity();
}

} // namespace gr::lrmimo::kernel

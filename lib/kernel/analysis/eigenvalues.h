// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <Eigen/Eigenvalues>

namespace gr::lrmimo::kernel {

//! The eigenvalues of a Gram matrix, ascending, from its lower triangle. The solver's own
//! compute() does the same, but takes over twice as long to compile, for its
//! eigenvectors.
template <class Matrix>
auto eigenvalues_of(const Matrix& gram)
{
    using solver = Eigen::SelfAdjointEigenSolver<Matrix>;
    const double scale =
        std::max(gram.diagonal().real().maxCoeff(), std::numeric_limits<double>::min());
    const Eigen::Tridiagonalization<Matrix> band(gram * (1 / scale));
    return typename solver::RealVectorType(
        scale * solver()
                    .computeFromTridiagonal(
                        band.diagonal(), band.subDiagonal(), Eigen::EigenvaluesOnly)
                    .eigenvalues());
}

} // namespace gr::lrmimo::kernel

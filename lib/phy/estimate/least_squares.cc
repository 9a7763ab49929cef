// SPDX-License-Identifier: GPL-3.0-or-later
#include "phy/estimate/least_squares.h"
#include <Eigen/Cholesky>
#include <Eigen/Eigenvalues>

namespace gr::lrmimo::ofdm {

namespace {

using cdouble = std::complex<double>;
using square = Eigen::Matrix<cdouble,
                             Eigen::Dynamic,
                             Eigen::Dynamic,
                             Eigen::ColMajor,
                             max_ofdm_streams,
                             max_ofdm_streams>;

constexpr double ridge = 1e-9;

//! The lower triangle of A^H A, which is all that the solvers read.
square gram_of(const cfloat* matrix, int rows, int columns)
{
    square gram = square::Zero(columns, columns);
    for (int row = 0; row < rows; row++, matrix += columns)
        for (int j = 0; j < columns; j++)
            for (int i = j; i < columns; i++)
                gram(i, j) += std::conj(cdouble(matrix[i])) * cdouble(matrix[j]);
    return gram;
}

} // namespace

void pseudo_inverse(const cfloat* matrix, int rows, int columns, cfloat* inverse)
{
    square gram = gram_of(matrix, rows, columns);
    gram.diagonal().array() += ridge * gram.trace();
    const square solved = gram.llt().solve(square::Identity(columns, columns));
    for (int i = 0; i < columns; i++)
        for (int row = 0; row < rows; row++) {
            cdouble sum = 0;
            for (int j = 0; j < columns; j++)
                sum += solved(i, j) * std::conj(cdouble(matrix[row * columns + j]));
            inverse[i * rows + row] = cfloat(sum);
        }
}

singular_list singular_values(const cfloat* matrix, int rows, int columns)
{
    const Eigen::SelfAdjointEigenSolver<square> solver(gram_of(matrix, rows, columns),
                                                       Eigen::EigenvaluesOnly);
    singular_list values{};
    for (int index = 0; index < columns; index++)
        values[index] =
            std::sqrt(std::max(0.0, solver.eigenvalues()(columns - 1 - index)));
    return values;
}

double condition_number(const singular_list& values, int columns)
{
    return values[columns - 1] > 0 ? values[0] / values[columns - 1]
                                   : std::numeric_limits<double>::infinity();
}

} // namespace gr::lrmimo::ofdm

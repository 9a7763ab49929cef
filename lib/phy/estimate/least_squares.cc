// SPDX-License-Identifier: GPL-3.0-or-later
#include "phy/estimate/least_squares.h"
#include "kernel/analysis/condition_number.h"
#include <Eigen/Cholesky>
#include <gnuradio/lrmimo/kernel/ofdm_layout.h>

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

double condition_number(const cfloat* matrix, int rows, int columns)
{
    return kernel::condition_from_gram(gram_of(matrix, rows, columns));
}

} // namespace gr::lrmimo::ofdm

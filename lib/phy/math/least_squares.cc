// SPDX-License-Identifier: GPL-3.0-or-later
#include "phy/math/least_squares.h"
#include "kernel/analysis/eigenvalues.h"
#include <utility>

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
    for (int j = 0; j < columns; j++)
        for (int i = j; i < columns; i++) {
            cdouble sum = 0;
            for (const cfloat* row = matrix; row < matrix + rows * columns;
                 row += columns)
                sum += std::conj(cdouble(row[i])) * cdouble(row[j]);
            gram(i, j) = sum;
        }
    return gram;
}

//! Gauss-Jordan, which needs no pivoting on a positive definite matrix. At these sizes,
//! Eigen's solvers spend most of their time on blocking.
square inverse_of(square a)
{
    for (int k = 0; k < a.rows(); k++) {
        const double scale = 1 / a(k, k).real();
        a(k, k) = 1;
        a.col(k) *= scale;
        for (int j = 0; j < a.rows(); j++)
            if (j != k) {
                const cdouble share = std::exchange(a(k, j), 0);
                a.col(j) -= share * a.col(k);
            }
    }
    return a;
}

} // namespace

void pseudo_inverse(const cfloat* matrix, int rows, int columns, cfloat* inverse)
{
    if (columns == 1) {
        float energy = 0;
        for (int row = 0; row < rows; row++)
            energy += std::norm(matrix[row]);
        for (int row = 0; row < rows; row++)
            inverse[row] = std::conj(matrix[row]) * (1 / energy);
        return;
    }
    square gram = gram_of(matrix, rows, columns);
    gram.diagonal().array() += ridge * gram.trace();
    const square solved = inverse_of(gram.selfadjointView<Eigen::Lower>());
    for (int i = 0; i < columns; i++)
        for (int row = 0; row < rows; row++) {
            cdouble sum = 0;
            for (int j = 0; j < columns; j++)
                sum += solved(i, j) * std::conj(cdouble(matrix[row * columns + j]));
            inverse[i * rows + row] = cfloat(sum);
        }
}

double fitted_slope(const double* values, int count)
{
    double moment = 0, spread = 0;
    for (int i = 0; i < count; i++) {
        const double lever = i - (count - 1) / 2.0;
        moment += lever * values[i];
        spread += lever * lever;
    }
    return moment / spread;
}

singular_list singular_values(const cfloat* matrix, int rows, int columns)
{
    const square gram = gram_of(matrix, rows, columns);
    if (columns == 2) {
        const double a = gram(0, 0).real(), d = gram(1, 1).real(), mean = (a + d) / 2;
        const double spread = std::sqrt(std::pow(a - mean, 2) + std::norm(gram(1, 0)));
        return { std::sqrt(std::max(0.0, mean + spread)),
                 std::sqrt(std::max(0.0, mean - spread)) };
    }
    const auto ascending = kernel::eigenvalues_of(gram);
    singular_list values{};
    for (int index = 0; index < columns; index++)
        values[index] = std::sqrt(std::max(0.0, ascending(columns - 1 - index)));
    return values;
}

double condition_number(const singular_list& values, int columns)
{
    return values[columns - 1] > 0 ? values[0] / values[columns - 1]
                                   : std::numeric_limits<double>::infinity();
}

} // namespace gr::lrmimo::ofdm

// SPDX-License-Identifier: GPL-3.0-or-later
#include "kernel/channel/correlation.h"
#include <Eigen/Cholesky>

namespace gr::lrmimo::kernel {

namespace {

//! Lets a singular matrix pass, after its rounding to single precision.
constexpr double ridge = 1e-6;
constexpr double tolerance = 1e-4;

Eigen::MatrixXcd exponential_model(const std::string& name, cfloat neighbours, int size)
{
    check_range("the magnitude of " + name, std::abs(neighbours), 0, 1);
    Eigen::MatrixXcd matrix = Eigen::MatrixXcd::Identity(size, size);
    for (int row = 1; row < size; row++)
        for (int column = 0; column < row; column++)
            matrix(row, column) =
                matrix(row - 1, column) * std::complex<double>(neighbours);
    return matrix;
}

Eigen::MatrixXcd
given_matrix(const std::string& name, const std::vector<cfloat>& entries, int size)
{
    if (entries.size() != std::size_t(size) * size)
        refuse(name,
               std::to_string(entries.size()) + " numbers",
               "one number or a matrix of " + std::to_string(size) + " x " +
                   std::to_string(size));
    Eigen::MatrixXcd matrix(size, size);
    for (int row = 0; row < size; row++) {
        for (int column = 0; column < size; column++) {
            const cfloat entry = entries[row * size + column];
            const cfloat due =
                row == column ? 1 : std::conj(entries[column * size + row]);
            if (!(std::abs(entry - due) < tolerance))
                refuse(name,
                       "wrong in row " + std::to_string(row) + ", column " +
                           std::to_string(column),
                       "Hermitian, with ones on its diagonal");
            matrix(row, column) = entry;
        }
    }
    return matrix;
}

} // namespace

antenna_correlation::antenna_correlation(const std::string& name,
                                         const std::vector<cfloat>& correlation,
                                         int antennas)
    : d_antennas(antennas)
{
    if (correlation.empty() || correlation == std::vector<cfloat>{ 0 })
        return;
    Eigen::MatrixXcd matrix = correlation.size() == 1
                                  ? exponential_model(name, correlation[0], antennas)
                                  : given_matrix(name, correlation, antennas);
    matrix.diagonal().array() += ridge;
    const Eigen::LLT<Eigen::MatrixXcd> cholesky(matrix);
    if (cholesky.info() != Eigen::Success)
        refuse(name, "a matrix with a negative eigenvalue", "positive semidefinite");
    d_root.resize(matrix.size());
    for (int row = 0; row < antennas; row++)
        for (int column = 0; column <= row; column++)
            d_root[row * antennas + column] = cfloat(cholesky.matrixLLT()(row, column));
}

void antenna_correlation::apply(cfloat* gains, std::size_t outer, std::size_t inner) const
{
    if (d_root.empty())
        return;
    for (std::size_t line = 0; line < outer * inner; line++) {
        cfloat* first = gains + line / inner * d_antennas * inner + line % inner;
        for (int row = d_antennas - 1; row >= 0; row--) {
            cfloat sum = 0;
            for (int column = 0; column <= row; column++)
                sum += d_root[row * d_antennas + column] * first[column * inner];
            first[row * inner] = sum;
        }
    }
}

} // namespace gr::lrmimo::kernel

// SPDX-License-Identifier: GPL-3.0-or-later
#include <Eigen/Jacobi>
#include <gnuradio/lrmimo/kernel/is_reduced.h>

namespace gr::lrmimo::kernel {

bool is_reduced(const std::complex<double>* basis,
                int rows,
                int columns,
                double delta,
                double tolerance)
{
    check_delta(delta);
    check_range("tolerance", tolerance, 0, 0.25);
    check_range("the number of columns", columns, 1, rows);
    Eigen::MatrixXcd r =
        Eigen::Map<const Eigen::MatrixXcd>(basis, columns, rows).transpose();
    // Rotations, since Eigen's blocked Householder QR takes far longer to compile.
    for (int j = 0; j < columns; j++)
        for (int i = j + 1; i < rows; i++) {
            Eigen::JacobiRotation<std::complex<double>> rotation;
            rotation.makeGivens(r(j, j), r(i, j));
            r.applyOnTheLeft(j, i, rotation.adjoint());
        }

    for (int k = 0; k < columns; k++) {
        if (!(std::norm(r(k, k)) > 1e-26 * r.col(k).head(k + 1).squaredNorm()))
            return false;
        for (int j = 0; j < k; j++) {
            const std::complex<double> mu = r(j, k) / r(j, j);
            if (std::max(std::abs(mu.real()), std::abs(mu.imag())) >
                0.5 + tolerance) // (5)
                return false;
        }
        if (k > 0 && std::norm(r(k, k)) + std::norm(r(k - 1, k)) <
                         (delta - tolerance) * std::norm(r(k - 1, k - 1))) // (6)
            return false;
    }
    return true;
}

} // namespace gr::lrmimo::kernel

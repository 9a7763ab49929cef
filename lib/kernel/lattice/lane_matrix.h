// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <complex>

namespace gr::lrmimo::kernel {

//! One lane of a matrix that is stored a part to a vector.
struct lane_matrix {
    //! Into the first `rows` of an Eigen matrix, real or complex as this is.
    template <class Matrix>
    void read(int rows, Matrix& to) const
    {
        for (int j = 0; j < to.cols(); j++)
            for (int i = 0; i < rows; i++) {
                const float* entry = first + i * row_step + j * column_step;
                to(i, j) = entry[0];
                if constexpr (!std::is_floating_point_v<typename Matrix::Scalar>)
                    to(i, j).imag(entry[part_step]);
            }
    }

    //! Likewise into [H; lambda I].
    template <class Matrix>
    void read_extended(double lambda, Matrix& to) const
    {
        to.setZero();
        read(to.rows() - to.cols(), to);
        for (int j = 0; j < to.cols(); j++)
            to(to.rows() - to.cols() + j, j) = lambda * lambda_shares[j];
    }

    template <class Matrix>
    void write(int rows, const Matrix& from) const
    {
        for (int j = 0; j < from.cols(); j++)
            for (int i = 0; i < rows; i++) {
                float* entry = first + i * row_step + j * column_step;
                entry[part_step] = std::imag(from(i, j)) + 0.0; // no -0
                entry[0] = std::real(from(i, j)) + 0.0;
            }
    }

    float* first;
    int part_step; //!< 0 for a real matrix
    int row_step;
    int column_step;
    const float* lambda_shares; //!< see lattice_view::lambda()
};

} // namespace gr::lrmimo::kernel

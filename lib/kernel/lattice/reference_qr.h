// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "kernel/lattice/reference_lll.h"

namespace gr::lrmimo::kernel {

//! The QR decomposition (3) of a reference reducer's basis, by modified Gram-Schmidt.
//! Its operations are counted, so it is the textbook's and does not call sorted_qr().
template <class Scalar>
class reference_qr
{
    using traits = scalar_traits<Scalar>;
    using real = typename traits::real;

public:
    explicit reference_qr(reference_lll<Scalar>& basis)
        : d_rows(basis.rows()),
          d_columns(basis.columns()),
          d_q(&basis.h(0, 0), &basis.h(0, 0) + d_rows * d_columns),
          d_r(d_columns * d_columns),
          d_diagonal(d_columns)
    {
        for (int j = 0; j < d_columns; j++) {
            normalise(j);
            for (int k = j + 1; k < d_columns; k++)
                project_out(j, k);
        }
    }

    int columns() const { return d_columns; }

    //! An entry above the diagonal.
    Scalar r(int row, int column) const { return d_r[row * d_columns + column]; }
    real diagonal(int j) const { return d_diagonal[j]; }

    //! The coefficients of a vector over the Gram-Schmidt vectors. It uses the vector up.
    void project(Scalar* vector, Scalar* coefficients) const
    {
        for (int j = 0; j < d_columns; j++) {
            const Scalar* const q = &d_q[j * d_rows];
            Scalar sum = 0;
            for (int row = 0; row < d_rows; row++)
                sum += traits::conj(q[row]) * vector[row];
            for (int row = 0; row < d_rows; row++)
                vector[row] -= sum * q[row];
            coefficients[j] = sum / d_diagonal[j];
        }
    }

    //! False if a pivot is NaN, or so small beside another that it may be rounding error.
    bool has_full_rank() const
    {
        const real least =
            *std::max_element(d_diagonal.begin(), d_diagonal.end()) * real(1e-12);
        return std::all_of(d_diagonal.begin(), d_diagonal.end(), [&](real pivot) {
            return least < pivot;
        });
    }

private:
    Scalar& q(int row, int column) { return d_q[column * d_rows + row]; }

    void normalise(int j)
    {
        using std::sqrt;
        real sum = traits::norm(q(0, j));
        for (int row = 1; row < d_rows; row++)
            sum = sum + traits::norm(q(row, j));
        d_diagonal[j] = sqrt(sum);
        for (int row = 0; row < d_rows; row++)
            q(row, j) = q(row, j) / d_diagonal[j];
    }

    void project_out(int j, int k)
    {
        Scalar sum = traits::conj(q(0, j)) * q(0, k);
        for (int row = 1; row < d_rows; row++)
            sum = sum + traits::conj(q(row, j)) * q(row, k);
        d_r[j * d_columns + k] = sum;
        for (int row = 0; row < d_rows; row++)
            q(row, k) = q(row, k) - sum * q(row, j);
    }

    int d_rows;
    int d_columns;
    std::vector<Scalar> d_q;
    std::vector<Scalar> d_r;
    std::vector<real> d_diagonal;
};

//! Far more swaps than any basis of full rank needs; rounding could make one cycle.
constexpr std::int64_t analysis_swap_limit = 1000000;

} // namespace gr::lrmimo::kernel

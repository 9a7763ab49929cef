// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

// Algorithms 1 and 2 of Gan, Ling and Mow, line by line, with indices from 0.

#include <algorithm>
#include <array>
#include <cmath>
#include <complex>
#include <cstdint>
#include <limits>
#include <vector>

namespace gr::lrmimo::kernel {

//! What the algorithm asks of a scalar beyond + - * /. Specialise it for other scalars.
template <class Real>
struct scalar_traits {
    using real = Real;
    static Real conj(Real x) { return x; }
    static Real norm(Real x) { return x * x; }
    static Real round(Real x) { return std::nearbyint(x); }
    static bool exceeds_half(Real x) { return std::abs(x) > Real(0.5); }
};

template <class Real>
struct scalar_traits<std::complex<Real>> {
    using real = Real;
    using part = scalar_traits<Real>;
    using scalar = std::complex<Real>;
    static scalar conj(scalar z) { return std::conj(z); }
    static Real norm(scalar z) { return z.real() * z.real() + z.imag() * z.imag(); }
    static scalar round(scalar z)
    {
        return { part::round(z.real()), part::round(z.imag()) };
    }
    static bool exceeds_half(scalar z)
    {
        return part::exceeds_half(z.real()) || part::exceeds_half(z.imag());
    }
};

struct lll_counts {
    std::int64_t swaps = 0;
    std::int64_t line_22_tests = 0;
    std::int64_t line_22_passes = 0;
};

/*!
 * \brief CLLL for a complex Scalar, and LLL for a real one.
 *
 * With Rows and Columns above 0 the sizes are fixed at compile time.
 */
template <class Scalar, int Rows = 0, int Columns = 0>
class reference_lll
{
    using traits = scalar_traits<Scalar>;
    using real = typename traits::real;
    template <class Item, int Size>
    using storage =
        std::conditional_t<Size == 0, std::vector<Item>, std::array<Item, Size>>;

public:
    explicit reference_lll(int rows = Rows, int columns = Columns)
        : d_rows(rows), d_columns(columns)
    {
        if constexpr (Columns == 0) {
            d_h.resize(rows * columns);
            d_u.resize(columns * columns);
            d_mu.resize(columns * columns);
            d_norms.resize(columns);
        }
    }

    int rows() const { return Rows > 0 ? Rows : d_rows; }
    int columns() const { return Columns > 0 ? Columns : d_columns; }

    //! H before reduce(), and H' after.
    Scalar& h(int row, int column) { return d_h[column * rows() + row]; }
    Scalar& u(int row, int column) { return d_u[column * columns() + row]; }

    const lll_counts& counts() const { return d_counts; }

    //! Algorithm 1. Returns false if it gave up at max_swaps; H' = HU holds even then.
    bool reduce(real delta,
                std::int64_t max_swaps = std::numeric_limits<std::int64_t>::max())
    {
        d_counts = {};
        orthogonalise();
        for (int j = 0; j < columns(); j++) // line 10
            for (int i = 0; i < columns(); i++)
                u(i, j) = Scalar(i == j ? 1 : 0);

        for (int k = 1; k < columns();) {
            if (traits::exceeds_half(mu(k, k - 1))) // line 13
                size_reduce(k, k - 1);
            if (!lovasz_holds(k, delta)) { // line 16
                if (d_counts.swaps++ == max_swaps)
                    return false;
                swap_neighbours(k);
                k = std::max(1, k - 1);
                continue;
            }
            for (int j = k - 2; j >= 0; j--) {
                d_counts.line_22_tests++;
                if (traits::exceeds_half(mu(k, j))) {
                    d_counts.line_22_passes++;
                    size_reduce(k, j);
                }
            }
            k++;
        }
        return true;
    }

private:
    Scalar& mu(int i, int j) { return d_mu[i * columns() + j]; }

    //! Lines 1 to 9.
    void orthogonalise()
    {
        for (int j = 0; j < columns(); j++) {
            real sum = traits::norm(h(0, j));
            for (int row = 1; row < rows(); row++)
                sum = sum + traits::norm(h(row, j));
            d_norms[j] = sum;
        }
        for (int j = 0; j < columns(); j++) {
            mu(j, j) = Scalar(1); // Algorithm 2 needs it
            for (int i = j + 1; i < columns(); i++) {
                Scalar sum = h(0, i) * traits::conj(h(0, j));
                for (int row = 1; row < rows(); row++)
                    sum = sum + h(row, i) * traits::conj(h(row, j));
                for (int k = 0; k < j; k++)
                    sum = sum - traits::conj(mu(j, k)) * mu(i, k) * d_norms[k];
                mu(i, j) = sum / d_norms[j];
                d_norms[i] = d_norms[i] - traits::norm(mu(i, j)) * d_norms[j];
            }
        }
    }

    //! Algorithm 2.
    void size_reduce(int k, int j)
    {
        const Scalar c = traits::round(mu(k, j));
        for (int row = 0; row < rows(); row++)
            h(row, k) = h(row, k) - c * h(row, j);
        for (int row = 0; row < columns(); row++)
            u(row, k) = u(row, k) - c * u(row, j);
        for (int l = 0; l <= j; l++)
            mu(k, l) = mu(k, l) - c * mu(j, l);
    }

    //! (6)
    bool lovasz_holds(int k, real delta)
    {
        return !(d_norms[k] < (delta - traits::norm(mu(k, k - 1))) * d_norms[k - 1]);
    }

    //! Lines 17 and 18.
    void swap_neighbours(int k)
    {
        std::swap_ranges(&h(0, k), &h(0, k) + rows(), &h(0, k - 1)); // (7), (8)
        std::swap_ranges(&u(0, k), &u(0, k) + columns(), &u(0, k - 1));

        const Scalar old_mu = mu(k, k - 1);
        const real new_norm = d_norms[k] + traits::norm(old_mu) * d_norms[k - 1]; // (9)
        const real left_share = d_norms[k - 1] / new_norm;
        const real right_share = d_norms[k] / new_norm;
        const Scalar new_mu = traits::conj(old_mu) * left_share; // (10)
        mu(k, k - 1) = new_mu;
        d_norms[k] = left_share * d_norms[k]; // (11)
        d_norms[k - 1] = new_norm;

        for (int i = k + 1; i < columns(); i++) {
            const Scalar left = mu(i, k - 1), right = mu(i, k);
            mu(i, k - 1) = left * new_mu + right * right_share; // (12)
            mu(i, k) = left - right * old_mu;                   // (13)
        }
        std::swap_ranges(&mu(k, 0), &mu(k, k - 1), &mu(k - 1, 0)); // (14), (15)
    }

    int d_rows;
    int d_columns;
    // Aligned, since the compiler moves a column of fixed size in whole SIMD vectors.
    alignas(64) storage<Scalar, Rows * Columns> d_h{};
    alignas(64) storage<Scalar, Columns * Columns> d_u{};
    alignas(64) storage<Scalar, Columns * Columns> d_mu{};
    storage<real, Columns> d_norms{}; //!< the squared norms of the orthogonalised vectors
    lll_counts d_counts;
};

} // namespace gr::lrmimo::kernel

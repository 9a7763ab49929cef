// SPDX-License-Identifier: GPL-3.0-or-later
#include "kernel/lattice/double_path.h"
#include "kernel/lattice/reference_lll.h"
#include "kernel/lattice/sorted_qr.h"
#include <Eigen/Cholesky>

namespace gr::lrmimo::kernel {

namespace {

using cdouble = std::complex<double>;

constexpr double singular_pivot_ratio = 0x1p-17;
constexpr double largest_exact_entry = 0x1p22;
constexpr int max_rounds = 4;

template <class Scalar>
class double_path_for : public double_path
{
    using matrix = Eigen::Matrix<Scalar, Eigen::Dynamic, Eigen::Dynamic>;
    struct pivot {
        double weight;
    };

public:
    double_path_for(int rows, int columns)
        : d_rows(rows),
          d_extended(rows + columns, columns),
          d_u(columns, columns),
          d_product(columns, columns),
          d_lll(rows + columns, columns),
          d_pivots(columns)
    {
    }

    bool is_singular(const lane_matrix& h) override
    {
        // Gram-Schmidt that takes the longest column first shows the rank.
        h.read_extended(0, d_extended);
        for (int j = 0; j < d_u.cols(); j++)
            d_pivots[j].weight = d_extended.col(j).squaredNorm();
        sorted_qr(d_extended.data(),
                  d_extended.rows(),
                  d_pivots,
                  d_product.data(),
                  0,
                  [](pivot of) { return -of.weight; });
        const double largest = d_pivots.front().weight;
        return !(d_pivots.back().weight >
                 largest * singular_pivot_ratio * singular_pivot_ratio) ||
               largest < 0x1p-40; // too faint to have been normalised
    }

    int reduce(const lane_matrix& h,
               double lambda,
               double delta,
               const lane_matrix& u,
               bool goes_on) override
    {
        h.read_extended(lambda, d_extended);
        d_u.setIdentity();
        if (goes_on)
            u.read(d_u.rows(), d_u);
        const int swaps = reduce_until_settled(delta, goes_on ? 1 : 0);
        if (swaps < 0)
            d_u.setIdentity();
        u.write(d_u.rows(), d_u);
        return swaps;
    }

    void multiply(const lane_matrix& h,
                  const lane_matrix& u,
                  const lane_matrix& basis) override
    {
        h.read_extended(0, d_extended);
        u.read(d_u.rows(), d_u);
        basis.write(d_rows, form_basis());
    }

private:
    Eigen::Map<matrix> form_basis()
    {
        Eigen::Map<matrix> basis(&d_lll.h(0, 0), d_extended.rows(), d_extended.cols());
        basis.noalias() = d_extended.lazyProduct(d_u);
        return basis;
    }

    //! Algorithm 1 squares the condition number, so its result is reduced again.
    int reduce_until_settled(double delta, int first_round)
    {
        const int n = d_u.rows();
        const Eigen::Map<matrix> step(&d_lll.u(0, 0), n, n);
        int swaps = 0;
        for (int round = first_round; round < first_round + max_rounds; round++) {
            form_basis();
            const bool ended = d_lll.reduce(delta, 200 * n * n);
            swaps += d_lll.counts().swaps;
            d_product.noalias() = d_u.lazyProduct(step);
            d_u.swap(d_product);
            if (!(d_u.squaredNorm() < largest_exact_entry * largest_exact_entry))
                return -1;
            if (ended && round > 0 && d_lll.counts().swaps == 0)
                return swaps;
        }
        return -1;
    }

    int d_rows;
    matrix d_extended;
    matrix d_u;
    matrix d_product;
    reference_lll<Scalar> d_lll;
    std::vector<pivot> d_pivots;
};

} // namespace

std::unique_ptr<double_path> double_path::make(int parts, int rows, int columns)
{
    if (parts == 2)
        return std::make_unique<double_path_for<cdouble>>(rows, columns);
    return std::make_unique<double_path_for<double>>(rows, columns);
}

status_t find_whitener(const cfloat* covariance, int size, cdouble* scratch, cfloat* w)
{
    using c_order =
        Eigen::Matrix<cfloat, Eigen::Dynamic, Eigen::Dynamic, Eigen::RowMajor>;
    Eigen::Map<Eigen::MatrixXcd> factor(scratch, size, size);
    Eigen::Map<c_order> whitener(w, size, size);
    factor = Eigen::Map<const c_order>(covariance, size, size).cast<cdouble>();
    whitener.setIdentity();
    if (!factor.allFinite())
        return status_t::non_finite;
    if ((factor - factor.adjoint()).squaredNorm() > 1e-8 * factor.squaredNorm())
        return status_t::malformed;
    if (Eigen::LLT<Eigen::Ref<Eigen::MatrixXcd>>(factor).info() != Eigen::Success)
        return status_t::malformed;

    for (int j = 0; j < size; j++) {
        Eigen::Matrix<cdouble, Eigen::Dynamic, 1, 0, max_rx> column(size);
        column.setUnit(j);
        factor.triangularView<Eigen::Lower>().solveInPlace(column);
        whitener.col(j) = column.cast<cfloat>();
    }
    return status_t::ok;
}

} // namespace gr::lrmimo::kernel

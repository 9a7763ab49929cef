// SPDX-License-Identifier: GPL-3.0-or-later
#include "kernel/lattice/exact_basis.h"
#include "kernel/lattice/enumeration.h"
#include <Eigen/Core>
#include <gnuradio/lrmimo/kernel/types.h>

namespace gr::lrmimo::kernel {

namespace {

using gaussian_integer = std::complex<double>;

//! A vector must be this much shorter to count, so that rounding decides no tie.
constexpr double least_gain = 1e-10;

/*!
 * Euclid's algorithm on Gaussian integers that are not all 0. It calls step(from, to, c)
 * as it takes c times one from another, and returns the place of the last that remains.
 */
template <class Step>
int leave_common_divisor(gaussian_integer* values, int count, const Step& step)
{
    for (;;) {
        int least = -1;
        for (int j = 0; j < count; j++)
            if (values[j] != 0.0 &&
                (least < 0 || std::norm(values[j]) < std::norm(values[least])))
                least = j;
        for (int j = 0; j < count; j++)
            if (j != least && values[j] != 0.0) {
                const auto c =
                    scalar_traits<gaussian_integer>::round(values[j] / values[least]);
                values[j] -= c * values[least];
                step(j, least, c);
            }
        if (std::count(values, values + count, 0.0) == count - 1)
            return least;
    }
}

bool are_coprime(const double* parts, int count)
{
    gaussian_integer values[max_tx];
    for (int j = 0; j < count; j++)
        values[j] = { parts[2 * j], parts[2 * j + 1] };
    const int last = leave_common_divisor(values, count, [](auto...) {});
    return std::norm(values[last]) == 1;
}

} // namespace

struct exact_basis::state {
    Eigen::Map<Eigen::MatrixXcd> form_basis()
    {
        Eigen::Map<Eigen::MatrixXcd> basis(&lll.h(0, 0), lll.rows(), lll.columns());
        basis.noalias() = extended.lazyProduct(u);
        return basis;
    }

    //! Makes column k the vector with these coefficients, which from k on are coprime.
    void insert(int k, const std::vector<double>& parts)
    {
        const int n = u.cols();
        gaussian_integer z[max_tx];
        for (int j = 0; j < n; j++)
            z[j] = { parts[2 * j], parts[2 * j + 1] };
        const int last =
            k + leave_common_divisor(z + k, n - k, [&](int from, int to, auto c) {
                u.col(k + to) += c * u.col(k + from);
            });
        u.col(last) *= z[last];
        for (int j = 0; j < k; j++)
            u.col(last) += z[j] * u.col(j);
        std::rotate(&u(0, k), &u(0, last), &u(0, last) + n);
    }

    int max_nodes;
    Eigen::MatrixXcd extended;
    Eigen::MatrixXcd u;
    reference_lll<gaussian_integer> lll;
    int replaced = 0;
    bool is_complete = true;
};

exact_basis::exact_basis(int rows, int columns, int max_nodes)
    : d_state(new state{ max_nodes,
                         Eigen::MatrixXcd(rows + columns, columns),
                         Eigen::MatrixXcd(columns, columns),
                         reference_lll<gaussian_integer>(rows + columns, columns) })
{
}

exact_basis::~exact_basis() = default;

int exact_basis::columns() const { return d_state->u.cols(); }
int exact_basis::replaced() const { return d_state->replaced; }

void exact_basis::load(const lane_matrix& h, double lambda, const lane_matrix& u)
{
    h.read_extended(lambda, d_state->extended);
    u.read(columns(), d_state->u);
    d_state->replaced = 0;
    d_state->is_complete = true;
}

bool exact_basis::store(const lane_matrix& u) const
{
    if (!(d_state->u.squaredNorm() < 0x1p46))
        return false;
    u.write(columns(), d_state->u);
    return d_state->is_complete;
}

bool exact_basis::shorten(int k, length measure)
{
    interruption_point();
    const auto basis = d_state->form_basis();
    const reference_qr<gaussian_integer> qr(d_state->lll);
    const bool is_whole = measure == length::whole;
    const double own =
        is_whole ? basis.col(k).squaredNorm() : std::pow(qr.diagonal(k), 2);
    enumeration search(qr, d_state->max_nodes);
    search.find_shortest(own * (1 - least_gain),
                         is_whole ? 0 : 2 * k,
                         2 * k,
                         [count = columns() - k](const double* parts) {
                             return are_coprime(parts, count);
                         });
    d_state->is_complete &= !search.is_exhausted();
    if (search.best().empty())
        return false;
    d_state->insert(k, search.best());
    d_state->replaced++;
    return true;
}

void exact_basis::reduce_by_lll()
{
    const int n = columns();
    d_state->form_basis();
    d_state->is_complete &= d_state->lll.reduce(0.99, 200 * n * n);
    const Eigen::Map<Eigen::MatrixXcd> step(&d_state->lll.u(0, 0), n, n);
    d_state->u = d_state->u.lazyProduct(step).eval();
}

} // namespace gr::lrmimo::kernel

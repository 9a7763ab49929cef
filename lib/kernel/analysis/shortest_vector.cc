// SPDX-License-Identifier: GPL-3.0-or-later
#include "kernel/interruption.h"
#include "reference_qr.h"
#include <gnuradio/lrmimo/kernel/lattice_analysis.h>

namespace gr::lrmimo::kernel {

namespace {

constexpr double unknown = std::numeric_limits<double>::quiet_NaN();

//! Schnorr-Euchner enumeration around the origin of an unbounded lattice.
class enumeration
{
public:
    enumeration(const reference_qr<double>& qr, int size, std::int64_t node_budget)
        : d_qr(qr),
          d_size(size),
          d_nodes_left(node_budget),
          d_point(size),
          d_best(qr.diagonal(0) * qr.diagonal(0))
    {
    }

    double shortest_length()
    {
        visit(d_size - 1, 0);
        return d_nodes_left < 0 ? unknown : std::sqrt(d_best);
    }

private:
    void visit(int level, double distance)
    {
        double centre = 0;
        for (int j = level + 1; j < d_size; j++)
            centre -= d_qr.r(level, j) * d_point[j];
        centre /= d_qr.diagonal(level);

        // Of v and -v, only the one whose last nonzero coefficient is positive is tried.
        const bool all_zero = distance == 0;
        double value = all_zero && level == 0 ? 1 : std::nearbyint(centre);
        double step = centre < value ? -1 : 1;
        while (--d_nodes_left >= 0) {
            d_interruption.step();
            const double gap = (value - centre) * d_qr.diagonal(level);
            const double total = distance + gap * gap;
            if (total >= d_best)
                return;
            d_point[level] = value;
            if (level == 0)
                d_best = total;
            else
                visit(level - 1, total);
            value += all_zero ? 1 : step;
            step = -step - std::copysign(1.0, step);
        }
    }

    const reference_qr<double>& d_qr;
    int d_size;
    std::int64_t d_nodes_left;
    std::vector<double> d_point;
    double d_best; //!< the least squared length so far
    interruption_every<4096> d_interruption;
};

} // namespace

double shortest_vector_length(const double* basis,
                              int rows,
                              int columns,
                              std::int64_t node_budget)
{
    check_range("the number of real columns", columns, 1, 2 * max_tx);
    check_range("the number of real rows", rows, columns, 2 * (max_rx + max_tx));
    reference_lll<double> lll(rows, columns);
    for (int row = 0; row < rows; row++)
        for (int column = 0; column < columns; column++)
            lll.h(row, column) = *basis++;
    if (!reference_qr<double>(lll).has_full_rank())
        return unknown;
    lll.reduce(0.99, analysis_swap_limit); // only to shorten the search
    const reference_qr<double> qr(lll);
    return qr.has_full_rank() ? enumeration(qr, columns, node_budget).shortest_length()
                              : unknown;
}

} // namespace gr::lrmimo::kernel

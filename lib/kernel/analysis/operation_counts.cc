// SPDX-License-Identifier: GPL-3.0-or-later
#include "counted.h"
#include "kernel/lattice/reference_qr.h"
#include <gnuradio/lrmimo/kernel/lattice_analysis.h>
#include <utility>

namespace gr::lrmimo::kernel {

namespace {

template <class Scalar>
operation_counts reduce_and_factor(reference_lll<Scalar>& lll, double delta)
{
    const auto require = [](bool usable) {
        if (!usable)
            refuse("H", "singular or not finite", "finite and of full column rank");
    };
    require(reference_qr<Scalar>(lll).has_full_rank());

    operation_counts counts;
    counted_flops = 0;
    require(lll.reduce(delta, analysis_swap_limit));
    counts.reduction_flops = std::exchange(counted_flops, 0);
    const reference_qr<Scalar> qr(lll);
    counts.qr_flops = counted_flops;
    counts.swaps = lll.counts().swaps;
    counts.line_22_tests = lll.counts().line_22_tests;
    counts.line_22_passes = lll.counts().line_22_passes;
    return counts;
}

} // namespace

operation_counts count_operations(const std::complex<double>* H,
                                  int n_tx,
                                  int n_rx,
                                  reduction_t reduction,
                                  double delta)
{
    check_antennas(n_tx, n_rx);
    check_delta(delta);
    if (reduction == reduction_t::clll) {
        reference_lll<counted<std::complex<double>>> lll(n_rx, n_tx);
        for (int row = 0; row < n_rx; row++)
            for (int column = 0; column < n_tx; column++, H++)
                lll.h(row, column) = *H;
        return reduce_and_factor(lll, delta);
    }
    if (reduction != reduction_t::rlll)
        refuse("reduction", name_of(reduction), "clll or rlll");
    reference_lll<counted<double>> lll(2 * n_rx, 2 * n_tx);
    for (int row = 0; row < n_rx; row++)
        for (int column = 0; column < n_tx; column++, H++) { // (4)
            lll.h(row, column) = lll.h(n_rx + row, n_tx + column) = H->real();
            lll.h(row, n_tx + column) = -H->imag();
            lll.h(n_rx + row, column) = H->imag();
        }
    return reduce_and_factor(lll, delta);
}

} // namespace gr::lrmimo::kernel

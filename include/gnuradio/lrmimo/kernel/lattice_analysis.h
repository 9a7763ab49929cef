// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

// For studying lattices in double precision. No receiver needs these.

#include <gnuradio/lrmimo/kernel/types.h>

namespace gr::lrmimo::kernel {

/*!
 * \brief What one run of the reference reducer, and a QR of its result, cost.
 *
 * A real sum, product, quotient or root is 1 flop. A complex sum is 2, and a product or
 * quotient with a complex operand 6. Rounding, comparing and conjugating are free.
 */
struct operation_counts {
    std::int64_t reduction_flops = 0;
    std::int64_t qr_flops = 0; //!< modified Gram-Schmidt
    std::int64_t swaps = 0;
    std::int64_t line_22_tests = 0; //!< of Algorithm 1
    std::int64_t line_22_passes = 0;
};

/*!
 * \brief Runs Algorithm 1 of Gan, Ling and Mow, unsorted, on a scalar that counts.
 *
 * H is n_rx x n_tx in C order, and the reduction clll or rlll. Refuses an H that is not
 * finite or is singular.
 */
LRMIMO_API operation_counts count_operations(const std::complex<double>* H,
                                             int n_tx,
                                             int n_rx,
                                             reduction_t reduction,
                                             double delta);

/*!
 * \brief The length of the shortest nonzero integer combination of a real basis' columns.
 *
 * Exact, by enumeration. NaN if the basis (in C order) is singular or not finite, or if
 * the search would visit more than node_budget nodes.
 */
LRMIMO_API double shortest_vector_length(const double* basis,
                                         int rows,
                                         int columns,
                                         std::int64_t node_budget);

/*!
 * \brief For each target, the integer coefficients of a real lattice's nearest point.
 *
 * `targets` is count x rows, and `points` count x columns. A point holds NaN if the basis
 * is singular, or it or the target is not finite or too large. Returns how many searches
 * reached node_budget; each of those gives the nearest point that it met.
 */
LRMIMO_API std::size_t closest_points(const double* basis,
                                      int rows,
                                      int columns,
                                      const double* targets,
                                      std::size_t count,
                                      std::int64_t node_budget,
                                      double* points);

} // namespace gr::lrmimo::kernel

// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/lrmimo/kernel/types.h>

namespace gr::lrmimo::kernel {

//! Single precision leaves about this much error in mu at worst.
constexpr double default_reduced_tolerance = 1e-3;

/*!
 * \brief Whether the columns of a basis, in C order, satisfy (5) and (6).
 *
 * It uses Givens QR in double precision and shares no code with the reducers. Both
 * conditions are relaxed by `tolerance`. A singular or non-finite basis is not reduced.
 */
LRMIMO_API bool is_reduced(const std::complex<double>* basis,
                           int rows,
                           int columns,
                           double delta,
                           double tolerance = default_reduced_tolerance);

} // namespace gr::lrmimo::kernel

// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

// For tall matrices in C order with a column for each stream, so at most 8 columns.

#include <gnuradio/lrmimo/kernel/ofdm_layout.h>

namespace gr::lrmimo::ofdm {

//! Writes columns x rows values. Directions that the matrix all but lacks are damped.
void pseudo_inverse(const cfloat* matrix, int rows, int columns, cfloat* inverse);

using singular_list = std::array<double, max_ofdm_streams>;

//! From the largest down; zeros if they are unknown.
singular_list singular_values(const cfloat* matrix, int rows, int columns);

//! The largest over the smallest, or infinity if that is zero.
double condition_number(const singular_list& values, int columns);

//! Of the line through two or more values at steps of 1.
double fitted_slope(const double* values, int count);

} // namespace gr::lrmimo::ofdm

// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

// For tall matrices in C order with a column for each stream, so at most 8 columns.

#include <gnuradio/lrmimo/kernel/types.h>

namespace gr::lrmimo::ofdm {

//! Writes columns x rows values. Directions that the matrix all but lacks are damped.
void pseudo_inverse(const cfloat* matrix, int rows, int columns, cfloat* inverse);

//! The largest singular value over the smallest; infinity if that is zero or unknown.
double condition_number(const cfloat* matrix, int rows, int columns);

} // namespace gr::lrmimo::ofdm

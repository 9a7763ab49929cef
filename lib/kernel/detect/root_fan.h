// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

// The vectors that SIC cannot prove mostly come through an ill-conditioned channel. Its
// two root layers then rule out nothing, and a depth-first search tries their levels one
// by one. Here each pair of levels has a SIMD lane, and SIC finishes them all at once.

#include "kernel/detect/search_layer.h"

namespace gr::lrmimo::kernel {

struct fan_result {
    double distance; //!< of the nearest point found
    double bound;    //!< no point that was not tried is nearer than this
};

/*!
 * `layers` has n > 2 entries, `centres` their estimates before any cancellation, and row
 * k of `mu` the share of layer k in each earlier one. The nearest point goes to `levels`.
 */
using root_fan = fan_result (*)(const search_layer* layers,
                                int n,
                                const double* centres,
                                const double* mu,
                                double* levels);

//! For the instruction set in use.
root_fan choose_root_fan();

} // namespace gr::lrmimo::kernel

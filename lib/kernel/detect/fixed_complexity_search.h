// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

// The fixed-complexity sphere decoder (FSD) of Barbero and Thompson (2008), as a first
// try. Vectors that do not terminate early mostly come through an ill-conditioned
// channel. Its two root layers then rule out nothing, and a depth-first search tries
// their levels one by one. Here each pair has a SIMD lane, and SIC finishes all at once.

namespace gr::lrmimo::kernel {

//! One axis of one stream, as a level of the search tree. The root is the last.
struct search_layer {
    int stream;
    int axis;
    double top;    //!< its highest level
    double weight; //!< the squared norm of its Gram-Schmidt vector
};

struct fsd_result {
    double distance; //!< of the nearest point found
    double bound;    //!< no point that was not tried is nearer than this
};

/*!
 * `layers` has n > 2 entries, `centres` their estimates before any cancellation, and row
 * k of `mu` the share of layer k in each earlier one. The nearest point goes to `levels`.
 */
using fsd_search = fsd_result (*)(const search_layer* layers,
                                  int n,
                                  const double* centres,
                                  const double* mu,
                                  double* levels);

//! For the instruction set in use.
fsd_search choose_fsd();

} // namespace gr::lrmimo::kernel

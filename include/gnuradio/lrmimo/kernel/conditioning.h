// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/lrmimo/kernel/reducer.h>
#include <limits>

namespace gr::lrmimo::kernel {

//! What reduction does for a channel. The figures are NaN if no matrix was usable.
struct conditioning {
    static constexpr double unknown = std::numeric_limits<double>::quiet_NaN();

    std::size_t matrices = 0; //!< how many the figures cover
    double before = unknown;  //!< the median condition number of H, whitened if need be
    double after = unknown;   //!< and that of HU
    double swaps = unknown;   //!< the mean for a matrix
};

/*!
 * \brief Measures up to 16 matrices, spread evenly over the channel; fewer if large.
 *
 * Those that give erasures are left out. A condition number above 10^7, which single
 * precision cannot tell from singular, is given as infinity.
 */
LRMIMO_API conditioning measure_conditioning(const channel_state& channel,
                                             int n_tx,
                                             int n_rx,
                                             const reducer_options& options);

} // namespace gr::lrmimo::kernel

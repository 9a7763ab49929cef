// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/lrmimo/kernel/channel_simulator.h>

namespace gr::lrmimo::kernel {

/*!
 * \brief A filter that delays by `delay` + tdl_bulk_delay samples.
 *
 * It is a sinc under a Kaiser window; see Laakso et al., "Splitting the unit delay", IEEE
 * Signal Processing Magazine, 1996.
 */
struct fractional_delay {
    static constexpr int length = 2 * (tdl_bulk_delay + 1);

    explicit fractional_delay(double delay);

    std::size_t first_tap;
    std::array<float, length> weights;
};

} // namespace gr::lrmimo::kernel

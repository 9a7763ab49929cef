// SPDX-License-Identifier: GPL-3.0-or-later
#include "kernel/channel/fractional_delay.h"
#include <boost/math/constants/constants.hpp>
#include <boost/math/special_functions/sinc.hpp>
#include <cmath>

namespace gr::lrmimo::kernel {

// A larger value would lower the ripple, but droop inside the 13/16 of the band that
// OFDM commonly fills.
constexpr double kaiser_beta = 4;

fractional_delay::fractional_delay(double delay) : first_tap(std::floor(delay))
{
    for (int i = 0; i < length; i++) {
        const double time = i - tdl_bulk_delay - (delay - first_tap);
        const double place = 2 * time / length; // in the window, from -1 to 1
        const double window =
            std::cyl_bessel_i(0, kaiser_beta * std::sqrt(1 - place * place)) /
            std::cyl_bessel_i(0, kaiser_beta);
        weights[i] =
            window * boost::math::sinc_pi(boost::math::double_constants::pi * time);
    }
}

} // namespace gr::lrmimo::kernel

// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/lrmimo/kernel/grid.h>

namespace gr::lrmimo::ofdm {

//! The points as a frame carries them, at a mean power of 1.
inline std::vector<cfloat> unit_power_points(const kernel::grid& constellation)
{
    std::vector<cfloat> points = constellation.points;
    for (cfloat& point : points)
        point /= float(std::sqrt(constellation.power));
    return points;
}

} // namespace gr::lrmimo::ofdm

// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "kernel/channel/random_stream.h"

namespace gr::lrmimo::kernel {

/*!
 * \brief Gaussian noise from generators that run side by side in SIMD lanes.
 *
 * Their number is fixed, so that instruction sets differ only in rounding. The power of a
 * value ends at 28 times the mean, which true noise exceeds once in 10^12 values.
 */
class lane_noise
{
public:
    static constexpr int generators = 16;
    static constexpr int batch = 16 * generators;
    using state = std::uint32_t[4][generators];

    explicit lane_noise(random_stream seeds);

    //! As random_stream::add_gaussian(), with other values.
    void add_gaussian(double variance, cfloat* values, std::size_t count);

private:
    state d_state;
    std::array<cfloat, batch> d_drawn; //!< of variance 1
    std::size_t d_used = batch;
};

} // namespace gr::lrmimo::kernel

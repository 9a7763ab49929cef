// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <boost/math/constants/constants.hpp>
#include <gnuradio/lrmimo/kernel/types.h>

namespace gr::lrmimo::kernel {

/*!
 * \brief exp(j 2 pi f n), as a function of the sample number n alone.
 *
 * A rotator that carries its phase from call to call would drift from the phase that is
 * reported, by an amount that depends on how the stream is cut.
 */
class oscillator
{
public:
    //! In cycles per sample, from -0.5 to 0.5.
    explicit oscillator(double frequency) : d_step(std::llround(frequency * 0x1p63))
    {
        for (std::size_t i = 0; i < d_fine.size(); i++)
            d_fine[i] = exactly_at(i);
    }

    cfloat at(std::uint64_t sample)
    {
        const std::size_t fine = sample % d_fine.size();
        if (sample - fine != d_coarse_sample) {
            d_coarse_sample = sample - fine;
            d_coarse = exactly_at(d_coarse_sample);
        }
        return d_coarse * d_fine[fine];
    }

private:
    cfloat exactly_at(std::uint64_t sample) const
    {
        const double cycles = (sample * d_step * 2) * 0x1p-64; // whole cycles overflow
        return cfloat(std::polar(1.0, boost::math::double_constants::two_pi * cycles));
    }

    std::uint64_t d_step; //!< in 2^-63 cycles
    std::array<cfloat, 256> d_fine;
    std::uint64_t d_coarse_sample = 0;
    cfloat d_coarse = 1;
};

} // namespace gr::lrmimo::kernel

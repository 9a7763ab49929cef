// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/lrmimo/kernel/types.h>

namespace gr::lrmimo::kernel {

//! Random numbers. Streams that differ in seed, purpose or index are independent.
class random_stream
{
public:
    //! New ones go last, since the numbers are part of what a seed gives.
    enum class purpose {
        fading,
        scatterers,
        noise,
        estimation_error,
        leak,
        dc,
        tone,
        interferer,
        interferer_paths,
        interferer_bursts,
        antenna_noise,
        sender_image,
        receiver_image,
    };

    random_stream(std::int64_t seed, purpose use, int index = 0);

    //! From [0, 1).
    double uniform();

    //! Adds circular Gaussian values with E|w|^2 = variance. The tails are not cut off.
    void add_gaussian(double variance, cfloat* values, std::size_t count);

private:
    std::array<std::uint64_t, 4> d_state;
};

} // namespace gr::lrmimo::kernel

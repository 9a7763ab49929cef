// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "kernel/channel/multipath.h"
#include "kernel/channel/random_stream.h"

namespace gr::lrmimo::kernel {

//! Bursts of white noise from one place, through Rayleigh paths that do not move.
class interferer
{
public:
    interferer(int n_rx, const std::vector<float>& profile, std::int64_t seed);

    void set_bursts(double duty, std::int64_t length);

    //! Writes at most multipath::block samples to each antenna. During a burst, their
    //! RMS over all antennas is `rms`.
    void write(float rms, cfloat* const* out, std::size_t length);

    //! Ends the burst under way, and its echoes.
    void restart();

private:
    int d_n_rx;
    multipath d_paths;
    std::vector<cfloat> d_gains; //!< [rx][path]
    random_stream d_waveform;
    random_stream d_timing;
    std::vector<cfloat> d_sent;
    double d_start_chance = 1; //!< at each sample outside a burst
    std::int64_t d_burst_length = 1;
    std::int64_t d_left = 0; //!< of the burst under way
};

} // namespace gr::lrmimo::kernel

// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "kernel/channel/correlation.h"
#include "kernel/channel/jakes.h"
#include "kernel/channel/random_stream.h"
#include <gnuradio/lrmimo/kernel/channel_simulator.h>

namespace gr::lrmimo::kernel {

//! The gains [rx][path][tx] of one coherence interval after another.
class fading
{
public:
    fading(const channel_settings& settings, const std::vector<double>& path_powers);

    void set_doppler(std::optional<double> doppler);

    //! Fills `gains`, whose size is a whole number of intervals.
    void draw(std::vector<cfloat>& gains);

private:
    void turn_direct_ray();

    const channel_settings& d_settings;
    std::size_t d_paths;
    random_stream d_random;
    std::optional<jakes_process> d_jakes;
    antenna_correlation d_rx_correlation;
    antenna_correlation d_tx_correlation;
    std::vector<float> d_scattered; //!< the amplitude of each gain's random part
    std::vector<cfloat> d_direct;   //!< and its direct part
    std::vector<cfloat> d_direct_at_start;
    double d_direct_step = 0;  //!< cycles an interval; only a TDL's direct ray turns
    double d_direct_phase = 0; //!< cycles
};

} // namespace gr::lrmimo::kernel

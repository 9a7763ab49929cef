// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "phy/formats/frame_format.h"

namespace gr::lrmimo::ofdm {

//! What a user can learn from the training, before any whitening.
struct channel_figures {
    //! `gains` is subcarriers x n_rx x n_tx, and `noise` n_rx x subcarriers.
    void measure(const frame_format& f,
                 const std::vector<cfloat>& gains,
                 const std::vector<float>& noise,
                 double least_noise);

    //! The power of all streams over that of the noise, on the subcarriers in use.
    double snr_db = 0;

    //! The same for each alone, as ratios.
    std::vector<double> stream_snr;
    std::vector<double> antenna_snr;

    //! Medians over a few subcarriers across the band. The largest value comes first.
    double condition_number = 0;
    std::vector<double> singular_values;
    double singular_noise = 0; //!< about the largest that noise alone would give

    //! From the lowest subcarrier up. A squared gain is a power in the samples.
    std::vector<cfloat> matrices;
};

} // namespace gr::lrmimo::ofdm

// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

// The channel that users are given: that of the samples as they came, before any
// canceller, and with a mean delay of zero.
#include "phy/track/demodulated_frame.h"

namespace gr::lrmimo::ofdm {

struct reported_channel {
    buffer<cfloat> gains;      //!< paths x places
    double error = 0;          //!< the power of their errors, over their own
    std::optional<double> snr; //!< if it is known better than from the training
};

//! By least squares, from the training alone.
reported_channel trained_channel(const frame_training& training);

//! With the payload as further training, and smoothed. Its `points` must be right.
reported_channel decoded_channel(const demodulated_frame& frame,
                                 const sample_history& samples,
                                 const frame_description& description,
                                 const buffer<cfloat>& points,
                                 fourier& fft);

} // namespace gr::lrmimo::ofdm

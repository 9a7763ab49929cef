// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

// The gains and the noise on each subcarrier, from one frame's known symbols. A path is a
// stream at an antenna, and has the number antenna * n_tx + stream.
#include "phy/frame/frame_format.h"

namespace gr::lrmimo::ofdm {

//! By least squares.
struct measured_channel {
    buffer<cfloat> gains;   //!< paths x places
    buffer<float> noise;    //!< antennas x places
    buffer<int> erased;     //!< the places under a tone, whose gains are 0
    double least_noise = 0; //!< what a noiseless link is given
    buffer<cfloat> dc{};    //!< of each antenna, which was taken off first
};

//! `spectra` is training windows x antennas x places. With `own_offsets`, each slot may
//! turn by a CFO of its own.
measured_channel
measure_channel(const frame_format& f, const buffer<cfloat>& spectra, bool own_offsets);

//! Smoothed and whitened: it describes the samples times weights(), with noise of
//! variance 1.
class channel_estimate
{
public:
    //! The gains are for an FFT that starts `shift` samples after the training's. The
    //! noise is taken to be `overfit` times the training's.
    channel_estimate(const frame_format& f,
                     const measured_channel& measured,
                     int shift,
                     double overfit);

    int n_rx() const { return d_n_rx; }
    //! For each place.
    const cfloat* gains(int antenna, int stream) const
    {
        return &d_gains[(antenna * d_n_tx + stream) * d_places];
    }
    cfloat* gains(int antenna, int stream)
    {
        return &d_gains[(antenna * d_n_tx + stream) * d_places];
    }
    //! One over the noise's standard deviation, for each place.
    const float* weights(int antenna) const { return &d_weights[antenna * d_places]; }

    //! Of the whitened samples, with what the errors of the gains add.
    double noise_var() const { return d_noise_var; }
    //! The mean of |gain|^2 for a stream.
    double stream_power(int stream) const { return d_stream_power[stream]; }
    //! The power of all streams at an antenna, over noise_var().
    double whitened_snr() const;
    //! The mean over the band of log(1 + SNR), with all antennas combined.
    double quality() const;

private:
    int d_n_tx;
    int d_places;
    int d_n_rx;
    buffer<cfloat> d_gains;
    buffer<float> d_weights;
    std::array<double, max_ofdm_streams> d_stream_power{};
    double d_noise_var = 1;
};

} // namespace gr::lrmimo::ofdm

// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "phy/estimate/channel_estimate.h"
#include "phy/math/fourier.h"

namespace gr::lrmimo::ofdm {

/*!
 * \brief Follows how one stream's gains have changed since the training.
 *
 * Each delay of the impulse response has a Kalman filter for its value and its slope,
 * whose process noise is in proportion to its power. A few strong echoes then learn from
 * all subcarriers, and empty delays add no noise. Time is in symbols.
 */
class tap_tracker
{
public:
    //! Starts at the training. `doppler` is in radians a symbol. The format, the channel
    //! and the FFTs must outlive this.
    tap_tracker(const frame_format& f,
                const channel_estimate& channel,
                int stream,
                double doppler,
                fourier& fft);

    void advance(float step);

    //! Writes this stream's column of a matrix for each subcarrier, times `turns`.
    void predict(const cfloat* turns, cfloat* matrices);

    //! The variance of a predicted gain.
    float uncertainty() const;

    //! `errors` is n_rx x subcarriers, of variance `noise`. `sent` includes the turns.
    void correct(const cfloat* errors, const cfloat* sent, float noise);

private:
    struct covariance {
        float value;
        float cross;
        float slope;
        float process; //!< what the slope's variance gains in a symbol
    };

    cfloat trained_gain(int place, int antenna) const
    {
        return d_channel.gains(antenna, d_stream)[place];
    }

    const frame_format& d_format;
    const channel_estimate& d_channel;
    int d_stream;
    fourier& d_fft;
    buffer<float> d_shape;            //!< n_rx x subcarriers: the weights over their RMS
    buffer<covariance> d_covariances; //!< of each delay, for every antenna
    buffer<cfloat> d_values;          //!< n_rx x delays
    buffer<cfloat> d_slopes;
};

} // namespace gr::lrmimo::ofdm

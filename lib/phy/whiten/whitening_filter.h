// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "phy/whiten/noise_statistics.h"
#include <limits>

namespace gr::lrmimo::ofdm {

/*!
 * \brief Makes noise white across antennas and time, by linear prediction.
 *
 * It subtracts from each antenna whatever the last few samples of all antennas predict
 * (a vector autoregressive model). That cancels tones, and an interferer with its echoes.
 * A covariance for each subcarrier cannot, because neither has a cyclic prefix and so
 * both leak in the FFT. To the frame, the filter is `order` more taps of the channel.
 */
class whitening_filter
{
public:
    //! Of noise that nothing is known about.
    whitening_filter() = default;

    //! Takes the order that should predict new samples best. Noise of less power than
    //! `floor` is ignored.
    explicit whitening_filter(const noise_statistics& noise, double floor = 0);

    //! The highest order that `count` samples support, which is -1 if they support none.
    static int affordable_order(int n_rx, int count);

    //! Whether the noise is far enough from white to be worth filtering.
    bool helps() const { return !d_taps.empty(); }

    //! In nats: how far from white the noise is, less what the filter's taps cost.
    double gain() const { return d_gain; }

    //! The log-determinant of what the filter cannot predict; infinity if unknown.
    double log_noise() const { return d_log_noise; }

    //! The mean power of the noise at an antenna.
    double power() const { return d_power; }

    //! By what factor the output is stronger on new noise than on that it was fitted to.
    double overfit() const { return d_overfit; }

    //! In power, for a signal from any direction and at any frequency.
    double mean_gain(int n_rx) const
    {
        return energy_of(d_taps.data(), d_taps.size()) / n_rx;
    }

    //! Writes this span of `out`. It reads up to the statistics' order before it.
    void apply(const sample_history& in, sample_span span, sample_history& out) const;
    sample_history apply(const sample_history& in, sample_span span) const
    {
        sample_history out(in.n_rx(), span);
        apply(in, span, out);
        return out;
    }

private:
    buffer<cfloat> d_taps; //!< outputs x delays x antennas
    double d_log_noise = std::numeric_limits<double>::infinity();
    double d_gain = 0;
    double d_power = 0;
    double d_overfit = 1;
};

} // namespace gr::lrmimo::ofdm

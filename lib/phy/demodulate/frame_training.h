// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "phy/demodulate/fft_window.h"
#include "phy/estimate/channel_estimate.h"
#include "phy/sync/symbol_timing.h"

namespace gr::lrmimo::ofdm {

//! What a frame's known symbols show: its timing, the CFO, DC and the channel.
class frame_training
{
public:
    //! The format must outlive this.
    frame_training(const frame_format& f, int n_rx);

    //! How far measure() may move the start, and so read outside the frame.
    static int max_retiming(const frame_format& f) { return f.fft_len; }

    //! `pause` holds no frame. New noise is `overfit` times that of the known symbols.
    //! The start is not moved beyond `latest`.
    void measure(const sample_history& samples,
                 const frame_start& start,
                 sample_span pause,
                 double overfit = 1,
                 std::int64_t latest = std::numeric_limits<std::int64_t>::max());

    //! Keeps the timing and the CFO, for samples that are too disturbed to show them.
    void remeasure(const sample_history& samples, sample_span pause);

    //! The bins of the window at `offset` in the frame, until the next call.
    const cfloat*
    transform(const sample_history& samples, int antenna, std::int64_t offset)
    {
        return d_transform.transform(samples.at(antenna, position() + offset),
                                     d_dc[antenna]);
    }

    //! What brings those bins to the phase of the estimate.
    cfloat alignment(std::int64_t offset) const
    {
        return d_transform.alignment(position() + offset - d_origin);
    }

    std::int64_t position() const { return d_start.position; }
    double cfo() const { return d_start.cfo; }
    const channel_estimate& estimate() const { return d_estimate; }

private:
    void transform_known_symbols(const sample_history& samples, sample_span pause);
    int measure_channel(const sample_history& samples, sample_span pause);

    const frame_format& d_format;
    fft_window d_transform;
    delay_profile d_profile;
    channel_estimate d_estimate;

    frame_start d_start;
    std::int64_t d_origin = 0; //!< where the CFO's phase is zero
    std::vector<cfloat> d_dc;
    std::vector<cfloat> d_spectra;
};

} // namespace gr::lrmimo::ofdm

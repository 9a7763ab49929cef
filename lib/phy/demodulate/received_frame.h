// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "phy/demodulate/fft_window.h"
#include "phy/sync/symbol_timing.h"
#include "phy/track/phase_tracker.h"

namespace gr::lrmimo::ofdm {

/*!
 * \brief One frame on its way from samples to subcarriers and their channel.
 *
 * Call train(), then demodulate() as often as more symbols are wanted. Whatever all
 * streams share is taken off the subcarriers: the CFO, the common phase error, the
 * SFO and the noise level. What each stream has for itself is left to
 * channel().
 */
class received_frame
{
public:
    //! The format must outlive this.
    received_frame(const frame_format& f, int n_rx);

    //! How far train() may move the start, and so read outside the frame.
    static int max_retiming(const frame_format& f) { return f.fft_len; }

    //! Refines the offset and the timing, and estimates the channel.
    void train(const sample_history& samples, const frame_start& start);

    //! Transforms and tracks the first `symbols` behind the training.
    void demodulate(const sample_history& samples, int symbols);

    //! By maximum ratio combining, unscaled. Its symbols must have been demodulated.
    std::vector<float> header_llrs();

    //! Writes a symbol's data subcarriers for each antenna, at `offset` in `out`.
    void correct(int symbol, cfloat* const* out, std::size_t offset);

    //! A matrix for each data subcarrier, for symbols that were sent times `scale`.
    void channel(int symbol, float scale, std::vector<cfloat>& matrices);

    //! Whether the channel of `earlier` is too old for `symbol`, measured by the noise.
    bool has_drifted(int earlier, int symbol) const;

    std::int64_t position() const { return d_position; }
    double cfo() const { return d_cfo; }
    double sfo() const { return d_tracker.sfo(); }
    const channel_estimate& estimate() const { return d_estimate; }

private:
    void measure_dc(const sample_history& samples);
    int measure_channel(const sample_history& samples);
    void gather(const cfloat* bins, cfloat alignment, int first, int count, cfloat* out);
    double common_phase(int symbol) const;

    const frame_format& d_format;
    int d_n_rx;
    fft_window d_transform;
    delay_profile d_profile;
    channel_estimate d_estimate;
    phase_tracker d_tracker;

    std::int64_t d_position = 0;
    std::int64_t d_origin = 0; //!< where the CFO's phase is zero
    double d_cfo = 0;
    std::vector<cfloat> d_dc;
    std::vector<cfloat> d_training;
    int d_symbols = 0;
    std::vector<cfloat> d_data;   //!< symbols x n_rx x data subcarriers, not yet aligned
    std::vector<cfloat> d_pilots; //!< symbols x n_rx x pilots
    volk::vector<cfloat> d_ramp;
};

} // namespace gr::lrmimo::ofdm

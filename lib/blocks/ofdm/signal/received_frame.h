// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "blocks/ofdm/signal/frame_start.h"
#include "blocks/ofdm/signal/packet_codec.h"
#include "blocks/ofdm/signal/spectrum.h"
#include "kernel/ofdm/phase_tracker.h"

namespace gr::lrmimo::ofdm {

/*!
 * \brief One frame on its way from samples to carriers and their channel.
 *
 * Call train(), then demodulate() as often as more symbols are wanted. Whatever all
 * streams share is taken off the carriers: the carrier offset, the mean phase, the
 * clock's drift and the noise level. What each stream has for itself is left to
 * channel().
 */
class received_frame
{
public:
    //! The format must outlive this.
    received_frame(const format& f, int n_rx);

    //! How far train() may move the start, and so read outside the frame.
    static int max_retiming(const format& f) { return f.fft_len; }

    //! Refines the offset and the timing, and estimates the channel.
    void train(const sample_history& samples, const frame_start& start);

    //! Transforms and tracks the first `symbols` behind the training.
    void demodulate(const sample_history& samples, int symbols);

    //! Its symbols must have been demodulated.
    std::optional<header> read_header(const header_map& map);

    //! Writes a symbol's data carriers for each antenna, at `offset` in `out`.
    void correct(int symbol, cfloat* const* out, std::size_t offset);

    //! A matrix for each data carrier, for symbols that were sent times `scale`.
    void channel(int symbol, float scale, std::vector<cfloat>& matrices);

    //! Whether the channel of `earlier` is too old for `symbol`, measured by the noise.
    bool has_drifted(int earlier, int symbol) const;

    std::int64_t position() const { return d_position; }
    double carrier_offset() const { return d_carrier_offset; }
    double clock_offset() const { return d_tracker.clock_offset(); }
    const channel_estimate& estimate() const { return d_estimate; }

private:
    void refine_carrier_offset(const sample_history& samples);
    void measure_dc(const sample_history& samples);
    int measure_channel(const sample_history& samples);
    int escape_interference(const sample_history& samples, std::int64_t position) const;
    void gather(const cfloat* bins, cfloat alignment, int first, int count, cfloat* out);
    double mean_phase(int symbol) const;
    double own_phase(int symbol, int stream) const;

    const format& d_format;
    int d_n_rx;
    window_transform d_transform;
    delay_profile d_profile;
    channel_estimate d_estimate;
    phase_tracker d_tracker;
    convolutional_decoder d_header_code;

    std::int64_t d_position = 0;
    std::int64_t d_origin = 0; //!< where the carrier offset's phase is zero
    double d_carrier_offset = 0;
    std::vector<cfloat> d_dc;
    std::vector<cfloat> d_training;
    int d_symbols = 0;
    std::vector<cfloat> d_data;   //!< symbols x n_rx x data carriers, not yet aligned
    std::vector<cfloat> d_pilots; //!< symbols x n_rx x pilots
    volk::vector<cfloat> d_ramp;
};

} // namespace gr::lrmimo::ofdm

// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "phy/demodulate/frame_training.h"
#include "phy/track/channel_tracker.h"
#include "phy/whiten/interference_canceller.h"

namespace gr::lrmimo::ofdm {

/*!
 * \brief One frame on its way from samples to subcarriers and their channel.
 *
 * Call train(), then demodulate() as often as more symbols are wanted, then follow(). On
 * a still channel, whatever all streams share is taken off the subcarriers: the CFO, the
 * common phase error, the SFO and the noise level. The rest is left to channel().
 */
class received_frame
{
public:
    //! The format must outlive this.
    received_frame(const frame_format& f, int n_rx, int header_symbols);

    //! Learns the interference and the channel. No frame is known to lie in `pause`.
    void
    train(const sample_history& samples, const frame_start& start, sample_span pause);

    /*!
     * \brief Takes the same frame as `other`, unless its canceller is idle or clearly
     * right.
     *
     * The noise of a transmitter, and echoes near the end of the prefix, make the filter
     * look better on the training than it proves on the payload.
     */
    bool train_without_canceller(const sample_history& samples,
                                 const received_frame& other);

    //! Keeps the training for the symbols of a frame that starts this much later.
    void postpone(int samples);

    //! Transforms the first `symbols` behind the training, and tracks their pilots.
    void demodulate(const sample_history& samples, int symbols);

    //! Demodulates again if the SFO has carried the symbols away from their windows. It
    //! reads up to `slack` samples behind the last symbol.
    void follow_clock(const sample_history& samples, int slack);

    //! Tracks the whole channel if the pilots show that it moves.
    void follow(const kernel::grid& constellation);

    //! Each data subcarrier of the header, weighed by its symbol's noise.
    std::vector<combined_antennas> header_cells();

    //! Appends the same for any symbol that is laid out like one of the header's.
    void append_cells(int symbol, std::vector<combined_antennas>& cells);

    //! Writes a symbol's data subcarriers for each antenna, at `offset` in `out`.
    void correct(int symbol, cfloat* const* out, std::size_t offset);

    //! The same, as n_rx rows of n_used() places.
    void correct(int symbol, std::vector<cfloat>& rows);

    //! A matrix for each data subcarrier, for symbols that were sent times `scale`.
    void channel(int symbol, float scale, std::vector<cfloat>& matrices);

    double noise_var(int symbol) const
    {
        return estimate().noise_var() * d_noise[symbol];
    }

    //! Whether the channel or the noise of `earlier` will not do for `symbol`.
    bool has_changed(int earlier, int symbol) const;

    //! For each symbol so far; see misfit.h.
    const std::vector<float>& misfit() const
    {
        return d_is_moving ? d_channel_tracker->misfit() : d_phase_tracker.misfit();
    }

    int header_symbols() const { return d_header_symbols; }
    int symbols() const { return d_symbols; }
    std::int64_t position() const { return d_training.position() + d_delay; }
    sample_span pause() const { return d_pause; }
    double cfo() const { return d_training.cfo(); }
    double sfo() const { return d_phase_tracker.sfo(); }
    const channel_estimate& estimate() const { return d_training.estimate(); }

    //! About how much the canceller adds to the SNR, in nats.
    double cancelled() const
    {
        return d_is_cancelling ? std::max(d_promised_gain, 0.0) : 0;
    }

    //! Of the samples as they came, with any interference.
    const channel_figures& figures() const
    {
        return d_is_cancelling ? d_raw_figures : estimate().figures();
    }

private:
    cfloat alignment(int symbol) const;
    void transform_symbol(const sample_history& source, int symbol, int slip);
    double common_phase(int symbol) const;
    void find_turns(int symbol, int stream, float scale, cfloat* turns) const;
    std::vector<cfloat> whitened_spectra() const;

    const frame_format& d_format;
    int d_n_rx;
    int d_header_symbols;
    interference_canceller d_canceller;
    frame_training d_training;
    phase_tracker d_phase_tracker;
    std::optional<channel_tracker> d_channel_tracker; //!< made when first needed

    frame_start d_start;
    sample_span d_pause;
    double d_promised_gain = 0; //!< of the canceller, in nats
    bool d_is_cancelling = false;
    bool d_is_moving = false;
    channel_figures d_raw_figures;
    int d_delay = 0;
    int d_symbols = 0;
    double d_followed_sfo = 0; //!< by the FFT windows
    int d_max_slip = 0;
    std::vector<cfloat> d_data;   //!< symbols x n_rx x data subcarriers, not yet aligned
    std::vector<cfloat> d_pilots; //!< symbols x n_rx x pilots
    std::vector<float> d_noise;   //!< of each symbol, as a multiple of the training's
    volk::vector<cfloat> d_ramp;
    std::vector<cfloat> d_rows;  //!< of a header symbol
    std::vector<cfloat> d_turns; //!< likewise, for each stream
};

} // namespace gr::lrmimo::ofdm

// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "phy/frame/description.h"
#include "phy/track/channel_tracker.h"
#include "phy/whiten/spatial_whitener.h"

namespace gr::lrmimo::ofdm {

/*!
 * \brief A frame's subcarriers and their channel.
 *
 * On a still channel, whatever all streams share is taken off the subcarriers: the CFO,
 * the common phase error, the SFO and the noise level. The rest is left to channel().
 */
class demodulated_frame
{
public:
    /*!
     * \brief Transforms the first `symbols` behind the training, and tracks their pilots.
     *
     * The first `header_symbols` of them hold no payload. With a `decider` for the
     * others, it tracks the whole channel if the pilots show that it moves. `others`
     * whitens what other senders leave on the pilots.
     */
    demodulated_frame(const sample_history& samples,
                      frame_training training,
                      int header_symbols,
                      int symbols,
                      fourier& fft,
                      symbol_decider* decider = nullptr,
                      const spatial_whitener* others = nullptr);

    const frame_training& training() const { return d_training; }
    const frame_format& format() const { return d_training.format(); }
    int n_rx() const { return d_training.channel.n_rx(); }
    int header_symbols() const { return d_header_symbols; }
    int symbols() const { return d_noise.size(); }
    double sfo() const { return d_pilots.sfo; }
    //! The samples by which a symbol's window has followed the sender's clock.
    int slip(int symbol) const
    {
        return d_followed == 0
                   ? 0
                   : std::lround(-d_followed * format().symbol_window(symbol));
    }
    //! For each symbol; see misfit.h.
    const buffer<float>& misfit() const
    {
        return d_movement ? d_movement->misfit : d_pilots.misfit;
    }

    //! Whether the channel changes by more than the phases and the SFO explain.
    bool moves() const { return d_movement.has_value(); }

    double common_phase(int symbol) const;
    //! What turns a stream's estimate into its gains in this symbol, for every place.
    buffer<cfloat> turns_of(int symbol, int stream) const;

    //! What of those correct() leaves, times `scale`: streams x data subcarriers.
    buffer<cfloat> stream_turns(int symbol, float scale) const;

    //! Corrections to a still channel. One that is not finite is ignored.
    void turn_by(int symbol, double angle);
    void add_to_sfo(double step);
    void add_to_gain(int antenna, int stream, int place, cfloat step);
    void set_noise_var(int symbol, float variance);

    //! From now on, correct() takes off the sender's image of these decisions.
    void cancel_image(const frame_description& description, const buffer<cfloat>& points);

    //! Writes a symbol's data subcarriers for each antenna, at `offset` in `out`.
    void correct(int symbol, cfloat* const* out, std::size_t offset) const;
    //! A matrix for each data subcarrier, for symbols that were sent times `scale`.
    buffer<cfloat> channel(int symbol, float scale) const;
    double noise_var(int symbol) const
    {
        return d_training.channel.noise_var() * d_noise[symbol];
    }
    //! Whether the channel or the noise of `earlier` will not do for `symbol`.
    bool has_changed(int earlier, int symbol) const;

    //! Of a frame with no payload, weighed by each symbol's noise. Symbols behind the
    //! format's header are taken to be laid out like it.
    header_cells cells() const;

private:
    buffer<cfloat> transform(const sample_history& samples, int symbols, fourier& fft);
    void track_pilots(const buffer<cfloat>& pilots,
                      phase_effort effort,
                      const spatial_whitener* others);
    buffer<cfloat> whitened_spectra(const buffer<cfloat>& pilots) const;
    void subtract_image(int symbol, cfloat* const* out, std::size_t offset) const;

    frame_training d_training;
    int d_header_symbols;
    buffer<cfloat> d_data; //!< symbols x antennas x data subcarriers, not yet aligned
    phase_track d_pilots;
    double d_followed = 0; //!< the SFO that the windows slip with
    std::optional<channel_track> d_movement;
    buffer<cfloat> d_mirrored; //!< decisions: payload symbols x streams x places
    buffer<float> d_noise;     //!< of each symbol, as a multiple of the training's
};

} // namespace gr::lrmimo::ofdm

// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "phy/track/phase_tracker.h"

namespace gr::lrmimo::ofdm {

//! Decides the data of one symbol, as they are on the air and at unit power.
class symbol_decider
{
public:
    virtual ~symbol_decider() = default;

    //! There is a matrix for each place. `received` has a row of all places for each
    //! antenna, and `sent` one for each stream.
    virtual void decide(const cfloat* matrices,
                        double noise_var,
                        const cfloat* received,
                        cfloat* sent) = 0;
};

//! Every subcarrier's matrix, through a frame.
struct channel_track {
    buffer<cfloat> matrices; //!< symbols x places x antennas x streams
    //! See misfit.h. A symbol's own pilots have no part in its prediction.
    buffer<float> misfit;
};

/*!
 * \brief Follows a moving channel by pilots and decisions.
 *
 * It decides each symbol with the channel that the earlier ones predict, and learns from
 * what is left over. `spectra` is symbols x antennas x places, whitened and aligned.
 */
channel_track track_channel(const frame_training& training,
                            const phase_track& pilots,
                            const buffer<cfloat>& spectra,
                            int header_symbols,
                            double doppler,
                            symbol_decider& decider,
                            fourier& fft);

} // namespace gr::lrmimo::ofdm

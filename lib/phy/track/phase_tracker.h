// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "phy/estimate/frame_training.h"

namespace gr::lrmimo::ofdm {

/*!
 * \brief Each stream's phase error, and the sampling frequency offset (SFO).
 *
 * At time t a stream's gain on a subcarrier is the estimate, turned by
 * phase + frame_format::turn * sfo * (t - training_time).
 */
struct phase_track {
    double sfo = 0;        //!< how much faster the transmitter's clock runs, less 1
    int oscillators = 1;   //!< one for each stream, or one for all
    buffer<double> phases; //!< oscillators x symbols
    buffer<float> misfit;  //!< for each symbol; see misfit.h

    double phase(int symbol, int stream) const
    {
        return phases[(oscillators > 1 ? stream : 0) * misfit.size() + symbol];
    }
};

struct phase_effort {
    bool fits_clock = true;    //!< or the SFO is taken for 0
    bool doubts_pilots = true; //!< one of which may lie under a tone
};

//! `pilots` is symbols x antennas x pilots, whitened and aligned.
phase_track track_phase(const frame_training& training,
                        const buffer<cfloat>& pilots,
                        phase_effort effort);

} // namespace gr::lrmimo::ofdm

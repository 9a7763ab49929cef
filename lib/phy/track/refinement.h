// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "phy/track/demodulated_frame.h"

namespace gr::lrmimo::ofdm {

/*!
 * \brief Fits the phases, the SFO, the gains and the noise again, with the payload as
 * training.
 *
 * Most of its `points` must be right, as those of a decoder that has nearly succeeded
 * are. Returns false, and changes nothing, if the channel moves or the payload is too
 * short.
 */
bool refine(demodulated_frame& frame,
            const frame_description& description,
            const buffer<cfloat>& points);

} // namespace gr::lrmimo::ofdm

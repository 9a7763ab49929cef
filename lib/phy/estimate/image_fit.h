// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "phy/estimate/receiver_image.h"

namespace gr::lrmimo::ofdm {

struct fitted_images {
    std::optional<sender_image> sender; //!< if any stream clearly has one
    antenna_images receiver;
};

/*!
 * \brief Finds the images that one frame's training shows.
 *
 * A channel fills only a few delays of its impulse response. An image makes the gains
 * jagged in a known way, and so spreads over all the others. The fit empties those again.
 *
 * The receiver's are fitted too, if `of_conjugate` has the gains that the conjugated
 * samples show. On a flat channel they look just like the sender's, and `known` decides.
 */
fitted_images fit_images(const frame_format& f,
                         const buffer<cfloat>& gains,
                         fourier& fft,
                         const buffer<cfloat>& of_conjugate = {},
                         const antenna_images& known = {});

} // namespace gr::lrmimo::ofdm

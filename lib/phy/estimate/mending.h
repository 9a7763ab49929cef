// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "phy/estimate/receiver_image.h"

namespace gr::lrmimo::ofdm {

//! A frame without the faults of the two radios, as far as its training shows them.
struct mended_frame {
    sample_history samples;
    frame_training training; //!< its place has the sender's image, which is still in them
    antenna_images receiver_image; //!< that was undone; empty if none
};

/*!
 * \brief Undoes steps of the gain and the receiver's image, and finds the sender's.
 *
 * `training` is the payload's, and `known` is what the frames so far have shown. Gives
 * nothing if there is nothing to mend.
 */
std::optional<mended_frame> mend(sample_history samples,
                                 const frame_training& head,
                                 const frame_training& training,
                                 const antenna_images& known,
                                 fourier& fft);

//! If the gains are still jagged, gives the sender's image a value for each path.
//! `mended` is what mend() gave for these. Returns whether it has changed.
bool mend_paths(std::optional<mended_frame>& mended,
                const sample_history& samples,
                const frame_training& training,
                fourier& fft);

} // namespace gr::lrmimo::ofdm

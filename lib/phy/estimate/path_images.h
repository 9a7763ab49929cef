// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "phy/estimate/frame_training.h"

namespace gr::lrmimo::ofdm {

//! Whether a brief training's gains are far less smooth than its noise explains.
bool is_jagged(const frame_training& training);
//! Whether they are so smooth that no stream can have an image above that noise.
bool is_smooth(const frame_training& training);

/*!
 * \brief The sender's image on each path, if it stands out from the noise.
 *
 * The gains are the channel plus the image's pattern times a second channel. Both have
 * the same few delays, so a Wiener filter can part them. The training must be brief.
 */
std::optional<sender_image>
fit_path_images(const frame_format& f, const measured_channel& measured, fourier& fft);

} // namespace gr::lrmimo::ofdm

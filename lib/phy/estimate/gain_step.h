// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "phy/estimate/frame_training.h"

namespace gr::lrmimo::ofdm {

/*!
 * \brief Looks for a step of each antenna's gain inside the repeated training symbols.
 *
 * A slow automatic gain control (AGC) leaves one there, and it passes for strong noise.
 * The samples before a step are brought to the later gain. Returns whether there was any.
 */
bool undo_gain_steps(sample_history& samples, const frame_training& head);

} // namespace gr::lrmimo::ofdm

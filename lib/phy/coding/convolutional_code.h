// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "phy/coding/channel_code.h"
#include "phy/coding/trellis.h"

namespace gr::lrmimo::ofdm {

constexpr int max_encoders = 3;

//! The code of trellis.h at rate 1/2, or punctured as in 802.11. Several encoders take
//! turns bit by bit, and each has a tail; their number must divide that of the bits.
const channel_code& convolutional_code(code_rate_t rate = code_rate_t::one_half,
                                       int encoders = 1);

} // namespace gr::lrmimo::ofdm

// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "phy/coding/channel_code.h"
#include "phy/coding/trellis.h"

namespace gr::lrmimo::ofdm {

//! The code of trellis.h at rate 1/2, or punctured to 2/3, 3/4 or 5/6 as in 802.11.
const channel_code& convolutional_code(code_rate rate = { 1, 2 });

} // namespace gr::lrmimo::ofdm

// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

namespace gr::lrmimo::ofdm {

//! A band of several equal parts, in one of which every frame sends its head.
struct wide_band {
    int parts = 1;   //!< a power of two
    int primary = 0; //!< from the lowest
};

} // namespace gr::lrmimo::ofdm

// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "phy/frame/frame_format.h"

namespace gr::lrmimo::ofdm {

//! Where a frame seems to be.
struct frame_start {
    std::int64_t position = 0; //!< of its first sample, give or take half a cyclic prefix
    std::int64_t found_at = 0; //!< the sample with which that became known
    double cfo = 0;            //!< in subcarrier spacings
};

//! found_at is never further than this behind the position.
inline int max_sync_lag(const frame_format& f) { return 8 * f.fft_len; }

} // namespace gr::lrmimo::ofdm

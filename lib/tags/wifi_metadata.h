// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

// The metadata that wifi_rx gives its PDUs.
#include "phy/receive/frame_decoder.h"
#include <pmt/pmt.h>

namespace gr::lrmimo::ofdm::ieee80211 {

//! `bandwidth` is the receiver's.
pmt::pmt_t frame_metadata(const frame_result& frame, double bandwidth);

//! Adds what differs between the MPDUs of one frame.
pmt::pmt_t mpdu_metadata(pmt::pmt_t metadata,
                         const frame_result& frame,
                         std::size_t index,
                         bool has_fcs);

} // namespace gr::lrmimo::ofdm::ieee80211

// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "phy/formats/ieee80211/loss.h"
#include "phy/formats/ieee80211/mpdu.h"
#include "phy/formats/ieee80211/signal_fields.h"
#include "phy/report/frame_report.h"

namespace gr::lrmimo::ofdm::ieee80211 {

//! What became of a frame.
struct wifi_frame {
    std::int64_t position = 0; //!< of its first sample
    frame_report report;
    std::optional<signal_field> signal; //!< if its headers gave a mode
    std::optional<loss> lost;           //!< if it lost all or some of its MPDUs
    bytes psdu;
    psdu_contents contents;
    std::vector<cfloat> equalized; //!< the first symbols of each stream, on request
};

} // namespace gr::lrmimo::ofdm::ieee80211

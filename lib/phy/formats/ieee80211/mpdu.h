// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

// The MAC's frames (MPDUs) inside a packet of the PHY (a PSDU).

#include "phy/formats/frame_format.h"

namespace gr::lrmimo::ofdm::ieee80211 {

constexpr int fcs_bytes = 4;

//! Where an MPDU lies in its PSDU. Its length includes the frame check sequence (FCS).
struct mpdu {
    int first;
    int length;
    bool fcs_ok;
};

struct psdu_contents {
    std::vector<mpdu> mpdus; //!< in order; each has a byte or more before its FCS
    bool is_whole = false;   //!< there are good MPDUs, and nothing else but padding

    bool has_good() const
    {
        return std::any_of(
            mpdus.begin(), mpdus.end(), [](const mpdu& one) { return one.fcs_ok; });
    }
};

void append_fcs(bytes& frame);

/*!
 * \brief The MPDUs of any PSDU at all.
 *
 * An aggregate (A-MPDU) has a delimiter before each. After a damaged delimiter, the next
 * is found by searching.
 */
psdu_contents find_mpdus(const bytes& psdu, bool is_aggregate);

} // namespace gr::lrmimo::ofdm::ieee80211

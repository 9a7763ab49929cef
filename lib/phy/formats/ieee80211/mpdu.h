// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

// The MAC's frames (MPDUs) inside a packet of the PHY (a PSDU). Each ends with a CRC-32,
// its frame check sequence (FCS).

#include "phy/coding/crc32.h"
#include "phy/frame/description.h"

namespace gr::lrmimo::ofdm::ieee80211 {

constexpr int fcs_bytes = crc32_bytes;

/*!
 * \brief The MPDUs of any PSDU at all, in order. Each has a byte or more before its FCS.
 *
 * An aggregate (A-MPDU) has a delimiter before each. After a damaged delimiter, the next
 * is found by searching.
 */
checked_payload find_mpdus(buffer<std::uint8_t> psdu, bool is_aggregate);

} // namespace gr::lrmimo::ofdm::ieee80211

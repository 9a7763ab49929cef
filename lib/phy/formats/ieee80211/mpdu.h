// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

// The MAC's frames (MPDUs) inside a packet of the PHY (a PSDU). Each ends with a CRC-32,
// its frame check sequence (FCS).

#include "phy/coding/crc32.h"
#include "phy/frame/description.h"

namespace gr::lrmimo::ofdm::ieee80211 {

constexpr int fcs_bytes = crc32_bytes;
constexpr int delimiter_bytes = 4;

//! Rounds up to where the next delimiter of an aggregate can begin.
constexpr std::size_t padded_length(std::size_t length)
{
    return (length + delimiter_bytes - 1) / delimiter_bytes * delimiter_bytes;
}

enum class framing { single, ht_aggregate, vht_aggregate };

/*!
 * \brief The MPDUs of any PSDU at all, in order. Each has a byte or more before its FCS.
 *
 * An aggregate (A-MPDU) has a delimiter before each. After a damaged delimiter, the next
 * is found by searching. A VHT PSDU in which none is found counts as one damaged MPDU.
 */
checked_payload find_mpdus(buffer<std::uint8_t> psdu, framing kind);

//! Adds a delimiter to an aggregate, on a multiple of four bytes. Its MPDU must follow.
void append_delimiter(bytes& psdu, unsigned length, bool is_end = false);

//! Fills a VHT aggregate up to this length.
void pad_aggregate(bytes& psdu, std::size_t length);

} // namespace gr::lrmimo::ofdm::ieee80211

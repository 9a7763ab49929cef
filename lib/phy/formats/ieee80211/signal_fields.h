// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

// The two headers, L-SIG and HT-SIG.

#include "phy/formats/ieee80211/wifi_format.h"

namespace gr::lrmimo::ofdm::ieee80211 {

constexpr int max_legacy_length = 4095;

//! What the headers of a frame announce.
struct signal_field {
    mode sent;
    int length = 0; //!< of the PSDU, in bytes
    bool is_aggregate = false;

    // Only an HT-SIG can have these, or an MCS beyond max_mcs.
    bool is_40_mhz = false;
    bool has_ldpc = false;
    int extension_streams = 0;
};

header_bits write_legacy_signal(int rate_index, int length);
header_bits write_ht_signal(const signal_field& field);

/*!
 * \brief Either, by its size. Nothing if it is damaged.
 *
 * An L-SIG is if its parity, its rate or its reserved bit is wrong, or its length is 0.
 * An HT-SIG is if its CRC is wrong; a VHT-SIG-A passes too, with fields that mean
 * nothing.
 */
std::optional<signal_field> read_signal(header_bits bits);

//! The CRC-8 of HT-SIG and of A-MPDU delimiters. Both numbers begin with the lowest bit.
unsigned crc8(std::uint64_t bits, int count);

//! The samples of a whole frame.
std::int64_t frame_len(const mode& sent, int length);

//! The L-SIG's length. For an HT frame, that of a frame at 6 Mb/s that lasts as long.
int legacy_length(const mode& sent, int length);

} // namespace gr::lrmimo::ofdm::ieee80211

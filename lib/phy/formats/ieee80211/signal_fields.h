// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

// The headers: L-SIG, HT-SIG, VHT-SIG-A and VHT-SIG-B.

#include "phy/formats/ieee80211/wifi_format.h"

namespace gr::lrmimo::ofdm::ieee80211 {

constexpr int max_legacy_length = 4095;
constexpr int signal_bits = 42; //!< of HT-SIG and of VHT-SIG-A, without the tail

//! What VHT-SIG-A says beside the mode.
struct vht_options {
    static constexpr int to_station =
        63; //!< the group 0 is for frames to an access point

    int group_id = to_station;
    int partial_aid = 0;
    bool txop_ps_not_allowed = false;
    bool beamformed = false;

    bool is_multi_user() const { return group_id > 0 && group_id < to_station; }
};

constexpr int user_positions = 4;

//! What VHT-SIG-A says of a frame for several users.
struct vht_users {
    std::array<int, user_positions> streams{};
    int symbols = 0;
    std::optional<int> position; //!< if the rest of the field is that one user's
};

//! What the headers of a frame announce. If they lie, its mode may not exist.
struct signal_field : payload_field {
    bool is_sounding = false;  //!< it has no payload on purpose: a null data packet
    int extension_streams = 0; //!< of HT
    vht_options vht = {};
    vht_users users = {};
};

header_bits write_legacy_signal(int rate_index, int length);
header_bits write_ht_signal(const signal_field& field);

//! VHT-SIG-A, which has no length, and behind it that of the L-SIG.
header_bits write_vht_signal(const signal_field& field);
header_bits with_legacy_length(header_bits signal_a, int length);

//! For a frame with several users: its description, which leads to theirs.
frame_description describe_shared(const signal_field& field);

//! Once, and without its tail. `aggregate_length` is in bytes, before any padding.
header_bits write_vht_signal_b(const signal_field& field, int aggregate_length);

/*!
 * \brief Any but VHT-SIG-B, by its size. Nothing if it is damaged.
 *
 * An L-SIG is if its parity, its rate or its reserved bit is wrong, or its length is 0.
 * The others are if their CRC is wrong. A VHT frame whose payload cannot be worked out
 * has the length 0.
 */
std::optional<signal_field> read_signal(header_bits bits);

//! The CRC-8 of the headers and of delimiters. Both numbers begin with the lowest bit.
unsigned crc8(std::uint64_t bits, int count);

//! The samples of a whole frame, at its own width.
std::int64_t frame_len(const payload_field& field);

//! The L-SIG's length. In later formats, that of a frame at 6 Mb/s that lasts as long.
int legacy_length(const payload_field& field);

} // namespace gr::lrmimo::ofdm::ieee80211

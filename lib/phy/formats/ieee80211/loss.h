// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "phy/frame/description.h"

namespace gr::lrmimo::ofdm::ieee80211 {

//! Why a frame cannot be read.
enum loss {
    too_many_streams = common_losses,
    wide,
    ldpc,
    vht,
    he,
    unsupported,
    greenfield
};

struct loss_words {
    const char* name;
    const char* cause;
};

//! In the order of the causes, with the common ones first.
constexpr std::array<loss_words, 10> losses{ {
    { "header", "its header is damaged" },
    { "cut_short", "the next frame began before its end" },
    { "fcs", "an FCS is wrong, or a delimiter in its aggregate" },
    { "streams", "it has more streams than there are antennas" },
    { "40_mhz", "it is 40 MHz wide" },
    { "ldpc", "it has the LDPC code" },
    { "vht", "it is an 802.11ac frame" },
    { "he", "it is a frame of 802.11ax or later" },
    { "unsupported", "it has an MCS above 31, extension streams or no payload" },
    { "greenfield", "it is an 802.11n frame in the greenfield format" },
} };

} // namespace gr::lrmimo::ofdm::ieee80211

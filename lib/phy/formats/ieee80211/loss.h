// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "phy/frame/description.h"

namespace gr::lrmimo::ofdm::ieee80211 {

//! Why a frame gives no payload.
enum loss {
    too_many_streams = common_losses,
    wide_40,
    wide_80,
    wide_160,
    multi_user,
    he,
    unsupported,
    greenfield,
    sounding, //!< a null data packet has none, so nothing is lost
};

struct loss_words {
    const char* name;
    const char* cause;
};

//! In the order of the causes, with the common ones first.
constexpr std::array<loss_words, sounding + 1> losses{ {
    { "header", "its header is damaged" },
    { "cut_short", "the next frame began before its end" },
    { "fcs", "an FCS is wrong, or a delimiter in its aggregate" },
    { "streams", "it has more streams than there are antennas, or more than four" },
    { "40_mhz", "it is 40 MHz wide" },
    { "80_mhz", "it is 80 MHz wide" },
    { "160_mhz", "it is 160 MHz wide" },
    { "multi_user",
      "it is an 802.11ac frame for several users, with more streams than there are "
      "antennas or no payload" },
    { "he", "it is a frame of 802.11ax or later" },
    { "unsupported",
      "it has an invalid MCS or one above 31, extension streams or no payload" },
    { "greenfield", "it is an 802.11n frame in the greenfield format" },
    { "ndp", "it is a null data packet" },
} };

} // namespace gr::lrmimo::ofdm::ieee80211

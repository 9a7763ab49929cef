// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "phy/formats/ieee80211/mode.h"
#include "phy/frame/description.h"

namespace gr::lrmimo::ofdm::ieee80211 {

constexpr int service_bits = 16;
constexpr int tail_bits = 6;
constexpr int scrambler_period = 127;
constexpr int ht_origin = 176;

/*!
 * \brief The format of a mode's payload. It lasts as long as the program.
 *
 * In the legacy format, the short training field (L-STF) is the preamble, the long one
 * (L-LTF) the training, and the signal field (L-SIG) the header. Every frame opens so.
 *
 * An HT format begins ht_origin samples into the frame. The L-LTF is its preamble, which
 * shows the CFO and the noise, and the HT-LTFs are its training. It has no header
 * symbols.
 */
const frame_format& format_of(const mode& sent);
inline const frame_format& legacy_format() { return format_of({}); }

//! For a PSDU of this length, which includes any checksums. It has no header bits.
frame_description describe(const mode& sent, int length, bool is_aggregate = false);

//! The bits that the code is given, and then those that fill the last symbol.
bit_buffer scramble(const mode& sent, const bytes& psdu, int seed);

//! One period of the scrambler's bits, from a seed of 1 to 127.
std::array<std::uint8_t, scrambler_period> scrambler_sequence(unsigned seed);

//! See payload_coding::bit_order.
const std::vector<int>& bit_order_of(const mode& sent);

//! The cyclic delay of a chain's legacy fields, in samples.
int legacy_delay(int chains, int chain);

} // namespace gr::lrmimo::ofdm::ieee80211

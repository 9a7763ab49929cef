// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "phy/formats/ieee80211/mode.h"
#include "phy/frame/description.h"

namespace gr::lrmimo::ofdm::ieee80211 {

constexpr int service_bits = 16;
constexpr int scrambler_period = 127;
constexpr int ht_origin = 176;

/*!
 * \brief The format of a mode's payload. It lasts as long as the program.
 *
 * In the legacy format, the short training field (L-STF) is the preamble, the long one
 * (L-LTF) the training, and the signal field (L-SIG) the header. Every frame opens so, in
 * each part of its width.
 *
 * An HT or VHT format begins ht_origin samples of a part into the frame. The L-LTF is its
 * preamble, which shows the CFO and the noise, and its own LTFs are its training. It has
 * no header symbols: VHT-SIG-B says nothing that a single user needs.
 */
const frame_format& format_of(const mode& sent);
const frame_format& legacy_format(int width = 1);

//! The spectrum of a stream's VHT-SIG-B, for these coded bits.
std::vector<cfloat>
signal_b_spectrum(const mode& sent, const bit_buffer& coded, int stream);

//! The reverse, from the LLRs of all streams x data subcarriers. They were detected as if
//! the symbol had the pilots of the one behind it.
buffer<float> signal_b_llrs(const mode& sent, const float* llrs, int stream);

//! What the headers of a frame say of its payload.
struct payload_field {
    mode sent;
    int length = 0; //!< of the PSDU, in bytes, with any checksums; 0 for no payload
    bool is_aggregate = false;
    std::optional<bool> is_extended = {}; //!< see code_block; only VHT says so
};

//! It has no header bits.
frame_description describe(const payload_field& field);

//! The longest PSDU that so many symbols hold, before any extra ones of LDPC.
int psdu_room(const mode& sent, int symbols);
//! The inverse: the fewest symbols for a PSDU.
int least_symbols(const mode& sent, int length);

//! The bits that the code is given, and then those that fill the last symbol. `check` is
//! the second byte of the service field.
bit_buffer
scramble(const payload_field& field, const bytes& psdu, int seed, unsigned check);

//! One period of the scrambler's bits, from a seed of 1 to 127.
std::array<std::uint8_t, scrambler_period> scrambler_sequence(unsigned seed);

//! See payload_coding::bit_order.
const std::vector<int>& bit_order_of(const mode& sent);

//! The cyclic delay of a chain's legacy fields, in samples of a part.
int legacy_delay(int chains, int chain);

} // namespace gr::lrmimo::ofdm::ieee80211

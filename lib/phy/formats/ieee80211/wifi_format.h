// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "phy/formats/ieee80211/mode.h"
#include <gnuradio/lrmimo/kernel/grid.h>

namespace gr::lrmimo::ofdm::ieee80211 {

constexpr int service_bits = 16;
constexpr int tail_bits = 6;
constexpr int scrambler_period = 127;

/*!
 * \brief A legacy frame, or the HT part of an HT-mixed frame.
 *
 * In the legacy format, the short training field (L-STF) is the preamble, the long one
 * (L-LTF) the training, and the signal field (L-SIG) the header. Every frame opens so.
 *
 * An HT format begins ht_origin samples into the frame. The L-LTF is its preamble, which
 * shows the CFO and the noise, and the HT-LTFs are its training. It has no header
 * symbols.
 *
 * A packet is the PSDU, with any checksums, and its `sequence` is the scrambler's seed.
 */
struct wifi_format final : frame_format {
    static constexpr int ht_origin = 176;

    //! The format of a mode's space-time streams. It lasts as long as the program.
    static const wifi_format& on_air(const mode& sent);

    //! The format that codes a mode's bits.
    static const wifi_format& of_code(const mode& sent)
    {
        return on_air({ sent.is_ht, sent.index });
    }

    static const wifi_format& legacy() { return on_air({}); }

    wifi_format(bool ht, int streams, bool short_gi);

    bytes scramble(const frame_header& head, bytes packet) const override;
    bool
    descramble(const frame_header& head, const bytes& bits, bytes& packet) const override;
    int plain_bits(const frame_header& head) const override
    {
        return service_bits + 8 * head.length;
    }
    std::vector<int> interleaver(int bits_per_symbol) const override;

    bool is_ht;
};

//! One period of the scrambler's bits, from a seed of 1 to 127.
std::array<std::uint8_t, scrambler_period> scrambler_sequence(unsigned seed);

//! BPSK or Gray QAM of unit power. A label's highest bit is sent first.
const kernel::grid& constellation_of(const mode& sent);

//! The cyclic delay of a chain's legacy fields, in samples.
int legacy_delay(int chains, int chain);

} // namespace gr::lrmimo::ofdm::ieee80211

// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "phy/coding/golden_interleaver.h"
#include "phy/formats/frame_format.h"

namespace gr::lrmimo::ofdm {

constexpr int sequence_period = 65536;
constexpr int latest_frame_version = 2;

inline int frame_version(const frame_header& head) { return head.sturdy ? 2 : 1; }

//! Our own frame: a layout for n_tx streams, checked and filled in.
struct native_format final : single_header_format {
    native_format(int streams, const ofdm_layout& layout);

    bytes write_header(const frame_header& head) const override;
    std::optional<frame_header> read_header(const bytes& bits) const override;
    bytes scramble(const frame_header& head, bytes packet) const override;
    bool
    descramble(const frame_header& head, const bytes& bits, bytes& packet) const override;
    int plain_bits(const frame_header& head) const override;
    std::vector<int> interleaver(int bits_per_symbol) const override;
    bool padding_bit(std::size_t index) const override;

private:
    void map_header();
};

//! Bit `index` of the pseudo-random sequence that also scrambles, as 1 or -1.
float pn_sign(std::size_t index);

//! One bit to a byte, most significant first.
bytes unpack_bits(const bytes& packed);
void pack_bits(const bytes& bits, bytes& packed);

} // namespace gr::lrmimo::ofdm

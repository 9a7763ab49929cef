// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/lrmimo/kernel/types.h>
#include <vector>

namespace gr::lrmimo::ofdm {

using bytes = std::vector<std::uint8_t>;

//! Bit `index` of the pseudo-random sequence that also scrambles, as 1 or -1.
LRMIMO_API float noise_sign(std::size_t index);

//! Its own inverse. Each seed starts at another place in the sequence.
LRMIMO_API void scramble(bytes& data, unsigned seed);

//! One bit to a byte, most significant first.
LRMIMO_API void unpack_bits(const bytes& packed, bytes& bits);
LRMIMO_API void pack_bits(const bytes& bits, bytes& packed);

constexpr int checksum_bytes = 4;

//! Appends the CRC-32 of IEEE 802.3, least significant byte first.
LRMIMO_API void append_checksum(bytes& data);

//! Takes the checksum off, and says whether it was right.
LRMIMO_API bool remove_checksum(bytes& data);

//! A permutation that puts bits which are near each other far apart.
LRMIMO_API std::vector<int> interleaving(int size);

} // namespace gr::lrmimo::ofdm

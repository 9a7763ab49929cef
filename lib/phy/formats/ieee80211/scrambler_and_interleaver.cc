// SPDX-License-Identifier: GPL-3.0-or-later
#include "phy/coding/bit_packing.h"
#include "phy/formats/ieee80211/wifi_format.h"

namespace gr::lrmimo::ofdm::ieee80211 {

constexpr int register_bits = 7;

//! The register 1 + x^4 + x^7, with its newest bit lowest.
std::array<std::uint8_t, scrambler_period> scrambler_sequence(unsigned seed)
{
    std::array<std::uint8_t, scrambler_period> bits{};
    for (std::uint8_t& bit : bits) {
        bit = (seed >> 3 ^ seed >> 6) & 1;
        seed = seed << 1 | bit;
    }
    return bits;
}

bytes wifi_format::scramble(const frame_header& head, bytes packet) const
{
    // More than the padding, of which the encoder keeps what fits.
    const int padding = head.symbol_multiple * n_data * n_tx * head.bits_per_symbol;
    bytes bits(plain_bits(head) + tail_bits + padding);
    for (int bit = 0; bit < 8 * head.length; bit++)
        bits[service_bits + bit] = packet[bit / 8] >> bit % 8 & 1;
    const auto sequence = scrambler_sequence(head.sequence);
    for (std::size_t bit = 0; bit < bits.size(); bit++)
        bits[bit] ^= sequence[bit % scrambler_period];
    std::fill_n(&bits[plain_bits(head)], tail_bits, 0);
    return bits;
}

//! The first bits are zeros, and so show the register. Each MPDU has its own checksum.
bool wifi_format::descramble(const frame_header& head,
                             const bytes& bits,
                             bytes& packet) const
{
    unsigned seed = 0;
    for (int bit = 0; bit < register_bits; bit++)
        seed = seed << 1 | bits[bit];
    const auto sequence = scrambler_sequence(seed);
    std::array<std::uint8_t, scrambler_period + 7> wrapped;
    std::copy_n(sequence.begin(),
                7,
                std::copy(sequence.begin(), sequence.end(), wrapped.begin()));

    packet.resize(head.length);
    const std::uint8_t* in = &bits[service_bits];
    int place = service_bits - register_bits;
    for (std::uint8_t& byte : packet) {
        byte = pack_lowest_first(in) ^ pack_lowest_first(&wrapped[place]);
        in += 8;
        place += place + 8 < scrambler_period ? 8 : 8 - scrambler_period;
    }
    return true;
}

//! Deals the bits to the streams, and then permutes each stream's three times.
std::vector<int> wifi_format::interleaver(int bits_per_symbol) const
{
    const int size = n_data * bits_per_symbol, columns = is_ht ? 13 : 16;
    const int axis = std::max(1, bits_per_symbol / 2);
    std::vector<int> places;
    for (int coded = 0; coded < n_tx * size; coded++) {
        const int stream = coded / axis % n_tx;
        const int bit = coded / (axis * n_tx) * axis + coded % axis;
        const int spread = size / columns * (bit % columns) + bit / columns;
        const int alternated =
            spread / axis * axis + (spread + size - columns * spread / size) % axis;
        const int rotation = 11 * bits_per_symbol * (2 * stream % 3 + 3 * (stream / 3));
        const int place = (alternated + size - rotation) % size;
        places.push_back((place / bits_per_symbol * n_tx + stream) * bits_per_symbol +
                         place % bits_per_symbol);
    }
    return places;
}

} // namespace gr::lrmimo::ofdm::ieee80211

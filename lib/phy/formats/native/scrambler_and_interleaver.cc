// SPDX-License-Identifier: GPL-3.0-or-later
#include "phy/coding/bit_packing.h"
#include "phy/coding/crc32.h"
#include "phy/formats/native/native_format.h"
#include <utility>

namespace gr::lrmimo::ofdm {

namespace {

constexpr int checksum_bytes = 4;
constexpr std::size_t pn_period = 32767;
constexpr std::size_t seed_stride = 1021;

//! Eight periods of the shift register 1 + x^14 + x^15, packed.
const bytes& pn_sequence()
{
    static const bytes sequence = [] {
        bytes bits(8 * pn_period), packed;
        unsigned state = 0x2d6b;
        for (auto& bit : bits) {
            bit = ((state >> 14) ^ (state >> 13)) & 1;
            state = state << 1 | bit;
        }
        pack_bits(bits, packed);
        return packed;
    }();
    return sequence;
}

//! Its own inverse. Each seed starts at another place in the sequence.
void add_sequence(bytes& data, unsigned seed)
{
    const bytes& sequence = pn_sequence();
    std::size_t place = seed * seed_stride % pn_period;
    for (auto& byte : data) {
        byte ^= sequence[place];
        place = place + 1 < pn_period ? place + 1 : 0;
    }
}

} // namespace

float pn_sign(std::size_t index)
{
    return (pn_sequence()[index / 8 % pn_period] >> (7 - index % 8)) & 1 ? 1 : -1;
}

bytes unpack_bits(const bytes& packed)
{
    bytes bits(8 * packed.size());
    std::uint8_t* out = bits.data();
    for (const unsigned byte : packed)
        for (int shift = 7; shift >= 0; shift--)
            *out++ = (byte >> shift) & 1;
    return bits;
}

void pack_bits(const bytes& bits, bytes& packed)
{
    packed.resize(bits.size() / 8);
    const std::uint8_t* in = bits.data();
    for (auto& byte : packed)
        byte = pack_highest_first(std::exchange(in, in + 8));
}

int native_format::plain_bits(const frame_header& head) const
{
    return 8 * (head.length + checksum_bytes);
}

bytes native_format::scramble(const frame_header& head, bytes packet) const
{
    const std::uint32_t sum = crc32(packet.data(), packet.size());
    for (int byte = 0; byte < checksum_bytes; byte++)
        packet.push_back(sum >> 8 * byte);
    add_sequence(packet, head.sequence);
    return unpack_bits(packet);
}

bool native_format::descramble(const frame_header& head,
                               const bytes& bits,
                               bytes& packet) const
{
    pack_bits(bits, packet);
    add_sequence(packet, head.sequence);
    std::uint32_t sent = 0;
    for (int byte = 0; byte < checksum_bytes; byte++) {
        sent = sent << 8 | packet.back();
        packet.pop_back();
    }
    return sent == crc32(packet.data(), packet.size());
}

//! Equal padding on many subcarriers would add up to a peak.
bool native_format::padding_bit(std::size_t index) const { return pn_sign(index) > 0; }

std::vector<int> native_format::interleaver(int bits_per_symbol) const
{
    return golden_interleaver(n_data * n_tx * bits_per_symbol);
}

} // namespace gr::lrmimo::ofdm

// SPDX-License-Identifier: GPL-3.0-or-later
#include "kernel/ofdm/bits.h"
#include <boost/crc.hpp>
#include <numeric>

namespace gr::lrmimo::ofdm {

namespace {

constexpr std::size_t noise_period = 32767;
constexpr std::size_t seed_stride = 1021;

//! Eight periods of the shift register 1 + x^14 + x^15, packed.
const bytes& noise()
{
    static const bytes sequence = [] {
        bytes bits(8 * noise_period), packed;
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

std::uint32_t checksum(const bytes& data)
{
    boost::crc_32_type crc;
    crc.process_bytes(data.data(), data.size());
    return crc.checksum();
}

} // namespace

float noise_sign(std::size_t index)
{
    return (noise()[index / 8 % noise_period] >> (7 - index % 8)) & 1 ? 1 : -1;
}

void scramble(bytes& data, unsigned seed)
{
    const bytes& sequence = noise();
    std::size_t place = seed * seed_stride % noise_period;
    for (auto& byte : data) {
        byte ^= sequence[place];
        place = place + 1 < noise_period ? place + 1 : 0;
    }
}

void unpack_bits(const bytes& packed, bytes& bits)
{
    bits.resize(8 * packed.size());
    std::uint8_t* out = bits.data();
    for (const unsigned byte : packed)
        for (int shift = 7; shift >= 0; shift--)
            *out++ = (byte >> shift) & 1;
}

void pack_bits(const bytes& bits, bytes& packed)
{
    packed.resize(bits.size() / 8);
    const std::uint8_t* in = bits.data();
    for (auto& byte : packed) {
        unsigned value = 0;
        for (int bit = 0; bit < 8; bit++)
            value = value << 1 | *in++;
        byte = value;
    }
}

void append_checksum(bytes& data)
{
    const std::uint32_t sum = checksum(data);
    for (int byte = 0; byte < checksum_bytes; byte++)
        data.push_back(sum >> 8 * byte);
}

bool remove_checksum(bytes& data)
{
    std::uint32_t sent = 0;
    for (int byte = 0; byte < checksum_bytes; byte++) {
        sent = sent << 8 | data.back();
        data.pop_back();
    }
    return sent == checksum(data);
}

std::vector<int> interleaving(int size)
{
    // The multiples of the golden section stay as far from each other as multiples can.
    std::int64_t stride = size * 382 / 1000;
    while (std::gcd(stride, size) != 1)
        stride++;
    std::vector<int> places(size);
    for (int bit = 0; bit < size; bit++)
        places[bit] = bit * stride % size;
    return places;
}

} // namespace gr::lrmimo::ofdm

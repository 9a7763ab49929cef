// SPDX-License-Identifier: GPL-3.0-or-later
// The checksum, the scrambler and the interleaver of our frame.
#include "phy/coding/bit_packing.h"
#include "phy/coding/codes.h"
#include "phy/coding/crc32.h"
#include "phy/coding/golden_interleaver.h"
#include "phy/coding/packet_codec.h"
#include "phy/formats/native/native_format.h"

namespace gr::lrmimo::ofdm {

namespace {

constexpr std::size_t pn_period = 32767;
constexpr std::size_t seed_stride = 1021;
constexpr unsigned user_stride = 4099;

//! Eight periods of the shift register 1 + x^14 + x^15, packed from the highest bit down.
const bytes& pn_sequence()
{
    static const bytes sequence = [] {
        bytes packed(pn_period);
        unsigned state = 0x2d6b;
        for (auto& byte : packed) {
            for (int bit = 0; bit < 8; bit++)
                state = state << 1 | ((state >> 14 ^ state >> 13) & 1);
            byte = state;
        }
        return packed;
    }();
    return sequence;
}

//! Its own inverse. Each seed starts at another place in the sequence. The user also
//! changes the last byte, so that no user's packet can pass another's CRC.
void add_sequence(std::uint8_t* data, std::size_t length, unsigned seed, unsigned user)
{
    data[length - 1] ^= user;
    seed += user * user_stride;
    for (std::size_t place = seed * seed_stride % pn_period; length > 0; place = 0) {
        const std::size_t count = std::min(length, pn_period - place);
        data = std::transform(
            data, data + count, &pn_sequence()[place], data, std::bit_xor());
        length -= count;
    }
}

checked_payload descramble(const payload_coding& coding, const bit_buffer& plain)
{
    const int size = coding.length + crc32_bytes;
    buffer<std::uint8_t> data(size);
    const std::uint8_t* in = plain.data();
    for (std::uint8_t& byte : data)
        byte = pack_highest_first(std::exchange(in, in + 8));
    add_sequence(data.data(), size, coding.seed, coding.user);
    const bool is_good = ends_with_crc32(data.data(), size);
    return { std::move(data), { { 0, size, is_good } }, is_good };
}

//! Equal padding on many subcarriers would add up to a peak.
bool padding_bit(std::size_t index) { return pn_sign(index) > 0; }

} // namespace

float pn_sign(std::size_t index)
{
    return (pn_sequence()[index / 8 % pn_period] >> (7 - index % 8)) & 1 ? 1 : -1;
}

bit_buffer scramble(const frame_header& head, bytes packet)
{
    append_crc32(packet);
    add_sequence(packet.data(), packet.size(), head.sequence, head.user);
    bit_buffer bits(8 * packet.size());
    std::uint8_t* out = bits.data();
    for (const unsigned byte : packet)
        for (int shift = 7; shift >= 0; shift--)
            *out++ = (byte >> shift) & 1;
    return bits;
}

//! The interleaver's places run through subcarriers x streams x the bits of a label.
native_payloads::native_payloads(frame_format::sptr format) : d_format(std::move(format))
{
    const int n_data = d_format->n_data, n_tx = d_format->n_tx;
    for (int bits = 1; bits <= max_bits_per_symbol; bits++)
        for (int& place :
             d_bit_orders.emplace_back(golden_interleaver(n_data * n_tx * bits))) {
            const int label = place / bits;
            place = (label % n_tx * n_data + label / n_tx) * bits + place % bits;
        }
}

frame_description native_payloads::describe(const frame_header& head,
                                            grid_ptr constellation) const
{
    static const no_code uncoded;
    frame_description frame;
    frame.header = write_header(head);
    frame.format = d_format.get();
    frame.header_symbols = d_format->header_symbols();
    frame.constellation = std::move(constellation);
    if (head.bits_per_symbol < 1 || head.bits_per_symbol > max_bits_per_symbol)
        return frame;

    payload_coding& coding = frame.coding;
    coding.length = head.length;
    coding.seed = head.sequence;
    coding.user = head.user;
    coding.plain_bits = 8 * (head.length + crc32_bytes);
    coding.unpack = descramble;
    coding.code = head.coded ? &code_of(head.code, head.rate) : &uncoded;
    coding.padding_bit = padding_bit;
    coding.streams = d_format->n_tx;
    coding.bit_order = &d_bit_orders[head.bits_per_symbol - 1];
    coding.spans_symbols = head.heads > 1;
    count_symbols(coding);
    return frame;
}

} // namespace gr::lrmimo::ofdm

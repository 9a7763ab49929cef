// SPDX-License-Identifier: GPL-3.0-or-later
#include "phy/coding/packet_codec.h"
#include "phy/coding/trellis.h"
#include "phy/formats/native/native_reader.h"
#include <boost/crc.hpp>
#include <boost/endian/conversion.hpp>

namespace gr::lrmimo::ofdm {

namespace {

using boost::endian::load_big_u16, boost::endian::store_big_u16;
using header_bytes = std::array<std::uint8_t, frame_header::size_in_turn / 8>;

constexpr int second_head_flag = 4; // flips that bit of the version
constexpr int rate_mask = 0x5555;   // times the rate, flips the CRC of versions 3 and 4
constexpr int length_at = 1, sequence_at = 3, crc_at = 5, user_at = 7;

int crc16(const header_bytes& packed, bool is_in_turn)
{
    boost::crc_ccitt_type crc;
    crc.process_bytes(packed.data(), crc_at);
    crc.process_bytes(&packed[user_at], is_in_turn ? 1 : 0);
    return crc.checksum();
}

} // namespace

//! Each byte is sent from its highest bit down.
header_bits write_header(const frame_header& head)
{
    header_bytes packed{};
    const bool is_in_turn = head.users > 1;
    packed[user_at] = head.users << 4 | head.user;
    const int version = head.version() ^ (head.second_head ? second_head_flag : 0);
    const bool flag = head.names_code() ? head.code == code_t::ldpc : head.coded;
    packed[0] = version << 5 | int(flag) << 4 | head.bits_per_symbol;
    store_big_u16(&packed[length_at], head.length);
    store_big_u16(&packed[sequence_at], head.sequence);
    store_big_u16(&packed[crc_at],
                  crc16(packed, is_in_turn) ^
                      (head.names_code() ? rate_mask * int(head.rate) : 0));

    header_bits bits;
    for (const std::uint64_t byte : packed)
        for (int shift = 7; shift >= 0; shift--)
            bits.word |= (byte >> shift & 1) << bits.count++;
    bits.count = is_in_turn ? frame_header::size_in_turn : frame_header::size;
    bits.word &= ~0ULL >> (frame_header::size_in_turn - bits.count);
    return bits;
}

std::optional<frame_header> read_header(header_bits bits)
{
    header_bytes packed{};
    for (int bit = 0; bit < bits.count; bit++)
        packed[bit / 8] |= (bits.word >> bit & 1) << (7 - bit % 8);
    frame_header head{ load_big_u16(&packed[length_at]),
                       load_big_u16(&packed[sequence_at]) };
    head.bits_per_symbol = packed[0] & 15;
    const bool is_in_turn = bits.count == frame_header::size_in_turn;
    head.users = is_in_turn ? packed[user_at] >> 4 : 1;
    head.user = packed[user_at] & 15;
    int version = packed[0] >> 5;
    head.second_head = version < 1 || version > latest_frame_version;
    version ^= head.second_head ? second_head_flag : 0;
    head.heads = (version - 1) % max_heads + 1;
    const bool flag = (packed[0] & 16) != 0;
    const int flipped = load_big_u16(&packed[crc_at]) ^ crc16(packed, is_in_turn);
    if (version > max_heads) {
        head.code = flag ? code_t::ldpc : code_t::convolutional;
        head.rate = code_rate_t(flipped / rate_mask);
    } else {
        head.coded = flag;
    }
    if (flipped != rate_mask * int(head.rate) || head.version() != version ||
        (head.second_head && head.heads == 1) || head.user >= head.users ||
        (is_in_turn && head.heads > 1))
        return {};
    return head;
}

heading native_reader::read(const header_cells& cells) const
{
    heading found;
    if (d_payload_symbols > 0) {
        found.frame.format = &head_format();
        found.frame.constellation = d_constellations(0);
        found.frame.coding.streams = head_format().n_tx;
        found.frame.coding.symbols = d_payload_symbols;
        found.clarity = 1;
        return found;
    }

    buffer<float> llrs(
        coded_length(users() > 1 ? frame_header::size_in_turn : frame_header::size), 0);
    auto combined = cells.begin();
    for (const header_cell& cell : head_format().header_map)
        llrs[cell.bit] += cell.one * (combined++)->sum.real();
    if (const auto head = read_header(decode_header(llrs));
        head && head->users == users()) {
        const int bits = head->bits_per_symbol;
        found.frame = d_payloads[head->user].describe(
            *head, bits > 0 ? d_constellations(bits) : nullptr);
        found.clarity = 1;
        found.heads = head->heads * users();
        found.head = head->second_head + head->user;
        if (!found.frame.constellation)
            found.refusal = unknown_constellation;
    }
    return found;
}

} // namespace gr::lrmimo::ofdm

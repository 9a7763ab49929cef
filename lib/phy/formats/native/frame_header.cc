// SPDX-License-Identifier: GPL-3.0-or-later
#include "phy/coding/convolutional_code.h"
#include "phy/formats/native/native_format.h"
#include <boost/crc.hpp>

namespace gr::lrmimo::ofdm {

namespace {

constexpr int second_head_flag = 4; // added to the version
constexpr int header_bytes = 7;     // with the CRC-16

int crc16(const bytes& packed)
{
    boost::crc_ccitt_type crc;
    crc.process_bytes(packed.data(), header_bytes - 2);
    return crc.checksum();
}

void append_word(bytes& packed, int word)
{
    packed.push_back(word >> 8);
    packed.push_back(word);
}

int word_at(const bytes& packed, int at) { return packed[at] << 8 | packed[at + 1]; }

} // namespace

bytes native_format::write_header(const frame_header& head) const
{
    const int version = frame_version(head) + (head.second_head ? second_head_flag : 0);
    bytes packed(1, version << 5 | int(head.coded) << 4 | head.bits_per_symbol);
    append_word(packed, head.length);
    append_word(packed, head.sequence);
    append_word(packed, crc16(packed));
    return unpack_bits(packed);
}

//! Nothing if the CRC is wrong or the version is not ours.
std::optional<frame_header> native_format::read_header(const bytes& bits) const
{
    bytes packed;
    pack_bits(bits, packed);
    const int version = packed[0] >> 5;
    const bool second_head = version == latest_frame_version + second_head_flag;
    const bool sturdy = version == latest_frame_version || second_head;
    if (word_at(packed, 5) != crc16(packed) || !(version == 1 || sturdy))
        return {};
    return frame_header{ word_at(packed, 1),
                         word_at(packed, 3),
                         (packed[0] & 16) != 0,
                         packed[0] & 15,
                         sturdy,
                         second_head };
}

//! The streams take turns, so a header needs no MIMO detection and has the diversity of
//! every antenna. Bits are repeated until the last symbol is full.
void native_format::map_header()
{
    header_bits = 8 * header_bytes;
    const int coded_bits = coded_length(header_bits);
    const std::vector<int> bits = golden_interleaver(coded_bits);
    const float boost = std::sqrt(float(n_tx));
    for (int symbol = 0; symbol * n_data < coded_bits; symbol++)
        for (int place = 0; place < n_data; place++) {
            const std::size_t index = header_map.size();
            header_map.push_back({ bits[index % coded_bits],
                                   (place + symbol) % n_tx,
                                   boost * pn_sign(index) });
        }
}

} // namespace gr::lrmimo::ofdm

// SPDX-License-Identifier: GPL-3.0-or-later
#include "kernel/ofdm/header.h"
#include <boost/crc.hpp>

namespace gr::lrmimo::ofdm {

namespace {

int crc16(const bytes& packed)
{
    boost::crc_ccitt_type crc;
    crc.process_bytes(packed.data(), header::size - 2);
    return crc.checksum();
}

void append_word(bytes& packed, int word)
{
    packed.push_back(word >> 8);
    packed.push_back(word);
}

int word_at(const bytes& packed, int at) { return packed[at] << 8 | packed[at + 1]; }

} // namespace

bytes header::pack() const
{
    bytes packed(1, frame_version << 5 | int(coded) << 4 | bits_per_symbol);
    append_word(packed, length);
    append_word(packed, sequence);
    append_word(packed, crc16(packed));
    return packed;
}

std::optional<header> header::unpack(const bytes& packed)
{
    if (word_at(packed, 5) != crc16(packed) || packed[0] >> 5 != frame_version)
        return {};
    return header{
        word_at(packed, 1), word_at(packed, 3), (packed[0] & 16) != 0, packed[0] & 15
    };
}

header_map::header_map(const format& f) : d_carriers(f.n_data)
{
    const std::vector<int> bits = interleaving(coded_bits);
    const float boost = std::sqrt(float(f.n_tx));
    for (int symbol = 0; symbol * f.n_data < coded_bits; symbol++)
        for (int place = 0; place < f.n_data; place++) {
            const std::size_t index = d_cells.size();
            d_cells.push_back({ bits[index % coded_bits],
                                (place + symbol) % f.n_tx,
                                boost * noise_sign(index) });
        }
}

} // namespace gr::lrmimo::ofdm

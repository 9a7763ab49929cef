// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

// The CRC-32 of IEEE 802.3, which is sent least significant byte first.
#include <array>
#include <boost/endian/conversion.hpp>
#include <cstdint>
#include <vector>

namespace gr::lrmimo::ofdm {

constexpr int crc32_bytes = 4;

//! Slicing by 8 (Kounavis and Berry, 2005). Boost takes a byte at a time, and four times
//! as long.
inline std::uint32_t crc32(const std::uint8_t* data, std::size_t length)
{
    static constexpr auto tables = [] { // for a byte that has so many behind it
        std::array<std::array<std::uint32_t, 256>, 8> all{};
        for (std::uint32_t byte = 0; byte < 256; byte++)
            for (std::uint32_t crc = byte, bit = 0; bit < 64; bit++)
                all[bit / 8][byte] = crc = crc >> 1 ^ (crc & 1) * 0xedb88320;
        return all;
    }();
    std::uint32_t crc = -1;
    for (; length >= 8; length -= 8, data += 8) {
        const std::uint64_t word = boost::endian::load_little_u64(data) ^ crc;
        crc = 0;
        for (int byte = 7; byte >= 0; byte--)
            crc ^= tables[7 - byte][word >> 8 * byte & 255];
    }
    for (; length > 0; length--)
        crc = crc >> 8 ^ tables[0][(crc ^ *data++) & 255];
    return ~crc;
}

inline void append_crc32(std::vector<std::uint8_t>& data)
{
    const std::size_t body = data.size();
    data.resize(body + crc32_bytes);
    boost::endian::store_little_u32(&data[body], crc32(data.data(), body));
}

inline bool ends_with_crc32(const std::uint8_t* data, std::size_t length)
{
    const std::size_t body = length - crc32_bytes;
    return crc32(data, body) == boost::endian::load_little_u32(data + body);
}

} // namespace gr::lrmimo::ofdm

// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

// The CRC-32 of IEEE 802.3, which is sent least significant byte first.
#include <boost/crc.hpp>
#include <boost/endian/conversion.hpp>
#include <cstdint>
#include <vector>

namespace gr::lrmimo::ofdm {

constexpr int crc32_bytes = 4;

inline std::uint32_t crc32(const std::uint8_t* data, std::size_t length)
{
    boost::crc_32_type crc;
    crc.process_bytes(data, length);
    return crc.checksum();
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

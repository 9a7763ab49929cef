// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <boost/crc.hpp>
#include <cstdint>

namespace gr::lrmimo::ofdm {

//! The CRC-32 of IEEE 802.3, which is sent least significant byte first.
inline std::uint32_t crc32(const std::uint8_t* data, std::size_t length)
{
    boost::crc_32_type crc;
    crc.process_bytes(data, length);
    return crc.checksum();
}

} // namespace gr::lrmimo::ofdm

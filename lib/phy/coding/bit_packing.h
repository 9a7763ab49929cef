// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

// Eight bits, one to a byte, into one byte. A product moves them all at once.

#include <boost/endian/conversion.hpp>
#include <cstdint>

namespace gr::lrmimo::ofdm {

inline std::uint8_t pack_lowest_first(const std::uint8_t* bits)
{
    return boost::endian::load_little_u64(bits) * 0x0102040810204080 >> 56;
}

inline std::uint8_t pack_highest_first(const std::uint8_t* bits)
{
    return boost::endian::load_little_u64(bits) * 0x8040201008040201 >> 56;
}

} // namespace gr::lrmimo::ofdm

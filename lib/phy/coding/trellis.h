// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

// The convolutional code of rate 1/2 and constraint length 7, terminated.
#include <array>
#include <cstdint>

namespace gr::lrmimo::ofdm {

constexpr int constraint_length = 7;
constexpr int inverse_rate = 2;
//! They tap the last seven bits, of which the newest is the lowest.
constexpr std::array<int, inverse_rate> generators{ 109, 79 };

//! The bits that the code makes of this many.
constexpr int coded_length(int bits)
{
    return inverse_rate * (bits + constraint_length - 1);
}

} // namespace gr::lrmimo::ofdm

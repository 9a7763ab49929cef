// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <cstdint>
#include <numeric>
#include <vector>

namespace gr::lrmimo::ofdm {

//! The multiples of the golden section stay as far from each other as multiples can.
inline std::int64_t golden_stride(int size)
{
    std::int64_t stride = std::int64_t(size) * 382 / 1000;
    while (std::gcd(stride, size) != 1)
        stride++;
    return stride;
}

//! A permutation that puts bits which are near each other far apart.
inline std::vector<int> golden_interleaver(int size)
{
    const std::int64_t stride = golden_stride(size);
    std::vector<int> places(size);
    for (int bit = 0; bit < size; bit++)
        places[bit] = bit * stride % size;
    return places;
}

} // namespace gr::lrmimo::ofdm

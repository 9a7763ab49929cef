// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

// Higher code rates, made by leaving out bits of the rate 1/2 code.

#include <algorithm>
#include <cstdint>
#include <string_view>
#include <vector>

namespace gr::lrmimo::ofdm {

//! Repeats along the coded bits. Those under a '1' are sent.
using puncturing_pattern = std::string_view;

constexpr puncturing_pattern unpunctured = "11";

//! How many of the first `coded` bits are sent.
inline int punctured_length(puncturing_pattern pattern, int coded)
{
    const auto sent_of = [&](int count) {
        return int(std::count(pattern.begin(), pattern.begin() + count, '1'));
    };
    const int period = pattern.size();
    return coded / period * sent_of(period) + sent_of(coded % period);
}

inline void puncture(puncturing_pattern pattern, std::vector<std::uint8_t>& bits)
{
    std::size_t sent = 0;
    for (std::size_t bit = 0; bit < bits.size(); bit++)
        if (pattern[bit % pattern.size()] == '1')
            bits[sent++] = bits[bit];
    bits.resize(sent);
}

//! Spreads the bits that were `sent` over `coded`, and leaves its other places alone.
inline void depuncture(puncturing_pattern pattern,
                       const std::uint8_t* sent,
                       std::vector<std::uint8_t>& coded)
{
    const std::size_t period = pattern.size(), stride = punctured_length(pattern, period);
    std::uint8_t* const out = coded.data();
    for (std::size_t phase = 0, size = coded.size(); phase < period; phase++) {
        if (pattern[phase] != '1')
            continue;
#pragma GCC unroll 4
        for (std::size_t bit = phase, from = 0; bit < size; bit += period, from += stride)
            out[bit] = sent[from];
        sent++;
    }
}

} // namespace gr::lrmimo::ofdm

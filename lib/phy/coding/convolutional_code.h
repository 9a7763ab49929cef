// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

// gr-fec's convolutional code of rate 1/2 and constraint length 7, terminated.

#include <array>
#include <cstdint>
#include <gnuradio/fec/cc_decoder.h>
#include <gnuradio/fec/cc_encoder.h>

namespace gr::lrmimo::ofdm {

constexpr int constraint_length = 7;
constexpr int inverse_rate = 2;
constexpr std::array<int, inverse_rate> generators{ 109, 79 };
inline const std::vector<int> polynomials(generators.begin(), generators.end());

//! The bits that the code makes of this many.
constexpr int coded_length(int bits)
{
    return inverse_rate * (bits + constraint_length - 1);
}

inline fec::generic_encoder::sptr make_convolutional_encoder(int max_bits)
{
    return fec::code::cc_encoder::make(
        max_bits, constraint_length, inverse_rate, polynomials, 0, CC_TERMINATED);
}

inline fec::generic_decoder::sptr make_viterbi_decoder(int max_bits)
{
    return fec::code::cc_decoder::make(
        max_bits, constraint_length, inverse_rate, polynomials, 0, 0, CC_TERMINATED);
}

} // namespace gr::lrmimo::ofdm

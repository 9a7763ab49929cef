// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

// gr-fec's coders for the same code, which the simulation uses and the tests compare
// with.
#include "phy/coding/trellis.h"
#include <gnuradio/fec/cc_decoder.h>
#include <gnuradio/fec/cc_encoder.h>

namespace gr::lrmimo::ofdm {

inline const std::vector<int> polynomials(generators.begin(), generators.end());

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

// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "phy/coding/channel_code.h"
#include <string_view>

namespace gr::lrmimo::ofdm {

//! Repeats along the coded bits, 16 at most. Those under a '1' are sent.
using puncturing_pattern = std::string_view;

//! The soft bits of a message's whole code, with soft_zero for those that were not sent.
bit_buffer depuncture(puncturing_pattern pattern, const bit_buffer& sent, int plain_bits);

/*!
 * \brief Viterbi's (1967) decoder for the code of trellis.h, with a state in each SIMD
 * lane. Every instruction set gives the same bits.
 *
 * gr-fec's takes a third of the time of a Wi-Fi receiver: VOLK's kernel for it is 128
 * bits wide, and its traceback is scalar code for any constraint length.
 */
bit_buffer viterbi_decode(const bit_buffer& soft, int plain_bits);

} // namespace gr::lrmimo::ofdm

// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <cstdint>
#include <vector>

namespace gr::lrmimo::ofdm {

//! The soft bit that says nothing. Those above it speak for a 1.
constexpr int soft_zero = 128;

/*!
 * \brief Viterbi's (1967) decoder for the code of convolutional_code.h, with a state in
 * each SIMD lane. Every instruction set gives the same bits.
 *
 * gr-fec's takes a third of the time of a Wi-Fi receiver: VOLK's kernel for it is 128
 * bits wide, and its traceback is scalar code for any constraint length.
 */
class viterbi_decoder
{
public:
    //! From coded_length(count) soft bits to `count` bits, one to a byte.
    void decode(const std::uint8_t* soft, int count, std::uint8_t* bits);

private:
    std::vector<std::uint32_t> d_decisions; //!< at each step, a bit for each state
};

} // namespace gr::lrmimo::ofdm

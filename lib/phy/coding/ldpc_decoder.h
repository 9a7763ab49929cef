// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "phy/coding/ldpc_matrix.h"

namespace gr::lrmimo::ofdm {

//! log P(0)/P(1) in a byte, so that its sign bit is the likelier bit.
using belief = std::int8_t;
constexpr float belief_steps = soft_steps / 2; //!< to an LLR of 1
constexpr belief certain_zero = 127;

//! The decoder works in whole vectors, so a word needs so many spare bytes behind it.
constexpr int belief_margin = 32;

constexpr belief belief_of(std::uint8_t soft) { return soft_zero / 2 - (soft + 1) / 2; }

/*!
 * \brief Layered belief propagation, with a check in each SIMD lane. Every instruction
 * set gives the same beliefs.
 *
 * It replaces those of the channel with those a posteriori, and returns whether they make
 * a codeword. It stops as soon as they do, or when it makes no more progress.
 */
bool ldpc_decode(const ldpc_matrix& matrix, belief* word);

} // namespace gr::lrmimo::ofdm

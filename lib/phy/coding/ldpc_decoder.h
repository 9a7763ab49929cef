// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "phy/coding/ldpc_matrix.h"

namespace gr::lrmimo::ofdm {

//! log P(0)/P(1), so that its sign bit is the likelier bit. In a byte, the sum of a bit's
//! messages would be clipped, and a few wrong bits could then undo a whole word.
using belief = std::int16_t;
constexpr float belief_steps = 2 * soft_steps; //!< to an LLR of 1
constexpr belief certain_zero = 8000;          //!< the most that a decoder may be given

//! The decoder works in whole vectors, so a word needs so many spare beliefs behind it.
constexpr int belief_margin = 32;

constexpr belief belief_of(std::uint8_t soft) { return 2 * (soft_zero - soft) - 1; }

/*!
 * \brief Layered belief propagation, with a check in each SIMD lane. Every instruction
 * set gives the same beliefs.
 *
 * It replaces those of the channel with those a posteriori, and returns whether they make
 * a codeword. It stops as soon as they do, or when it makes no more progress.
 */
bool ldpc_decode(const ldpc_matrix& matrix, belief* word);

} // namespace gr::lrmimo::ofdm

// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "phy/coding/trellis.h"
#include <array>
#include <vector>

namespace gr::lrmimo::ofdm {

/*!
 * \brief Soft-output decoding of the convolutional code, by the max-log BCJR algorithm.
 *
 * Bahl, Cocke, Jelinek and Raviv, "Optimal decoding of linear codes for minimizing symbol
 * error rate", IEEE Trans. Inf. Theory, 1974. It allocates only for a frame that is
 * longer than any before it.
 */
class bcjr_decoder
{
public:
    //! Inputs and outputs are clipped to this magnitude. An input of NaN counts as 0.
    static constexpr float max_llr = 1e4f;

    //! Max-log LLRs are too sure. A detector gets this share of them as its priors.
    static constexpr float prior_scale = 0.75f;

    /*!
     * llrs and extrinsic have coded_length(bits) values, log P(1)/P(0), and must not
     * overlap. extrinsic is each coded bit's a-posteriori LLR minus its input. decided
     * has `bits` bytes, and gets the most likely message.
     */
    void decode(const float* llrs, int bits, float* extrinsic, std::uint8_t* decided);

    //! The log-likelihood of the best path to or from each state.
    using metrics = std::array<float, 1 << (constraint_length - 1)>;

private:
    // Forward metrics for a whole packet would take 134 MB. They are kept only where a
    // segment starts, and worked out again when the backward pass reaches that segment.
    std::vector<metrics> d_checkpoints;
    std::vector<metrics> d_segment;
};

} // namespace gr::lrmimo::ofdm

// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "phy/frame/code_block.h"
#include <gnuradio/lrmimo/kernel/code_choice.h>

namespace gr::lrmimo::ofdm {

class channel_code;

//! A code on plain arrays, which the library exports for the simulation. LLRs are
//! log P(1)/P(0).
class LRMIMO_API frame_coder
{
public:
    //! See code_block. With no granule, the code keeps to its rate.
    frame_coder(code_t code, code_rate_t rate, int plain_bits, int granule);

    int plain_bits() const { return d_block.plain_bits; }
    int sent_bits() const;

    void encode(const std::uint8_t* plain, std::uint8_t* sent) const;
    void decode(const float* llrs, std::uint8_t* plain) const;
    void priors(const float* llrs, float* priors) const;

private:
    const channel_code& d_code;
    code_block d_block;
};

} // namespace gr::lrmimo::ofdm

// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "phy/frame/code_block.h"
#include "phy/math/buffer.h"
#include <gnuradio/lrmimo/kernel/code_choice.h>

namespace gr::lrmimo::ofdm {

//! The soft bit that says nothing. Those above it speak for a 1.
constexpr int soft_zero = 128;
constexpr float soft_steps = 12; //!< to an LLR of 1, so that those clipped at 10 just fit

//! So many bits of the message for so many that are sent.
struct code_rate {
    constexpr code_rate(code_rate_t name)
        : plain(name == code_rate_t::five_sixths ? 5 : int(name) + 1),
          sent(plain + 1),
          name(name)
    {
    }

    int plain;
    int sent;
    code_rate_t name;
};

struct hard_decision {
    bit_buffer plain;
    //! The likeliest bits sent, if they are no codeword. Otherwise encode() gives them.
    bit_buffer sent{};
};

struct soft_decision {
    bit_buffer plain;
    buffer<float> priors; //!< LLRs for a detector: what the code adds to each bit sent
};

//! A code at one rate. It keeps no state, so threads share it.
class channel_code
{
public:
    virtual ~channel_code() = default;

    virtual int sent_length(const code_block& block) const = 0;
    //! Any bits beyond the block's are padding, which a code may send or leave out.
    virtual bit_buffer encode(const bit_buffer& plain, const code_block& block) const = 0;

    //! `soft` begins with the soft bits of those that were sent.
    virtual hard_decision decode(const bit_buffer& soft,
                                 const code_block& block) const = 0;
    //! Nothing if the code has no soft output.
    virtual std::optional<soft_decision> decode_softly(const bit_buffer& /*soft*/,
                                                       const code_block& /*block*/) const
    {
        return {};
    }
};

//! Sends the bits as they are.
class no_code final : public channel_code
{
public:
    int sent_length(const code_block& block) const override { return block.plain_bits; }
    bit_buffer encode(const bit_buffer& plain, const code_block&) const override
    {
        return plain;
    }
    hard_decision decode(const bit_buffer& soft, const code_block& block) const override
    {
        bit_buffer plain(block.plain_bits);
        for (int bit = 0; bit < block.plain_bits; bit++)
            plain[bit] = soft[bit] >= soft_zero;
        return { std::move(plain) };
    }
};

} // namespace gr::lrmimo::ofdm

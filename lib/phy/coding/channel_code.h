// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "phy/math/buffer.h"
#include <optional>

namespace gr::lrmimo::ofdm {

//! The soft bit that says nothing. Those above it speak for a 1.
constexpr int soft_zero = 128;
constexpr float soft_steps = 12; //!< to an LLR of 1, so that those clipped at 10 just fit

//! So many bits of the message for so many that are sent.
struct code_rate {
    int plain;
    int sent;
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

    virtual int sent_length(int plain_bits) const = 0;
    virtual bit_buffer encode(const bit_buffer& plain) const = 0;

    //! `soft` begins with the soft bits of those that were sent.
    virtual bit_buffer decode(const bit_buffer& soft, int plain_bits) const = 0;
    //! Nothing if the code has no soft output.
    virtual std::optional<soft_decision> decode_softly(const bit_buffer& /*soft*/,
                                                       int /*plain_bits*/) const
    {
        return {};
    }
};

//! Sends the bits as they are.
class no_code final : public channel_code
{
public:
    int sent_length(int plain_bits) const override { return plain_bits; }
    bit_buffer encode(const bit_buffer& plain) const override { return plain; }
    bit_buffer decode(const bit_buffer& soft, int plain_bits) const override
    {
        bit_buffer plain(plain_bits);
        for (int bit = 0; bit < plain_bits; bit++)
            plain[bit] = soft[bit] >= soft_zero;
        return plain;
    }
};

} // namespace gr::lrmimo::ofdm

// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

// Between the bits that a code sends and the streams that carry them. A run of symbols is
// laid out as streams x symbols x data subcarriers x the bits of a label.
#include "phy/coding/channel_code.h"
#include "phy/frame/description.h"

namespace gr::lrmimo::ofdm {

//! Coded at rate 1/2.
bit_buffer encode_header(header_bits header);
//! The LLRs are in the order of that code, and may have any scale.
header_bits decode_header(const buffer<float>& llrs);

//! Sets the symbols that the bits need, as a multiple of `multiple`, and the granule.
void count_symbols(payload_coding& coding, int multiple = 1);

//! Codes, pads, interleaves and maps scrambled bits. Any beyond plain_bits are padding
//! too. The points have a power of 1: streams x symbols x data subcarriers.
buffer<cfloat> map_payload(const frame_description& frame, const bit_buffer& plain);
buffer<cfloat> map_payload(const frame_description& frame, const hard_decision& decided);

//! The soft bits of a payload, collected run by run.
class soft_payload
{
public:
    //! The coding must outlive this.
    explicit soft_payload(const payload_coding& coding)
        : d_coding(coding), d_soft(coding.symbols * coding.bits_a_symbol())
    {
    }

    //! Takes the LLRs of a run. NaN says nothing.
    void set(int first_symbol, int symbols, const float* llrs);

    checked_payload decode();

    //! Also gives priors, as one run, for detecting the payload again. They are empty if
    //! the code has no soft output.
    checked_payload decode(buffer<float>& priors);

    //! Of the latest decoding, still scrambled.
    const hard_decision& decision() const { return d_decision; }

    //! What the soft bits claim to tell of the bits sent, over what the message needs.
    //! No code can work below 1.
    double information_margin() const;
    //! Whether they are so sure, in every symbol, that noise cannot explain a failure.
    bool is_clear() const;

private:
    const payload_coding& d_coding;
    bit_buffer d_soft; //!< each symbol's in the order of the code
    hard_decision d_decision;
};

} // namespace gr::lrmimo::ofdm

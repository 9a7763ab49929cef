// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "phy/coding/convolutional_code.h"
#include "phy/coding/viterbi_decoder.h"
#include "phy/formats/frame_format.h"

namespace gr::lrmimo::ofdm {

//! Soft bits as the Viterbi decoder takes them: above 128 for a 1, and 128 for NaN.
void quantize_llrs(const float* llrs, int count, std::uint8_t* soft);

//! The middle of the LLRs that give this soft bit.
float llr_of(std::uint8_t soft);

//! Scales a header's LLRs, which may have any size, and decodes them.
bytes decode_header(std::vector<float> llrs);

//! From a packet to labels: checksum, scrambler, code, puncturing, padding, interleaver.
class packet_encoder
{
public:
    //! The format must outlive this.
    explicit packet_encoder(const frame_format& f);

    //! The constellation labels, symbols x data subcarriers x n_tx.
    std::vector<int> encode(const frame_header& head, bytes packet);

    //! The terminated code of rate 1/2.
    bytes convolve(bytes bits);

private:
    const frame_format& d_format;
    std::vector<int> d_interleaving;
    fec::generic_encoder::sptr d_code;
};

//! The way back, from the soft bits of each stream.
class packet_decoder
{
public:
    //! The format must outlive this.
    explicit packet_decoder(const frame_format& f);

    //! `soft` is n_tx x (symbols x data subcarriers x bits). Null if the checksum is
    //! wrong.
    const bytes* decode(const frame_header& head, const bytes& soft);

    //! For each bit in the order of the code, its place among `count` soft bits.
    std::vector<int> places(const frame_header& head, std::size_t count);

private:
    struct source {
        int stream;
        int place;
    };

    void find_sources(int bits_per_symbol);

    template <class Bit>
    void deinterleave(const frame_header& head,
                      const std::vector<Bit>& soft,
                      std::vector<Bit>& ordered);

    const frame_format& d_format;
    std::vector<source> d_sources; //!< of each bit of an OFDM symbol
    viterbi_decoder d_viterbi;
    bytes d_ordered;
    bytes d_depunctured;
    bytes d_bits;
    bytes d_packet;
};

} // namespace gr::lrmimo::ofdm

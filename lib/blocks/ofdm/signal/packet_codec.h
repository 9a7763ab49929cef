// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "kernel/ofdm/header.h"
#include <gnuradio/fec/generic_decoder.h>
#include <gnuradio/fec/generic_encoder.h>

namespace gr::lrmimo::ofdm {

//! gr-fec's convolutional code of rate 1/2 and constraint length 7, terminated.
class convolutional_encoder
{
public:
    explicit convolutional_encoder(int max_bytes);

    //! The coded bits, one to a byte.
    bytes encode(const bytes& data);

private:
    fec::generic_encoder::sptr d_encoder;
};

//! A soft bit as the decoder takes it: above 128 for a 1, and 128 for NaN.
void soften(const float* llrs, int count, std::uint8_t* soft);

class convolutional_decoder
{
public:
    explicit convolutional_decoder(int max_bytes);

    //! `soft` holds at least the coded bits of `length` bytes.
    void decode(bytes& soft, int length, bytes& data);

private:
    fec::generic_decoder::sptr d_decoder;
    bytes d_bits;
};

//! From a packet to labels: checksum, scrambling, code, padding and interleaving.
class packet_encoder
{
public:
    //! The format must outlive this.
    explicit packet_encoder(const format& f);

    bytes encode_header(const header& head) { return d_code.encode(head.pack()); }

    //! The constellation labels, symbols x data carriers x n_tx.
    std::vector<int> encode(const header& head, bytes packet);

private:
    const format& d_format;
    std::vector<int> d_interleaving;
    convolutional_encoder d_code;
};

//! The way back, from the soft bits of each stream.
class packet_decoder
{
public:
    //! The format must outlive this.
    explicit packet_decoder(const format& f);

    //! `soft` is n_tx x (symbols x data carriers x bits). Null if the checksum is wrong.
    const bytes* decode(const header& head, const bytes& soft);

private:
    struct source {
        int stream;
        int place;
    };

    void find_sources(int bits_per_symbol);

    const format& d_format;
    std::vector<source> d_sources; //!< of each bit of an OFDM symbol
    convolutional_decoder d_code;
    bytes d_ordered;
    bytes d_packet;
};

} // namespace gr::lrmimo::ofdm

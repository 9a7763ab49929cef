// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "phy/coding/packet_codec.h"
#include "phy/math/fourier.h"

namespace gr::lrmimo::ofdm {

//! Appends the fields of one stream to `out`, at a mean power of 1.
struct symbol_modulator {
    //! `length` samples, in whole periods of `spectrum` behind a cyclic prefix.
    void append_periodic(const cfloat* spectrum, int length) const;
    void append_preamble() const;
    void append_training() const;

    //! A header that is longer than the format's is laid out like it again, and has the
    //! second turn there.
    void append_header(header_bits header,
                       int first_symbol = 0,
                       std::array<cfloat, 2> turns = { 1, 1 }) const;
    //! One that is narrower than the format is repeated across it.
    void append_payload(const frame_description& frame,
                        const buffer<cfloat>& points) const;

    const frame_format& format;
    int stream;
    int delay; //!< cyclic, in samples
    fourier& fft;
    std::vector<cfloat>& out;

private:
    template <class Data>
    void append_symbol(int symbol, const Data& data_at) const;
    void append_transform(int length) const;
};

} // namespace gr::lrmimo::ofdm

// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "phy/coding/packet_codec.h"
#include "phy/modulate/symbol_modulator.h"
#include <gnuradio/lrmimo/kernel/grid.h>

namespace gr::lrmimo::ofdm {

//! Turns a packet into the samples of each stream, with a mean power of 1.
class frame_modulator
{
public:
    //! The format must outlive this.
    explicit frame_modulator(const single_header_format& f);

    std::int64_t frame_len(const frame_header& head) const;

    void build(const frame_header& head,
               const bytes& packet,
               const kernel::grid& constellation);

    const cfloat* samples(int stream) const { return d_samples[stream].data(); }

private:
    void append_header(int stream, const bytes& coded);
    void append_symbol(int stream, int symbol);

    const single_header_format& d_format;
    std::vector<cfloat> d_points; //!< scaled to a mean power of 1
    packet_encoder d_encoder;
    symbol_modulator d_symbols;
    std::vector<cfloat> d_data; //!< of the symbol at hand
    std::vector<std::vector<cfloat>> d_samples;
};

} // namespace gr::lrmimo::ofdm

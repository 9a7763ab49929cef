// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "phy/coding/bcjr_decoder.h"
#include "phy/coding/packet_codec.h"
#include <gnuradio/lrmimo/kernel/detector.h>

namespace gr::lrmimo::ofdm {

//! All that it takes to detect a frame's payload again.
struct recorded_frame {
    struct channel_change {
        std::size_t sample;
        kernel::channel_state channel;
    };

    std::shared_ptr<const kernel::grid> grid;
    kernel::detector_options detection;
    kernel::reducer_options reduction;
    int iterations = 1; //!< of detection and decoding, the first included
    std::vector<std::vector<cfloat>> antennas;
    std::vector<channel_change> channels;
};

//! Iterative detection and decoding (Hochwald and ten Brink, 2003) of a frame that
//! failed.
class iterative_decoder
{
public:
    //! The format and the decoder must outlive this.
    iterative_decoder(const frame_format& f, packet_decoder& first)
        : d_format(f), d_first(first)
    {
    }

    //! Goes on from the soft bits that packet_decoder failed on. Null if this fails too.
    const bytes*
    decode(const frame_header& head, const bytes& soft, const recorded_frame& frame);

    //! Those that the last frame took.
    int iterations() const { return d_iterations; }

private:
    void decode_llrs(const std::vector<int>& places);
    void detect(kernel::detector& detector, const recorded_frame& frame);

    const frame_format& d_format;
    packet_decoder& d_first;
    bcjr_decoder d_bcjr;
    int d_iterations = 0;
    std::vector<float> d_llrs;   //!< from the detector, stream after stream
    std::vector<float> d_priors; //!< for it, likewise
    std::vector<float> d_ordered;
    std::vector<float> d_extrinsic;
    bytes d_bits;
    bytes d_packet;
};

} // namespace gr::lrmimo::ofdm

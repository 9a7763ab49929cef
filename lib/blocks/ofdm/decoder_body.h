// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "blocks/live_constellation.h"
#include "blocks/ofdm/failure_port.h"
#include "blocks/ofdm/loss_window.h"
#include "blocks/restartable.h"
#include "blocks/throttled_log.h"
#include "phy/coding/packet_codec.h"
#include "phy/formats/native/native_format.h"
#include <gnuradio/lrmimo/ofdm_decoder.h>

namespace gr::lrmimo::ofdm {

//! Collects each frame's LLRs and publishes its packet, wherever the LLRs come from.
class decoder_body : public restartable<ofdm_decoder>,
                     public live_constellation,
                     public failure_port
{
public:
    decoder_body(int n_tx,
                 const digital::constellation_sptr& constellation,
                 const ofdm_layout& layout);

    std::uint64_t delivered() const override { return d_delivered; }
    std::uint64_t dropped() const override { return failures(); }
    double packet_error_rate() const override { return d_error_rate; }

protected:
    void forget_stream() override { d_collected = d_frame_llrs = 0; }

    //! Takes the value of an ofdm_frame tag.
    void begin_frame(const pmt::pmt_t& metadata);

    //! The LLRs that the frame under way lacks, on each stream.
    int missing_llrs() const { return d_frame_llrs - d_collected; }

    //! Takes as many of the `count` floats from `begin` on as the frame lacks.
    void collect(const gr_vector_const_void_star& streams, int begin, int count);

    //! For a frame whose CRC is wrong. It may add to the metadata.
    virtual const bytes* decode_again() { return nullptr; }

    const native_format d_format;
    packet_decoder d_decoder;
    frame_header d_header;
    pmt::pmt_t d_metadata;
    bytes d_soft;

private:
    void end_frame();

    int d_frame_llrs = 0; //!< on each stream
    int d_collected = 0;
    loss_window d_losses;
    std::atomic<std::uint64_t> d_delivered{ 0 };
    std::atomic<double> d_error_rate{ 0 };
    throttled_log d_log;
};

} // namespace gr::lrmimo::ofdm

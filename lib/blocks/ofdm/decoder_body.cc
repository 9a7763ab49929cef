// SPDX-License-Identifier: GPL-3.0-or-later
#include "blocks/ofdm/decoder_body.h"
#include "blocks/ports.h"

namespace gr::lrmimo::ofdm {

decoder_body::decoder_body(int n_tx,
                           const digital::constellation_sptr& constellation,
                           const ofdm_layout& layout)
    : live_constellation(constellation),
      failure_port(static_cast<basic_block&>(*this)),
      d_format(n_tx, layout),
      d_decoder(d_format)
{
    message_port_register_out(pdu_port());
}

void decoder_body::begin_frame(const pmt::pmt_t& metadata)
{
    if (missing_llrs() > 0)
        fail(d_metadata, "cut_short", "the next began before its end");
    d_collected = d_frame_llrs = 0;
    try {
        d_header = frame_tag::read_header(metadata, latest_grid()->bits);
    } catch (const std::invalid_argument& error) {
        fail(pmt::make_dict(), "tag", "its ofdm_frame tag is malformed");
        d_log.warn(*d_logger, std::string("unusable ofdm_frame tag: ") + error.what());
        return;
    }
    d_metadata = metadata;
    d_frame_llrs =
        d_format.payload_symbols(d_header) * d_format.n_data * d_header.bits_per_symbol;
    d_soft.resize(d_format.n_tx * d_frame_llrs);
}

void decoder_body::collect(const gr_vector_const_void_star& streams, int begin, int count)
{
    count = std::min(count, missing_llrs());
    if (count == 0)
        return;
    for (int stream = 0; stream < d_format.n_tx; stream++)
        quantize_llrs(static_cast<const float*>(streams[stream]) + begin,
                      count,
                      &d_soft[stream * d_frame_llrs + d_collected]);
    d_collected += count;
    if (missing_llrs() == 0)
        end_frame();
}

void decoder_body::end_frame()
{
    const bytes* packet = d_decoder.decode(d_header, d_soft);
    if (!packet)
        packet = decode_again();
    d_losses.record(d_header.sequence, packet != nullptr);
    d_error_rate = d_losses.share_lost();
    if (!packet) {
        fail(d_metadata, "payload", "its CRC is wrong");
        return;
    }
    message_port_pub(pdu_port(),
                     pmt::cons(d_metadata, pmt::init_u8vector(packet->size(), *packet)));
    d_delivered++;
}

} // namespace gr::lrmimo::ofdm

// SPDX-License-Identifier: GPL-3.0-or-later
#include "blocks/live_constellation.h"
#include "blocks/ofdm/failure_port.h"
#include "blocks/ofdm/loss_window.h"
#include "blocks/ports.h"
#include "blocks/restartable.h"
#include "blocks/throttled_log.h"
#include "phy/coding/packet_codec.h"
#include "tags/ofdm_tags.h"
#include "tags/recording_tag.h"
#include "tags/stamp.h"
#include <gnuradio/lrmimo/ofdm_decoder.h>

namespace gr::lrmimo {

namespace {

class ofdm_decoder_impl : public restartable<ofdm_decoder>,
                          public live_constellation,
                          public ofdm::failure_port
{
public:
    ofdm_decoder_impl(int n_tx,
                      const digital::constellation_sptr& constellation,
                      const ofdm_layout& layout)
        : gr::sync_block("ofdm_decoder", ports(n_tx, sizeof(float)), ports(0)),
          live_constellation(constellation),
          failure_port(static_cast<basic_block&>(*this)),
          d_format(n_tx, layout),
          d_decoder(d_format),
          d_iterative(d_format, d_decoder)
    {
        message_port_register_out(pdu_port());
    }

    std::uint64_t delivered() const override { return d_delivered; }
    std::uint64_t dropped() const override { return failures(); }
    double packet_error_rate() const override { return d_error_rate; }

    int work(int count, gr_vector_const_void_star& inputs, gr_vector_void_star&) override
    {
        get_tags_in_window(d_tags, 0, 0, count, ofdm::frame_tag::key());
        int done = 0;
        for (const tag_t& tag : d_tags) {
            if (d_repeats.is_copy(tag.value)) // each frame has a `sample` of its own
                continue;
            const int at = tag.offset - nitems_read(0);
            collect(inputs, done, at);
            begin_frame(tag.value);
            get_tags_in_window(d_recordings, 0, at, at + 1, ofdm::recording_tag::key());
            done = at;
        }
        collect(inputs, done, count);
        return count;
    }

private:
    void forget_stream() override
    {
        d_collected = d_frame_items = 0;
        d_repeats.forget();
        d_recordings.clear();
    }

    void begin_frame(const pmt::pmt_t& metadata)
    {
        if (d_collected < d_frame_items)
            fail(d_metadata, "cut_short", "the next began before its end");
        d_collected = d_frame_items = 0;
        try {
            d_header = ofdm::frame_tag::read_header(metadata, latest_grid()->bits);
        } catch (const std::invalid_argument& error) {
            fail(pmt::make_dict(), "tag", "its ofdm_frame tag is malformed");
            d_log.warn(*d_logger,
                       std::string("unusable ofdm_frame tag: ") + error.what());
            return;
        }
        d_metadata = metadata;
        d_frame_items = d_format.payload_symbols(d_header) * d_format.n_data *
                        d_header.bits_per_symbol;
        d_soft.resize(d_format.n_tx * d_frame_items);
    }

    void collect(const gr_vector_const_void_star& inputs, int begin, int end)
    {
        const int count = std::min(end - begin, d_frame_items - d_collected);
        if (count == 0)
            return;
        for (int stream = 0; stream < d_format.n_tx; stream++)
            ofdm::quantize_llrs(static_cast<const float*>(inputs[stream]) + begin,
                                count,
                                &d_soft[stream * d_frame_items + d_collected]);
        d_collected += count;
        if (d_collected == d_frame_items)
            end_frame();
    }

    void end_frame()
    {
        const ofdm::bytes* packet = d_decoder.decode(d_header, d_soft);
        if (!packet && !d_recordings.empty())
            packet = iterate(ofdm::recording_tag::read(d_recordings[0].value));
        d_losses.record(d_header.sequence, packet != nullptr);
        d_error_rate = d_losses.share_lost();
        if (!packet) {
            fail(d_metadata, "payload", "its CRC is wrong");
            return;
        }
        message_port_pub(
            pdu_port(),
            pmt::cons(d_metadata, pmt::init_u8vector(packet->size(), *packet)));
        d_delivered++;
    }

    const ofdm::bytes* iterate(const ofdm::recording_tag::recording& frame)
    {
        const ofdm::bytes* packet =
            frame ? d_iterative.decode(d_header, d_soft, *frame) : nullptr;
        if (packet)
            d_metadata = ofdm::with_iterations(d_metadata, d_iterative.iterations());
        return packet;
    }

    const ofdm::native_format d_format;
    ofdm::packet_decoder d_decoder;
    ofdm::iterative_decoder d_iterative;
    std::vector<tag_t> d_recordings; //!< none, or that of the frame under way
    ofdm::frame_header d_header;
    pmt::pmt_t d_metadata;
    ofdm::bytes d_soft;
    int d_frame_items = 0; //!< on each port
    int d_collected = 0;
    std::vector<tag_t> d_tags;
    repeat_filter d_repeats;
    ofdm::loss_window d_losses;
    std::atomic<std::uint64_t> d_delivered{ 0 };
    std::atomic<double> d_error_rate{ 0 };
    throttled_log d_log;
};

} // namespace

ofdm_decoder::sptr ofdm_decoder::make(int n_tx,
                                      const digital::constellation_sptr& constellation,
                                      const ofdm_layout& layout)
{
    check_ofdm_ports(n_tx, n_tx);
    return gnuradio::make_block_sptr<ofdm_decoder_impl>(n_tx, constellation, layout);
}

} // namespace gr::lrmimo

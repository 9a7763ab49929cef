// SPDX-License-Identifier: GPL-3.0-or-later
#include "blocks/live_constellation.h"
#include "blocks/ofdm/native_packets.h"
#include "blocks/restartable.h"
#include "tags/stamp.h"
#include <gnuradio/lrmimo/ofdm_decoder.h>

namespace gr::lrmimo {

namespace {

class ofdm_decoder_impl : public restartable<ofdm_decoder>, public live_constellation
{
public:
    ofdm_decoder_impl(int n_tx,
                      const digital::constellation_sptr& constellation,
                      const ofdm_layout& layout)
        : gr::sync_block("ofdm_decoder", ports(n_tx, sizeof(float)), ports(0)),
          live_constellation(constellation),
          d_payloads(ofdm::make_native_format(n_tx, layout))
    {
    }

    std::uint64_t delivered() const override { return d_pdus.delivered(); }
    std::uint64_t dropped() const override { return d_failures.failures(); }
    double packet_error_rate() const override { return d_packets.error_rate(); }

    bool start() override
    {
        d_pdus.begin_run();
        return ofdm_decoder::start();
    }

    int work(int count, gr_vector_const_void_star& inputs, gr_vector_void_star&) override
    {
        get_tags_in_window(d_tags, 0, 0, count, ofdm::frame_tag::key());
        int done = 0;
        for (const tag_t& tag : d_tags) {
            if (d_repeats.is_copy(tag.value)) // each frame has a `sample` of its own
                continue;
            const int at = tag.offset - nitems_read(0);
            collect(inputs, done, at - done);
            begin_frame(tag.value);
            done = at;
        }
        collect(inputs, done, count - done);
        return count;
    }

private:
    void forget_stream() override
    {
        d_missing = 0;
        d_repeats.forget();
        d_pdus.end_run();
    }

    void begin_frame(const pmt::pmt_t& metadata)
    {
        if (std::exchange(d_missing, 0) > 0)
            d_failures.fail(d_metadata, "cut_short", "the next began before its end");
        try {
            const auto head = ofdm::frame_tag::read_header(metadata, latest_grid()->bits);
            d_coding = d_payloads.describe(head, nullptr).coding;
        } catch (const std::invalid_argument& error) {
            d_failures.fail(pmt::make_dict(), "tag", "its ofdm_frame tag is malformed");
            d_log.warn(*d_logger,
                       std::string("unusable ofdm_frame tag: ") + error.what());
            return;
        }
        d_metadata = metadata;
        d_llrs.resize(d_coding.symbols * d_coding.bits_a_symbol());
        d_missing = d_llrs.size() / d_coding.streams;
    }

    void collect(const gr_vector_const_void_star& streams, int begin, int count)
    {
        count = std::min(count, d_missing);
        if (count == 0)
            return;
        const std::size_t row = d_llrs.size() / streams.size();
        for (std::size_t stream = 0; stream < streams.size(); stream++)
            std::copy_n(static_cast<const float*>(streams[stream]) + begin,
                        count,
                        &d_llrs[(stream + 1) * row - d_missing]);
        d_missing -= count;
        if (d_missing > 0)
            return;
        ofdm::soft_payload soft(d_coding);
        soft.set(0, d_coding.symbols, d_llrs.data());
        const ofdm::checked_payload payload = soft.decode();
        d_packets.publish(
            d_metadata, d_coding, payload, !payload.is_whole && soft.is_clear());
    }

    const ofdm::native_payloads d_payloads;
    ofdm::pdu_output d_pdus{ *this, d_logger };
    ofdm::failure_port d_failures{ *this };
    ofdm::native_packets d_packets{ d_pdus, d_failures };
    std::vector<tag_t> d_tags;
    repeat_filter d_repeats;
    throttled_log d_log;

    pmt::pmt_t d_metadata;
    ofdm::payload_coding d_coding;
    ofdm::buffer<float> d_llrs;
    int d_missing = 0; //!< of those, on each stream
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

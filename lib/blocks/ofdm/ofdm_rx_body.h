// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "blocks/ofdm/frame_receiver.h"
#include "blocks/ofdm/native_front.h"
#include "blocks/ofdm/native_packets.h"
#include "blocks/tag_forwarding.h"
#include <deque>

namespace gr::lrmimo::ofdm {

//! The one block inside ofdm_rx, which was released as a hierarchical block.
class ofdm_rx_body : public native_front, public frame_receiver<gr::block>
{
public:
    ofdm_rx_body(const frame_format::sptr& format,
                 int n_rx,
                 const digital::constellation_sptr& constellation,
                 search_options search,
                 bool equalized,
                 int threads)
        : gr::block("ofdm_rx", ports(n_rx), ports(equalized ? format->n_tx : 0)),
          native_front(*this, d_logger, format, constellation, search),
          frame_receiver(*this, format->fft_len, threads)
    {
        set_tag_propagation_policy(TPP_DONT);
        settings.set(&decode_settings::streams, true);
        settings.set(&decode_settings::equalized_symbols, equalized ? INT_MAX : 0);
    }

    double packet_error_rate() const { return d_packets.error_rate(); }

    void forecast(int, gr_vector_int& required) override
    {
        std::fill(required.begin(), required.end(), next_output() ? 0 : required_items());
    }

    int general_work(int room,
                     gr_vector_int& available,
                     gr_vector_const_void_star& inputs,
                     gr_vector_void_star& outputs) override
    {
        // A result may have come since the forecast, but none can have gone.
        const bool is_done =
            !next_output() &&
            receive(*std::min_element(available.begin(), available.end()), inputs);
        const output* next = next_output();
        return next ? write(*next, room, outputs) : is_done ? finish() : 0;
    }

private:
    struct output {
        pmt::pmt_t metadata;
        buffer<cfloat> symbols;
    };

    void deliver(frame_result& result) override
    {
        const pmt::pmt_t metadata = report(result);
        if (!result.loss || result.loss == bad_checksum)
            d_packets.publish(
                metadata, result.description.coding, result.payload, result.is_clear);
        if (!result.equalized.empty()) {
            const std::scoped_lock lock(d_output_mutex);
            d_outputs.push_back({ metadata, std::move(result.equalized) });
        }
    }

    void forget_stream() override
    {
        frame_receiver::forget_stream();
        if (std::exchange(d_written, 0) > 0)
            d_outputs.pop_front();
        if (!was_interrupted(*this)) // their reader has had enough
            d_outputs.clear();
    }

    const output* next_output()
    {
        const std::scoped_lock lock(d_output_mutex);
        return d_outputs.empty() ? nullptr : &d_outputs.front();
    }

    int write(const output& frame, int room, gr_vector_void_star& streams)
    {
        if (d_written == 0) {
            tag_t tag;
            tag.key = frame_tag::key();
            tag.value = frame.metadata;
            tag_every_output(*this, tag, nitems_written(0));
        }
        const std::size_t length = frame.symbols.size() / streams.size();
        const int count = std::min<std::size_t>(room, length - d_written);
        for (std::size_t stream = 0; stream < streams.size(); stream++)
            std::copy_n(&frame.symbols[stream * length + d_written],
                        count,
                        static_cast<cfloat*>(streams[stream]));
        d_written = (d_written + count) % length;
        if (d_written == 0) {
            const std::scoped_lock lock(d_output_mutex);
            d_outputs.pop_front();
        }
        return count;
    }

    native_packets d_packets{ d_pdus, *this };
    std::mutex d_output_mutex;
    std::deque<output> d_outputs; //!< equalized symbols, for a display
    std::size_t d_written = 0;    //!< of the first
};

} // namespace gr::lrmimo::ofdm

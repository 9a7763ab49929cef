// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "blocks/ofdm/frame_receiver.h"
#include "blocks/ofdm/native_front.h"
#include "blocks/ofdm/native_packets.h"
#include <deque>

namespace gr::lrmimo::ofdm {

//! The one block inside ofdm_rx, which was released as a hierarchical block.
class ofdm_rx_body : public native_front, public frame_receiver<gr::block>
{
public:
    ofdm_rx_body(const native_formats& formats,
                 int n_rx,
                 const digital::constellation_sptr& constellation,
                 search_options search,
                 bool equalized,
                 int threads)
        : gr::block(
              "ofdm_rx",
              ports(n_rx),
              ports(equalized ? formats.head->n_tx * int(formats.payloads.size()) : 0)),
          native_front(*this, d_logger, formats, constellation, search),
          frame_receiver(*this, formats.head->fft_len, threads)
    {
        set_tag_propagation_policy(TPP_DONT);
        settings.set(&decode_settings::streams, true);
        settings.set(&decode_settings::equalized_symbols, equalized ? INT_MAX : 0);
    }

    const native_packets& packets() const { return d_packets; }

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
        std::optional<int> user; //!< who has a port, and so a rate, of its own
    };

    void deliver(frame_result& result) override
    {
        const pmt::pmt_t metadata = report(result);
        if (!result.loss || result.loss == bad_checksum)
            d_packets.publish(
                metadata, result.description.coding, result.payload, result.is_clear);
        else if (result.loss == cut_short && result.report.has_header)
            d_packets.count(result.description.coding, false);
        if (!result.equalized.empty()) {
            const std::scoped_lock lock(d_output_mutex);
            d_outputs.push_back({ metadata, std::move(result.equalized), result.user });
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
        const std::optional<int> user = frame.user;
        const int first = user.value_or(0),
                  count_of_ports = user ? 1 : int(streams.size());
        const std::size_t length = frame.symbols.size() / count_of_ports;
        const int count = std::min<std::size_t>(room, length - d_written);
        for (int port = first; port < first + count_of_ports; port++) {
            if (d_written == 0)
                add_item_tag(
                    port, nitems_written(port), frame_tag::key(), frame.metadata);
            std::copy_n(&frame.symbols[(port - first) * length + d_written],
                        count,
                        static_cast<cfloat*>(streams[port]));
        }
        d_written = (d_written + count) % length;
        if (d_written == 0) {
            const std::scoped_lock lock(d_output_mutex);
            d_outputs.pop_front();
        }
        if (user)
            produce(*user, count);
        return user ? WORK_CALLED_PRODUCE : count;
    }

    native_packets d_packets{ d_pdus, *this };
    std::mutex d_output_mutex;
    std::deque<output> d_outputs; //!< equalized symbols, for a display
    std::size_t d_written = 0;    //!< of the first
};

} // namespace gr::lrmimo::ofdm

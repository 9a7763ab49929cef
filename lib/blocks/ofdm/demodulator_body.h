// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "blocks/buffer_sizes.h"
#include "blocks/live_constellation.h"
#include "blocks/ofdm/failure_port.h"
#include "blocks/ofdm/frame_reporter.h"
#include "blocks/ports.h"
#include "blocks/restartable.h"
#include "blocks/throttled_log.h"
#include "phy/demodulate/frame_demodulator.h"
#include "phy/formats/native/native_format.h"
#include "phy/sync/frame_synchronizer.h"
#include "tags/ofdm_tags.h"
#include "tags/stamp.h"
#include <gnuradio/lrmimo/csi_tag.h>
#include <gnuradio/lrmimo/ofdm_demodulator.h>

namespace gr::lrmimo::ofdm {

//! The ofdm_demodulator block. As the first half of ofdm_rx, it also finds the frames.
class demodulator_body : public restartable<ofdm_demodulator>,
                         public live_constellation,
                         public failure_port
{
public:
    demodulator_body(int n_tx,
                     int n_rx,
                     const digital::constellation_sptr& constellation,
                     const ofdm_layout& layout,
                     int payload_symbols)
        : gr::block("ofdm_demodulator", ports(n_rx), ports(n_rx)),
          live_constellation(constellation),
          failure_port(static_cast<basic_block&>(*this)),
          d_format(n_tx, layout),
          d_demodulator(
              d_format,
              n_rx,
              payload_symbols,
              [this](const frame_header& head) { return fault_of(head); },
              [this](const dropped_frame& frame) { drop(frame); }),
          d_outputs(n_rx)
    {
        set_tag_propagation_policy(TPP_DONT);
        set_output_multiple(d_format.n_data);
    }

    //! Makes it do the work of an ofdm_synchronizer before it. Call it before the start.
    void synchronize(double threshold, double max_carrier_offset)
    {
        synchronizer.emplace(d_format, d_outputs.size(), threshold, max_carrier_offset);
        ask_for_long_inputs(*this);
    }

    std::optional<frame_synchronizer> synchronizer;
    std::uint64_t starts_found() const { return d_starts_found; }

    std::uint64_t frames() const override { return d_frames; }
    std::uint64_t dropped() const override { return failures(); }
    std::uint64_t spare_starts() const override { return d_demodulator.spare_starts(); }
    bool report_channel() const override { return d_reporter.with_channel; }
    void set_report_channel(bool report) override { d_reporter.with_channel = report; }

    pmt::pmt_t last_frame() const override { return d_reporter.latest(); }

    //! A frame that is going out needs no more input, which may never come.
    void forecast(int, gr_vector_int& required) override
    {
        std::fill(required.begin(), required.end(), d_sending ? 0 : 1);
    }

    int general_work(int room,
                     gr_vector_int& available,
                     gr_vector_const_void_star& inputs,
                     gr_vector_void_star& outputs) override
    {
        for (std::size_t port = 0; port < outputs.size(); port++)
            d_outputs[port] = static_cast<cfloat*>(outputs[port]);
        const int offered = *std::min_element(available.begin(), available.end());
        int taken = 0, made = 0;
        while (d_sending ? made + d_format.n_data <= room : taken < offered) {
            if (d_sending) {
                write_symbol(made);
                made += d_format.n_data;
                if (++d_symbol < d_demodulator.symbols())
                    continue;
            } else {
                const int count = std::min(offered - taken, cached_samples);
                take(inputs, taken, count);
                taken += count;
            }
            next_frame();
        }
        consume_each(taken);
        return made;
    }

private:
    static constexpr int cached_samples = 4096;

    void forget_stream() override
    {
        if (synchronizer)
            synchronizer->restart();
        d_demodulator.restart();
        d_sending = false;
        d_repeats.forget();
    }

    std::optional<std::string> fault_of(const frame_header& head) const
    {
        if (grid_with_bits(head.bits_per_symbol))
            return {};
        return "it has " + std::to_string(head.bits_per_symbol) +
               " bits a symbol, and the constellation has " +
               std::to_string(latest_grid()->bits);
    }

    void take(gr_vector_const_void_star inputs, int first, int count)
    {
        for (const void*& input : inputs)
            input = static_cast<const cfloat*>(input) + first;
        d_demodulator.append(inputs, count);
        get_tags_in_window(d_tags, 0, first, first + count, start_tag::key());
        for (const tag_t& tag : d_tags)
            try {
                if (d_repeats.is_repeat(tag.value))
                    continue;
                const auto start =
                    start_tag::read(tag.value, d_format, max_sync_lag(d_format));
                const std::int64_t found_at = tag.offset;
                d_starts.push_back({ found_at - start.lag, found_at, start.cfo });
            } catch (const std::invalid_argument& error) {
                const std::string cause = "its ofdm_start tag is malformed";
                fail(pmt::make_dict(), "tag", cause);
                d_log.warn(*d_logger, "dropped a frame: " + cause + ": " + error.what());
            }
        if (synchronizer)
            for (const frame_start& start : synchronizer->scan(inputs, count)) {
                const auto is_later = [&](const frame_start& tagged) {
                    return tagged.found_at > start.found_at;
                };
                d_starts.insert(std::find_if(d_starts.begin(), d_starts.end(), is_later),
                                start);
                d_starts_found++;
            }
        for (const frame_start& start : d_starts)
            d_demodulator.announce(start);
        d_starts.clear();
    }

    void drop(const dropped_frame& frame)
    {
        fail(describe(frame.report), frame.stage, frame.cause);
        d_log.warn(*d_logger, "dropped a frame: " + frame.cause);
    }

    pmt::pmt_t describe(const frame_report& report)
    {
        return d_reporter.describe(d_format, report, *d_logger);
    }

    void next_frame()
    {
        d_sending = d_demodulator.next();
        d_symbol = d_demodulator.first_payload_symbol();
    }

    void write_symbol(int at)
    {
        const std::uint64_t offset = nitems_written(0) + at;
        const bool first = d_symbol == d_demodulator.first_payload_symbol();
        if (first)
            tag_frame(offset);
        received_frame& frame = d_demodulator.frame();
        if (first || frame.has_changed(d_tagged_symbol, d_symbol))
            tag_channel(frame, offset);
        frame.correct(d_symbol, d_outputs.data(), at);
    }

    void tag_frame(std::uint64_t offset)
    {
        const auto& head = d_demodulator.head();
        const grid_ptr grid =
            head ? grid_with_bits(head->bits_per_symbol) : latest_grid();
        d_point_scale = 1 / std::sqrt(grid->power);
        add_item_tag(0, offset, frame_tag::key(), describe(d_demodulator.finish(*grid)));
        d_frames++;
    }

    void tag_channel(received_frame& frame, std::uint64_t offset)
    {
        frame.channel(d_symbol, d_point_scale, d_matrices);
        kernel::channel_state state;
        state.matrices = d_matrices.data();
        state.count = d_format.n_data;
        state.noise_var = frame.noise_var(d_symbol);
        add_item_tag(0,
                     offset,
                     csi_key(),
                     make_csi(state, d_format.n_tx, d_outputs.size(), offset));
        d_tagged_symbol = d_symbol;
    }

    const native_format d_format;
    frame_demodulator d_demodulator;
    repeat_filter d_repeats;
    bool d_sending = false;
    float d_point_scale = 1;
    int d_symbol = 0;
    int d_tagged_symbol = 0;
    std::vector<cfloat*> d_outputs;
    std::vector<cfloat> d_matrices;
    std::vector<tag_t> d_tags;
    std::vector<frame_start> d_starts; //!< in the samples of a call
    std::atomic<std::uint64_t> d_starts_found{ 0 };
    std::atomic<std::uint64_t> d_frames{ 0 };
    frame_reporter d_reporter;
    throttled_log d_log;
};

} // namespace gr::lrmimo::ofdm

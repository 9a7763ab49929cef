// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "kernel/detect/bit_padding.h"
#include <utility>

namespace gr::lrmimo::kernel {

//! Keeps a pipeline for the present options, and counts and erases by its statuses.
struct detection_engine {
    void set_channel(const reduced_channel& given)
    {
        check_channel_state(given.channel);
        check_options(given.options);
        if (n_rx < n_tx && !given.channel.noise_var && given.channel.noise_cov_count == 0)
            refuse("noise_var", "unknown", "given, with more streams than antennas");
        if (given.options.reduction != source.options.reduction ||
            (given.channel.noise_cov_count > 0) != (source.channel.noise_cov_count > 0))
            pipeline.reset();
        source = given;
        start_pipeline();
    }

    void clear_channel(status_t cause)
    {
        cleared = is_erasure(cause) ? cause : status_t::no_estimate;
        source.channel.owner.reset();
    }

    void detect(std::uint64_t position, const call& call)
    {
        if (call.side.priors && options.output != output_t::llr)
            refuse("output", name_of(options.output), "llr, to take priors");
        if (call.side.noise_vars && options.output != output_t::equalized)
            refuse(
                "output", name_of(options.output), "equalized, to give noise variances");
        report.changes.clear();
        if (call.length == 0)
            return;
        if (const bool given = call.side.priors;
            std::exchange(has_priors, given) != given)
            remake_pipeline();
        status_change run{ 0, report.status };
        if (cleared)
            report.note(0, *cleared);
        else
            run_pipeline(position, call);
        for (const status_change& next : report.changes) {
            close_run(call, run, next.sample);
            run = next;
        }
        close_run(call, run, call.length);
    }

    void run_pipeline(std::uint64_t position, const call& call)
    {
        const status_t reported = report.status;
        try {
            if (grids.is_mixed() && has_bits(options.output) && !call.in_rows) {
                pipeline->detect(position, padding.padded(call, grids, options.output));
                padding.copy_back(call, grids, options.output);
            } else {
                pipeline->detect(position, call);
            }
        } catch (...) { // interrupted, with vectors of this call still in the pipeline
            pipeline.reset();
            cleared = status_t::no_estimate;
            report.status = reported;
            throw;
        }
    }

    void remake_pipeline()
    {
        pipeline.reset();
        if (!cleared)
            start_pipeline();
    }

    void start_pipeline()
    {
        cleared = status_t::no_estimate; // stands if memory runs out
        const reduction_t reduction = source.options.reduction;
        const bool whitened = source.channel.noise_cov_count > 0;
        if (!pipeline)
            pipeline.reset(new_threaded_pipeline(factory,
                                                 { n_tx,
                                                   n_rx,
                                                   grids,
                                                   options,
                                                   reduction,
                                                   whitened,
                                                   has_priors,
                                                   &report }));
        pipeline->set_channel(source);
        cleared.reset();
    }

    //! Counts samples of one status, and erases them if it says so.
    void close_run(const call& call, const status_change& run, std::size_t end)
    {
        const std::size_t length = end - run.sample;
        report.counts.vectors += length;
        if (run.status == status_t::regularised)
            report.counts.regularised += length;
        if (run.status == status_t::unfinished)
            report.counts.unfinished += length;
        if (!is_erasure(run.status))
            return;
        report.counts.erased += length;
        const std::size_t width = call.in_rows ? n_tx : 1;
        for (int stream = 0; stream < (call.in_rows ? 1 : n_tx); stream++) {
            const int bits = call.in_rows ? grids.bits : grids[stream].bits;
            const std::size_t bytes = item_bytes(options.output) *
                                      (has_bits(options.output) ? bits : 1) * width;
            std::memset(static_cast<char*>(call.out[stream]) + run.sample * bytes,
                        0,
                        length * bytes);
            if (call.side.noise_vars)
                std::fill_n(call.side.noise_vars[stream] + run.sample * width,
                            length * width,
                            erased_noise_var);
        }
    }

    int n_tx;
    int n_rx;
    stream_grids grids;
    detector_options options;
    pipeline_factory factory = choose_pipeline_factory();
    bool has_priors = false;
    tally report = {};
    reduced_channel source = {};
    std::optional<status_t> cleared = status_t::no_estimate;
    std::unique_ptr<kernel::pipeline> pipeline = {};
    bit_padding padding = {};
};

} // namespace gr::lrmimo::kernel

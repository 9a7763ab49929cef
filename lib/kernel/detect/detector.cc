// SPDX-License-Identifier: GPL-3.0-or-later
#include "kernel/detect/pipeline.h"
#include <algorithm>
#include <cstring>
#include <utility>

namespace gr::lrmimo::kernel {

void check_options(const detector_options& options, const grid& constellation)
{
    check_range("method", int(options.method), 0, choices<method_t>::names.size() - 1);
    check_range("output", int(options.output), 0, int(output_t::indices32));
    check_range("list_size", options.list_size, 1, max_list_size);
    check_range("node_budget", options.node_budget, 1, 1e9);
    if (!(options.llr_clip > 0 && options.llr_clip <= 1e30))
        refuse("llr_clip", options.llr_clip, "above 0 and at most 1e30");
    check_range("rounds", options.rounds, 0, max_rounds);
    if (!(options.damping >= 0 && options.damping < 1))
        refuse("damping", options.damping, "at least 0 and below 1");
    check_range("threads", options.threads, 1, max_threads);
    if (options.output == output_t::indices && constellation.points.size() > 256)
        refuse("output",
               "'indices' with " + std::to_string(constellation.points.size()) +
                   " points",
               "'indices32' or 'bits' above 256 points, since an index is a byte");
}

void check_antennas(int n_tx, int n_rx, method_t method)
{
    if (method == method_t::ep || method == method_t::automatic)
        check_link_size(n_tx, n_rx);
    else if (n_rx >= n_tx || n_tx > max_tx)
        check_antennas(n_tx, n_rx);
    else
        refuse("n_rx",
               n_rx,
               "from n_tx (" + std::to_string(n_tx) + ") to " + std::to_string(max_rx) +
                   " for method '" + name_of(method) +
                   "'; only 'ep' and 'auto' separate more streams than antennas");
}

std::size_t item_bytes(output_t output)
{
    if (output == output_t::symbols || output == output_t::equalized)
        return sizeof(cfloat);
    return output == output_t::indices || output == output_t::bits ? 1 : 4;
}

int items_per_symbol(output_t output, const grid& constellation)
{
    return output == output_t::bits || output == output_t::llr ? constellation.bits : 1;
}

class detector::engine
{
public:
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
            pipeline->detect(position, call);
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
            pipeline.reset(new_threaded_pipeline(
                factory,
                { n_tx, n_rx, grid, options, reduction, whitened, has_priors, &report }));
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
        const std::size_t bytes =
            item_bytes(options.output) * items_per_symbol(options.output, grid) * width;
        for (int stream = 0; stream < (call.in_rows ? 1 : n_tx); stream++) {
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
    kernel::grid grid;
    detector_options options;
    pipeline_factory factory = choose_pipeline_factory();
    bool has_priors = false;
    tally report = {};
    reduced_channel source = {};
    std::optional<status_t> cleared = status_t::no_estimate;
    std::unique_ptr<kernel::pipeline> pipeline = {};
};

detector::detector(int n_tx,
                   int n_rx,
                   const grid& constellation,
                   const detector_options& options)
    : d_engine(new engine{ n_tx, n_rx, constellation, options })
{
    check_options(options, constellation);
    check_antennas(n_tx, n_rx, options.method);
}

detector::detector(detector&&) noexcept = default;
detector& detector::operator=(detector&&) noexcept = default;
detector::~detector() = default;

const detector_options& detector::options() const { return d_engine->options; }

void detector::set_options(const detector_options& options)
{
    check_options(options, d_engine->grid);
    check_antennas(d_engine->n_tx, d_engine->n_rx, options.method);
    d_engine->options = options;
    d_engine->remake_pipeline();
}

void detector::set_constellation(const grid& constellation)
{
    check_options(options(), constellation);
    d_engine->grid = constellation;
    set_options(options());
}

void detector::set_channel(const channel_state& channel, const reducer_options& options)
{
    d_engine->set_channel({ channel, options, nullptr, nullptr });
}

void detector::set_channel(const reduced_channel& channel)
{
    check_options(channel.options);
    if (!channel.status ||
        (!channel.transforms &&
         transform_of(channel.options.reduction) != transform_t::identity))
        refuse(
            "a reduced channel", "without transforms or statuses", "a reducer's result");
    d_engine->set_channel(channel);
}

void detector::set_channel(const channel_state& channel,
                           const reducer_options& options,
                           const float* transforms)
{
    d_engine->set_channel({ channel, options, transforms, nullptr });
}

void detector::clear_channel(status_t cause)
{
    d_engine->cleared = is_erasure(cause) ? cause : status_t::no_estimate;
    d_engine->source.channel.owner.reset();
}

void detector::detect(std::uint64_t position,
                      const cfloat* const* in,
                      void* const* out,
                      std::size_t length,
                      const side_streams& side)
{
    d_engine->detect(position, { in, out, length, false, side });
}

void detector::detect_rows(std::uint64_t position,
                           const cfloat* in,
                           void* out,
                           std::size_t length,
                           const side_streams& side)
{
    d_engine->detect(position, { &in, &out, length, true, side });
}

const std::vector<status_change>& detector::status_changes() const
{
    return d_engine->report.changes;
}

const detector_counts& detector::counts() const { return d_engine->report.counts; }

} // namespace gr::lrmimo::kernel

// SPDX-License-Identifier: GPL-3.0-or-later
#include "kernel/detect/tempered_pipeline.h"
#include <cstring>

namespace gr::lrmimo::kernel {

void check_options(const detector_options& options, const grid& constellation)
{
    check_range("method", int(options.method), 0, int(method_t::ml));
    check_range("output", int(options.output), 0, int(output_t::indices32));
    check_range("list_size", options.list_size, 1, max_list_size);
    check_range("node_budget", options.node_budget, 1, 1e9);
    if (!(options.llr_clip > 0 && options.llr_clip <= 1e30))
        refuse("llr_clip", options.llr_clip, "above 0 and at most 1e30");
    if (options.output == output_t::indices && constellation.points.size() > 256)
        refuse("output",
               "'indices' with " + std::to_string(constellation.points.size()) +
                   " points",
               "'indices32' or 'bits' above 256 points, since an index is a byte");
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
    engine(int n_tx, int n_rx, grid constellation, const detector_options& options)
        : options(options),
          d_n_tx(n_tx),
          d_n_rx(n_rx),
          d_grid(std::move(constellation)),
          d_factory(choose_pipeline_factory())
    {
        check_antennas(n_tx, n_rx);
        check_options(options, d_grid);
    }

    void set_options(const detector_options& wanted)
    {
        check_options(wanted, d_grid);
        options = wanted;
        d_pipeline.reset();
        if (!d_cleared)
            start_pipeline();
    }

    void set_constellation(grid constellation)
    {
        check_options(options, constellation);
        d_grid = std::move(constellation);
        set_options(options);
    }

    void set_channel(const reduced_channel& source)
    {
        check_channel_state(source.channel);
        check_options(source.options);
        if (source.options.reduction != d_source.options.reduction ||
            is_whitened(source) != is_whitened(d_source))
            d_pipeline.reset();
        d_source = source;
        start_pipeline();
    }

    void clear_channel(status_t cause)
    {
        d_cleared = is_erasure(cause) ? cause : status_t::no_estimate;
        d_source.channel.owner.reset();
    }

    void detect(std::uint64_t position, const call& call)
    {
        report.changes.clear();
        if (call.length == 0)
            return;
        status_change run{ 0, report.status };
        if (d_cleared)
            report.note(0, *d_cleared);
        else
            d_pipeline->detect(position, call);
        for (const status_change& next : report.changes) {
            close_run(call, run, next.sample);
            run = next;
        }
        close_run(call, run, call.length);
    }

    detector_options options;
    tally report;

private:
    static bool is_whitened(const reduced_channel& source)
    {
        return source.channel.noise_cov_count > 0;
    }

    void start_pipeline()
    {
        d_cleared = status_t::no_estimate; // stands if memory runs out
        if (!d_pipeline) {
            d_plan.emplace(d_n_tx,
                           d_n_rx,
                           d_grid,
                           options,
                           d_source.options.reduction,
                           is_whitened(d_source));
            if (tempered_pipeline::linear_share(*d_plan) > 0)
                d_pipeline = std::make_unique<tempered_pipeline>(
                    d_factory, *d_plan, d_grid, report);
            else
                d_pipeline.reset(d_factory(*d_plan, d_grid, report));
        }
        d_pipeline->set_channel(d_source);
        d_cleared.reset();
    }

    //! Counts samples of one status, and erases them if it says so.
    void close_run(const call& call, const status_change& run, std::size_t end)
    {
        const std::size_t length = end - run.sample;
        report.counts.vectors += length;
        if (run.status == status_t::regularised)
            report.counts.regularised += length;
        if (!is_erasure(run.status))
            return;
        report.counts.erased += length;
        const std::size_t bytes = item_bytes(options.output) *
                                  items_per_symbol(options.output, d_grid) *
                                  (call.in_rows ? d_n_tx : 1);
        for (int stream = 0; stream < (call.in_rows ? 1 : d_n_tx); stream++)
            std::memset(static_cast<char*>(call.out[stream]) + run.sample * bytes,
                        0,
                        length * bytes);
    }

    int d_n_tx;
    int d_n_rx;
    grid d_grid;
    pipeline_factory d_factory;
    reduced_channel d_source;
    std::optional<status_t> d_cleared = status_t::no_estimate;
    std::optional<plan> d_plan;
    std::unique_ptr<pipeline> d_pipeline;
};

detector::detector(int n_tx,
                   int n_rx,
                   const grid& constellation,
                   const detector_options& options)
    : d_engine(std::make_unique<engine>(n_tx, n_rx, constellation, options))
{
}

detector::detector(detector&&) noexcept = default;
detector& detector::operator=(detector&&) noexcept = default;
detector::~detector() = default;

const detector_options& detector::options() const { return d_engine->options; }

void detector::set_options(const detector_options& options)
{
    d_engine->set_options(options);
}

void detector::set_constellation(const grid& constellation)
{
    d_engine->set_constellation(constellation);
}

void detector::set_channel(const channel_state& channel, const reducer_options& options)
{
    d_engine->set_channel({ channel, options, nullptr, nullptr });
}

void detector::set_channel(const reduced_channel& channel)
{
    if (!channel.status ||
        (!channel.transforms && channel.options.reduction != reduction_t::none))
        refuse(
            "a reduced channel", "without transforms or statuses", "a reducer's result");
    d_engine->set_channel(channel);
}

void detector::clear_channel(status_t cause) { d_engine->clear_channel(cause); }

void detector::detect(std::uint64_t position,
                      const cfloat* const* in,
                      void* const* out,
                      std::size_t length)
{
    d_engine->detect(position, { in, out, length, false });
}

void detector::detect_rows(std::uint64_t position,
                           const cfloat* in,
                           void* out,
                           std::size_t length)
{
    d_engine->detect(position, { &in, &out, length, true });
}

const std::vector<status_change>& detector::status_changes() const
{
    return d_engine->report.changes;
}

const detector_counts& detector::counts() const { return d_engine->report.counts; }

} // namespace gr::lrmimo::kernel

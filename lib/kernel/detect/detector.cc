// SPDX-License-Identifier: GPL-3.0-or-later
#include "kernel/detect/engine.h"

namespace gr::lrmimo::kernel {

void check_options(const detector_options& options, const stream_grids& constellation)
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
    if (options.output == output_t::indices && constellation.bits > 8)
        refuse("output",
               "'indices' with " + std::to_string(1 << constellation.bits) + " points",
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
    return has_bits(output) ? constellation.bits : 1;
}

class detector::engine : public detection_engine
{
};

detector::detector(int n_tx,
                   int n_rx,
                   const stream_grids& constellation,
                   const detector_options& options)
    : d_engine(new engine{ { n_tx, n_rx, constellation, options } })
{
    set_options(options);
    constellation.check_streams(n_tx);
}

detector::detector(detector&&) noexcept = default;
detector& detector::operator=(detector&&) noexcept = default;
detector::~detector() = default;

const detector_options& detector::options() const { return d_engine->options; }

void detector::set_options(const detector_options& options)
{
    check_options(options, d_engine->grids);
    check_antennas(d_engine->n_tx, d_engine->n_rx, options.method);
    if (options.modulo && d_engine->n_tx * d_engine->n_rx != 1)
        refuse("modulo", "on", "off unless n_tx and n_rx are 1");
    d_engine->options = options;
    d_engine->remake_pipeline();
}

void detector::set_constellation(const stream_grids& constellation)
{
    check_options(options(), constellation);
    constellation.check_streams(d_engine->n_tx);
    d_engine->grids = constellation;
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

void detector::clear_channel(status_t cause) { d_engine->clear_channel(cause); }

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

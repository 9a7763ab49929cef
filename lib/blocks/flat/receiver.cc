// SPDX-License-Identifier: GPL-3.0-or-later
#include "blocks/flat/detection_body.h"
#include "blocks/flat/live_reduction.h"
#include "tags/diagnostics.h"
#include <chrono>
#include <gnuradio/lrmimo/csi_tag.h>
#include <gnuradio/lrmimo/receiver.h>

namespace gr::lrmimo {

namespace {

constexpr std::chrono::milliseconds diagnostics_interval(100);

class receiver_impl : public receiver, public detection_body, public live_reduction
{
public:
    receiver_impl(const detection_layout& layout, const options_t& options)
        : sync_interpolator("receiver", layout.inputs, layout.outputs, layout.most_items),
          detection_body(layout, csi_key()),
          live_reduction(options),
          d_options(options)
    {
        message_port_register_out(d_diagnostics_port);
    }

    int work(int noutput_items,
             gr_vector_const_void_star& in,
             gr_vector_void_star& out) override
    {
        detection_body::work(noutput_items, in, out);
        if (const auto now = std::chrono::steady_clock::now();
            now >= d_next_diagnostics) {
            if (!pmt::is_null(message_subscribers(d_diagnostics_port)))
                publish_diagnostics();
            d_next_diagnostics = now + diagnostics_interval;
        }
        return noutput_items;
    }

private:
    void check_constellations(const kernel::stream_grids& wanted) const override
    {
        detection_body::check_constellations(wanted);
        for (const kernel::grid& each : wanted.distinct())
            check_power(each);
    }

    void apply_changes() override
    {
        detection_body::apply_changes();
        if (d_options.symbol_energy != d_grids->power)
            d_live_reduction.set(&options_t::symbol_energy, d_grids->power);
        if (const int nodes = d_kernel.options().node_budget;
            d_options.max_nodes != nodes)
            d_live_reduction.set(&options_t::max_nodes, nodes);
        if (const auto options = d_live_reduction.take_change()) {
            d_options = *options;
            if (d_channel)
                d_kernel.set_channel(*d_channel, d_options);
        }
    }

    void forget_stream() override
    {
        d_channel.reset();
        detection_body::forget_stream();
    }

    std::uint64_t read_channel(const pmt::pmt_t& value) override
    {
        d_channel.reset(); // a tag that cannot be read ends the old channel too
        kernel::channel_state channel = read_csi(value, d_layout.n_tx, d_layout.n_rx);
        d_kernel.set_channel(channel, d_options);
        warn_if_noise_is_assumed(channel);
        d_channel = std::move(channel);
        return 0;
    }

    void publish_diagnostics()
    {
        diagnostics report{ {}, d_kernel.counts(), d_reported, faults() };
        if (d_channel)
            report.channel = kernel::measure_conditioning(
                *d_channel, d_layout.n_tx, d_layout.n_rx, d_options);
        message_port_pub(d_diagnostics_port, make_diagnostics(report));
        d_reported = report.counts;
    }

    options_t d_options;
    std::optional<kernel::channel_state> d_channel;
    const pmt::pmt_t d_diagnostics_port = pmt::intern("diagnostics");
    std::chrono::steady_clock::time_point d_next_diagnostics;
    kernel::detector_counts d_reported;
};

} // namespace

receiver::sptr receiver::make_mixed(int n_tx,
                                    int n_rx,
                                    const constellation_list& constellations,
                                    const kernel::detector_options& detection,
                                    kernel::reducer_options reduction,
                                    int vlen)
{
    const detection_layout layout(n_tx, n_rx, constellations, detection, vlen);
    reduction.symbol_energy = layout.grids.power;
    reduction.max_nodes = detection.node_budget;
    return gnuradio::make_block_sptr<receiver_impl>(layout, reduction);
}

receiver::sptr receiver::make(int n_tx,
                              int n_rx,
                              const digital::constellation_sptr& constellation,
                              reduction_t reduction,
                              double delta,
                              bool mmse,
                              method_t method,
                              output_t output,
                              int vlen,
                              int list_size,
                              double llr_clip,
                              int node_budget,
                              int rounds,
                              double damping,
                              int threads,
                              std::optional<int> max_sweeps)
{
    return make_with(
        n_tx,
        n_rx,
        constellation,
        { method, output, list_size, node_budget, llr_clip, rounds, damping, threads },
        { reduction, delta, mmse, 1, max_sweeps },
        vlen);
}

} // namespace gr::lrmimo

// SPDX-License-Identifier: GPL-3.0-or-later
#include "blocks/flat/receiver_body.h"
#include "tags/diagnostics.h"
#include <gnuradio/lrmimo/csi_tag.h>

namespace gr::lrmimo {

constexpr std::chrono::milliseconds diagnostics_interval(100);

receiver_body::receiver_body(const detection_layout& layout, const options_t& options)
    : sync_interpolator(
          "receiver", layout.inputs, layout.outputs, layout.items_per_symbol),
      detection_body(layout, csi_key()),
      live_reduction(options),
      d_options(options)
{
    message_port_register_out(d_diagnostics_port);
}

int receiver_body::work(int noutput_items,
                        gr_vector_const_void_star& in,
                        gr_vector_void_star& out)
{
    detection_body::work(noutput_items, in, out);
    if (const auto now = std::chrono::steady_clock::now(); now >= d_next_diagnostics) {
        if (!pmt::is_null(message_subscribers(d_diagnostics_port)))
            publish_diagnostics();
        d_next_diagnostics = now + diagnostics_interval;
    }
    return noutput_items;
}

void receiver_body::check_constellation(const kernel::grid& wanted) const
{
    detection_body::check_constellation(wanted);
    check_power(wanted);
}

void receiver_body::check_power(const kernel::grid& wanted)
{
    options_t options;
    options.symbol_energy = wanted.power;
    kernel::check_options(options);
}

void receiver_body::apply_changes()
{
    detection_body::apply_changes();
    if (d_options.symbol_energy != d_grid->power)
        d_live_reduction.set(&options_t::symbol_energy, d_grid->power);
    if (const auto options = d_live_reduction.take_change()) {
        d_options = *options;
        if (d_channel)
            d_kernel.set_channel(*d_channel, d_options);
    }
}

void receiver_body::forget_stream()
{
    d_channel.reset();
    detection_body::forget_stream();
}

std::uint64_t receiver_body::read_channel(const pmt::pmt_t& value)
{
    d_channel.reset(); // a tag that cannot be read ends the old channel too
    kernel::channel_state channel = read_csi(value, d_layout.n_tx, d_layout.n_rx);
    d_kernel.set_channel(channel, d_options);
    warn_if_noise_is_assumed(channel);
    d_channel = std::move(channel);
    return 0;
}

void receiver_body::publish_diagnostics()
{
    diagnostics report{ {}, d_kernel.counts(), d_reported, faults() };
    if (d_channel)
        report.channel = kernel::measure_conditioning(
            *d_channel, d_layout.n_tx, d_layout.n_rx, d_options);
    message_port_pub(d_diagnostics_port, make_diagnostics(report));
    d_reported = report.counts;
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
                              int threads)
{
    const detection_layout layout(
        n_tx,
        n_rx,
        constellation,
        { method, output, list_size, node_budget, llr_clip, rounds, damping, threads },
        vlen);
    const kernel::reducer_options options{ reduction, delta, mmse, layout.grid.power };
    return gnuradio::make_block_sptr<receiver_body>(layout, options);
}

} // namespace gr::lrmimo

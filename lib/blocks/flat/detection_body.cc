// SPDX-License-Identifier: GPL-3.0-or-later
#include "blocks/flat/detection_body.h"
#include "blocks/buffer_sizes.h"
#include "blocks/flat/missing_channel.h"
#include "blocks/tag_forwarding.h"
#include <gnuradio/lrmimo/csi_tag.h>
#include <gnuradio/lrmimo/lr_basis_tag.h>
#include <gnuradio/lrmimo/lr_status_tag.h>

namespace gr::lrmimo {

using kernel::detector_options;

//! A port for each stream or antenna, and then optional ones of floats.
static gr::io_signature::sptr
ports_and_floats(int count, std::size_t value_bytes, int optional, int vlen)
{
    check_range("vlen", vlen, 1, max_vlen);
    std::vector<int> sizes(count, int(value_bytes) * vlen);
    sizes.resize(count + optional, int(sizeof(float)) * vlen);
    return gr::io_signature::makev(count, count + optional, sizes);
}

detection_layout::detection_layout(int n_tx,
                                   int n_rx,
                                   const digital::constellation_sptr& constellation,
                                   const detector_options& options,
                                   int vlen)
    : n_tx(n_tx),
      n_rx(n_rx),
      vlen(vlen),
      constellation(constellation),
      grid(grid_of(constellation)),
      options(options),
      items_per_symbol(kernel::items_per_symbol(options.output, grid))
{
    kernel::check_antennas(n_tx, n_rx, options.method);
    const output_t output = options.output;
    inputs =
        ports_and_floats(n_rx, sizeof(cfloat), output == output_t::llr ? n_tx : 0, vlen);
    outputs = ports_and_floats(
        n_tx, kernel::item_bytes(output), output == output_t::equalized ? n_tx : 0, vlen);
}

detection_body::detection_body(const detection_layout& layout,
                               const pmt::pmt_t& channel_key)
    : live_constellation(layout.constellation),
      d_layout(layout),
      d_kernel(layout.n_tx, layout.n_rx, layout.grid, layout.options),
      d_live_detection(layout.options,
                       [this](const detector_options& changed) {
                           kernel::check_options(changed, d_layout.grid);
                           kernel::check_antennas(
                               d_layout.n_tx, d_layout.n_rx, changed.method);
                       }),
      d_channel_tags(channel_key),
      d_in(layout.n_rx),
      d_out(layout.n_tx),
      d_noise_vars(layout.n_tx),
      d_priors(layout.n_rx, layout.n_tx, layout.vlen)
{
    set_tag_propagation_policy(TPP_DONT);
    ask_for_long_outputs(*this, layout.n_tx);
}

detector_options detection_body::detection_options() const
{
    return d_live_detection.get();
}

void detection_body::set_method(method_t method)
{
    d_live_detection.set(&detector_options::method, method);
}

void detection_body::set_list_size(int list_size)
{
    d_live_detection.set(&detector_options::list_size, list_size);
}

void detection_body::set_llr_clip(double llr_clip)
{
    d_live_detection.set(&detector_options::llr_clip, llr_clip);
}

void detection_body::set_node_budget(int node_budget)
{
    d_live_detection.set(&detector_options::node_budget, node_budget);
}

void detection_body::set_rounds(int rounds)
{
    d_live_detection.set(&detector_options::rounds, rounds);
}

void detection_body::set_damping(double damping)
{
    d_live_detection.set(&detector_options::damping, damping);
}

void detection_body::set_threads(int threads)
{
    d_live_detection.set(&detector_options::threads, threads);
}

kernel::detector_counts detection_body::counts() const
{
    const std::scoped_lock lock(d_counts_mutex);
    return d_counts;
}

std::uint64_t detection_body::faults() const { return d_faults; }

bool detection_body::check_topology(int inputs, int outputs)
{
    const auto check = [this](const char* name, int connected) {
        if (connected != 0 && connected != d_layout.n_tx)
            refuse(alias() + ": the number of " + name,
                   connected,
                   "0 or n_tx (" + std::to_string(d_layout.n_tx) + ")");
    };
    check("prior inputs", std::max(0, inputs - d_layout.n_rx));
    check("noise variance outputs", std::max(0, outputs - d_layout.n_tx));
    return true;
}

void detection_body::forecast(int noutput_items, gr_vector_int& required)
{
    sync_interpolator::forecast(noutput_items, required);
    d_priors.forecast(interpolation(), required);
}

int detection_body::general_work(int noutput_items,
                                 gr_vector_int& available,
                                 gr_vector_const_void_star& in,
                                 gr_vector_void_star& out)
{
    return stoppable_work([&] {
        if (in.size() == d_in.size())
            return sync_interpolator::general_work(noutput_items, available, in, out);
        const int items =
            d_priors.gather(*this, noutput_items, available, in) / interpolation();
        if (items == 0)
            return 0;
        const int made = work(items * interpolation(), in, out);
        d_priors.drop(made);
        for (int port = 0; port < d_layout.n_rx; port++)
            consume(port, items);
        return made;
    });
}

int detection_body::work(int noutput_items,
                         gr_vector_const_void_star& in,
                         gr_vector_void_star& out)
{
    apply_changes();

    const int items = noutput_items / interpolation();
    const std::uint64_t first = nitems_read(0);
    std::size_t done = 0;
    for (const gr::tag_t& tag : d_channel_tags.next(*this, items)) {
        const std::size_t tagged = (tag.offset - first) * d_layout.vlen;
        detect(in, out, done, tagged);
        adopt(tag.value);
        done = tagged;
    }
    detect(in, out, done, std::size_t(items) * d_layout.vlen);
    forward_tags(items);

    const std::scoped_lock lock(d_counts_mutex);
    d_counts = d_kernel.counts();
    return noutput_items;
}

void detection_body::apply_changes()
{
    if (const auto options = d_live_detection.take_change())
        d_kernel.set_options(*options);
    if (grid_ptr wanted = wanted_grid(); wanted != d_grid) {
        d_grid = std::move(wanted);
        d_kernel.set_constellation(*d_grid);
    }
}

void detection_body::check_constellation(const kernel::grid& wanted) const
{
    const output_t output = d_layout.options.output;
    if (kernel::items_per_symbol(output, wanted) != d_layout.items_per_symbol)
        refuse("constellation",
               "of " + std::to_string(wanted.bits) + " bits a symbol",
               "of " + std::to_string(d_layout.grid.bits) +
                   ", since another would change the rate of the '" + name_of(output) +
                   "' outputs; make a new block for that");
    kernel::check_options(d_layout.options, wanted);
}

void detection_body::forget_stream()
{
    d_kernel.clear_channel(status_t::no_estimate);
    d_channel_tags.forget();
    d_priors.forget();
    d_owes_status = d_faults > 0;
    renew_long_outputs(*this, d_layout.n_tx);
}

void detection_body::adopt(const pmt::pmt_t& value)
{
    try {
        d_position = read_channel(value);
        d_tag_error.clear();
    } catch (const std::exception& error) {
        d_kernel.clear_channel(status_t::malformed);
        d_tag_error = error.what();
    }
}

void detection_body::warn_if_noise_is_assumed(const kernel::channel_state& channel)
{
    if (channel.noise_var || channel.noise_cov_count > 0 || d_warned_of_noise)
        return;
    const output_t output = d_layout.options.output;
    if (output == output_t::llr || detail()->noutputs() > d_layout.n_tx) {
        d_logger->warn("the csi tag has no noise_var, so {} assume {:g}",
                       output == output_t::llr ? "LLRs" : "the noise variances",
                       kernel::assumed_noise_share * d_grid->power);
        d_warned_of_noise = true;
    } else if (d_kernel.options().method == method_t::ep &&
               output != output_t::equalized) {
        d_logger->info(
            "the csi tag has no noise_var, so ep is no better than zero forcing");
        d_warned_of_noise = true;
    }
}

void detection_body::detect(const gr_vector_const_void_star& in,
                            const gr_vector_void_star& out,
                            std::size_t begin,
                            std::size_t end)
{
    if (begin == end)
        return;
    const std::size_t symbol_bytes =
        kernel::item_bytes(d_layout.options.output) * interpolation();
    for (std::size_t port = 0; port < d_in.size(); port++)
        d_in[port] = static_cast<const cfloat*>(in[port]) + begin;
    for (std::size_t port = 0; port < d_out.size(); port++)
        d_out[port] = static_cast<char*>(out[port]) + begin * symbol_bytes;

    kernel::side_streams side;
    if (in.size() > d_in.size())
        side.priors = d_priors.from(begin * interpolation());
    for (std::size_t port = d_out.size(); port < out.size(); port++) {
        d_noise_vars[port - d_out.size()] = static_cast<float*>(out[port]) + begin;
        side.noise_vars = d_noise_vars.data();
    }

    d_kernel.detect(d_position, d_in.data(), d_out.data(), end - begin, side);
    d_position += end - begin;
    const auto& changes = d_kernel.status_changes();
    // An unfinished basis is no fault, and could come and go with every sample.
    const auto shown = [](status_t status) {
        return status == status_t::unfinished ? status_t::ok : status;
    };
    if (std::exchange(d_owes_status, false) &&
        (changes.empty() || changes[0].sample > 0 ||
         shown(changes[0].status) == d_status))
        tag_status(begin);
    for (const kernel::status_change& change : changes)
        if (shown(change.status) != d_status)
            report(shown(change.status), begin + change.sample);
}

void detection_body::tag_status(std::size_t sample)
{
    gr::tag_t tag;
    tag.key = lr_status_key();
    tag.value = make_lr_status(d_status, nitems_read(0) * d_layout.vlen + sample);
    tag_every_output(*this, tag, output_offset(sample));
}

void detection_body::report(status_t status, std::size_t sample)
{
    d_status = status;
    tag_status(sample);
    if (status == status_t::ok)
        return;
    const std::uint64_t input_sample = nitems_read(0) * d_layout.vlen + sample;
    d_faults++;
    d_logs[static_cast<std::size_t>(status)].warn(
        *d_logger,
        "from sample " + std::to_string(input_sample) + ": " + explain(status));
}

std::string detection_body::explain(status_t status)
{
    if (status == status_t::regularised)
        return "the channel is singular, or nearly so; regularising it";
    if (status == status_t::non_finite)
        return "the channel holds a NaN or an infinity; erasing";
    const pmt::pmt_t& key = d_channel_tags.key();
    if (status == status_t::no_estimate)
        return why_no_channel(*this, key, d_layout.n_rx) + "; erasing";
    return "the " + pmt::symbol_to_string(key) + " tag is malformed (" +
           (d_tag_error.empty() ? "noise_cov is not positive definite" : d_tag_error) +
           "); erasing";
}

void detection_body::forward_tags(int items)
{
    distinct_input_tags(*this, d_layout.n_rx, items, d_passing);
    for (const gr::tag_t& tag : d_passing)
        if (tag.key != csi_key() && tag.key != lr_basis_key())
            tag_every_output(
                *this, tag, output_offset((tag.offset - nitems_read(0)) * d_layout.vlen));
}

std::uint64_t detection_body::output_offset(std::size_t sample)
{
    return nitems_written(0) + sample * interpolation() / d_layout.vlen;
}

} // namespace gr::lrmimo

// SPDX-License-Identifier: GPL-3.0-or-later
#include "blocks/flat/detection_body.h"
#include "blocks/buffer_sizes.h"
#include "blocks/flat/missing_channel.h"
#include "blocks/tag_forwarding.h"
#include <gnuradio/lrmimo/csi_tag.h>
#include <gnuradio/lrmimo/lr_basis_tag.h>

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

static kernel::stream_grids grids_of(const constellation_list& constellations, int n_tx)
{
    std::vector<kernel::grid> each;
    for (const digital::constellation_sptr& constellation : constellations)
        each.push_back(grid_of(constellation));
    kernel::stream_grids grids(std::move(each));
    grids.check_streams(n_tx);
    return grids;
}

detection_layout::detection_layout(int n_tx,
                                   int n_rx,
                                   const constellation_list& constellations,
                                   const detector_options& options,
                                   int vlen)
    : n_tx(n_tx),
      n_rx(n_rx),
      vlen(vlen),
      constellations(constellations),
      grids(grids_of(constellations, n_tx)),
      options(options)
{
    kernel::check_antennas(n_tx, n_rx, options.method);
    for (int stream = 0; stream < n_tx; stream++)
        items_per_symbol.push_back(
            kernel::items_per_symbol(options.output, grids[stream]));
    most_items = *std::max_element(items_per_symbol.begin(), items_per_symbol.end());
    const output_t output = options.output;
    inputs =
        ports_and_floats(n_rx, sizeof(cfloat), output == output_t::llr ? n_tx : 0, vlen);
    outputs = ports_and_floats(
        n_tx, kernel::item_bytes(output), output == output_t::equalized ? n_tx : 0, vlen);
}

detection_body::detection_body(const detection_layout& layout,
                               const pmt::pmt_t& channel_key)
    : d_layout(layout),
      d_kernel(layout.n_tx, layout.n_rx, layout.grids, layout.options),
      d_live_detection(layout.options,
                       [this](const detector_options& changed) {
                           kernel::check_options(changed, d_layout.grids);
                           kernel::check_antennas(
                               d_layout.n_tx, d_layout.n_rx, changed.method);
                       }),
      d_channel_tags(channel_key),
      d_in(layout.n_rx),
      d_out(layout.n_tx),
      d_noise_vars(layout.n_tx),
      d_priors(layout.n_rx, layout.items_per_symbol, layout.vlen)
{
    set_tag_propagation_policy(TPP_DONT);
    ask_for_long_outputs(*this, layout.n_tx);
}

constellation_list detection_body::constellations() const
{
    const std::scoped_lock lock(d_mutex);
    return d_constellations;
}

void detection_body::set_constellations(const constellation_list& constellations)
{
    const auto grids =
        std::make_shared<kernel::stream_grids>(grids_of(constellations, d_layout.n_tx));
    check_constellations(*grids);
    const std::scoped_lock lock(d_mutex);
    d_constellations = constellations;
    d_latest_grids = grids;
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
    const std::scoped_lock lock(d_mutex);
    return d_counts;
}

std::uint64_t detection_body::faults() const { return d_report.faults(); }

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
    d_priors.forecast(required);
}

int detection_body::general_work(int noutput_items,
                                 gr_vector_int& available,
                                 gr_vector_const_void_star& in,
                                 gr_vector_void_star& out)
{
    return stoppable_work([&] {
        int items = noutput_items / interpolation();
        if (in.size() > d_in.size())
            items = d_priors.gather(*this, items, available, in);
        if (items == 0)
            return 0;
        const int made = work(items * interpolation(), in, out);
        if (in.size() > d_in.size())
            d_priors.drop(items);
        for (int port = 0; port < d_layout.n_rx; port++)
            consume(port, items);
        if (!d_grids->is_mixed())
            return made;
        for (std::size_t port = 0; port < out.size(); port++)
            produce(port, items * items_on(port));
        return int(WORK_CALLED_PRODUCE);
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

    const std::scoped_lock lock(d_mutex);
    d_counts = d_kernel.counts();
    return noutput_items;
}

void detection_body::apply_changes()
{
    if (const auto options = d_live_detection.take_change())
        d_kernel.set_options(*options);
    const std::scoped_lock lock(d_mutex);
    if (d_latest_grids != d_grids) {
        d_grids = d_latest_grids;
        d_kernel.set_constellation(*d_grids);
    }
}

void detection_body::check_constellations(const kernel::stream_grids& wanted) const
{
    const output_t output = d_layout.options.output;
    for (int stream = 0; stream < d_layout.n_tx; stream++)
        if (kernel::items_per_symbol(output, wanted[stream]) != items_on(stream))
            refuse("constellation",
                   "of " + std::to_string(wanted[stream].bits) + " bits a symbol",
                   "of " + std::to_string(items_on(stream)) +
                       ", since another would change the rate of the '" +
                       name_of(output) + "' outputs; make a new block for that");
    kernel::check_options(d_layout.options, wanted);
}

void detection_body::forget_stream()
{
    d_kernel.clear_channel(status_t::no_estimate);
    d_channel_tags.forget();
    d_priors.forget();
    d_report.forget_stream();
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
                       kernel::assumed_noise_share * d_grids->power);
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
    const std::size_t item_bytes = kernel::item_bytes(d_layout.options.output);
    for (std::size_t port = 0; port < d_in.size(); port++)
        d_in[port] = static_cast<const cfloat*>(in[port]) + begin;
    for (std::size_t port = 0; port < d_out.size(); port++)
        d_out[port] = static_cast<char*>(out[port]) + begin * item_bytes * items_on(port);

    kernel::side_streams side;
    if (in.size() > d_in.size())
        side.priors = d_priors.from(begin);
    for (std::size_t port = d_out.size(); port < out.size(); port++) {
        d_noise_vars[port - d_out.size()] = static_cast<float*>(out[port]) + begin;
        side.noise_vars = d_noise_vars.data();
    }

    d_kernel.detect(d_position, d_in.data(), d_out.data(), end - begin, side);
    d_position += end - begin;
    d_report.follow(
        d_kernel.status_changes(),
        nitems_read(0) * d_layout.vlen + begin,
        *d_logger,
        [&](std::size_t sample, const gr::tag_t& tag) { put_tag(begin + sample, tag); },
        [this](status_t status) { return why_missing(status); });
}

std::string detection_body::why_missing(status_t status)
{
    const pmt::pmt_t& key = d_channel_tags.key();
    if (status == status_t::no_estimate)
        return why_no_channel(*this, key, d_layout.n_rx);
    return "the " + pmt::symbol_to_string(key) + " tag is malformed (" +
           (d_tag_error.empty() ? "noise_cov is not positive definite" : d_tag_error) +
           ")";
}

void detection_body::forward_tags(int items)
{
    distinct_input_tags(*this, d_layout.n_rx, items, d_passing);
    for (const gr::tag_t& tag : d_passing)
        if (tag.key != csi_key() && tag.key != lr_basis_key())
            put_tag((tag.offset - nitems_read(0)) * d_layout.vlen, tag);
}

void detection_body::put_tag(std::size_t sample, gr::tag_t tag)
{
    for (int port = 0; port < detail()->noutputs(); port++) {
        tag.offset = nitems_written(port) + sample * items_on(port) / d_layout.vlen;
        add_item_tag(port, tag);
    }
}

} // namespace gr::lrmimo

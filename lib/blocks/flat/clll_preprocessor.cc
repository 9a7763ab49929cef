// SPDX-License-Identifier: GPL-3.0-or-later
#include "blocks/flat/channel_tags.h"
#include "blocks/flat/live_reduction.h"
#include "blocks/restartable.h"
#include "blocks/tag_forwarding.h"
#include <atomic>
#include <cstring>
#include <gnuradio/lrmimo/clll_preprocessor.h>
#include <gnuradio/lrmimo/csi_tag.h>
#include <gnuradio/lrmimo/lr_basis_tag.h>

namespace gr::lrmimo {

namespace {

//! A complex port for each antenna. Refuses sizes outside the limits.
gr::io_signature::sptr antenna_ports(int n_tx, int n_rx, int vlen)
{
    check_antennas(n_tx, n_rx);
    check_range("vlen", vlen, 1, max_vlen);
    return ports(n_rx, sizeof(cfloat) * vlen);
}


class preprocessor_impl : public restartable<clll_preprocessor>, public live_reduction
{
public:
    preprocessor_impl(int n_tx, int n_rx, const options_t& options, int vlen)
        : sync_block("clll_preprocessor",
                     antenna_ports(n_tx, n_rx, vlen),
                     antenna_ports(n_tx, n_rx, vlen)),
          live_reduction(options),
          d_n_tx(n_tx),
          d_n_rx(n_rx),
          d_vlen(vlen),
          d_reducer(n_tx, n_rx, options)
    {
        set_tag_propagation_policy(TPP_DONT);
    }

    void set_symbol_energy(double symbol_energy) override
    {
        d_live_reduction.set(&options_t::symbol_energy, symbol_energy);
    }

    void set_node_budget(int node_budget) override
    {
        d_live_reduction.set(&options_t::max_nodes, node_budget);
    }

    std::uint64_t unfinished() const override { return d_unfinished; }
    std::uint64_t matrices() const override { return d_matrices; }
    std::uint64_t faults() const override { return d_faults; }

    int work(int items, gr_vector_const_void_star& in, gr_vector_void_star& out) override
    {
        return stoppable_work([&] {
            const std::uint64_t first = nitems_read(0);
            const auto& tags = d_csi_tags.next(*this, items);
            if (const auto options = d_live_reduction.take_change()) {
                d_reducer = kernel::reducer(d_n_tx, d_n_rx, *options);
                if (d_csi && (tags.empty() || tags.front().offset > first))
                    tag_basis(first, d_position);
            }
            for (const gr::tag_t& tag : tags)
                adopt(tag);
            d_position = tags.empty() ? d_position + std::uint64_t(items) * d_vlen
                                      : (first + items - tags.back().offset) * d_vlen;

            for (int port = 0; port < d_n_rx; port++) {
                std::memcpy(out[port], in[port], sizeof(cfloat) * d_vlen * items);
                // Each tag stays on its port. An earlier preprocessor's would compete
                // with ours.
                forward_tags_except(*this, port, items, { lr_basis_key() });
            }
            return items;
        });
    }

private:
    void forget_stream() override
    {
        d_csi = nullptr;
        d_csi_tags.forget();
    }

    void adopt(const gr::tag_t& tag)
    {
        d_csi = tag.value;
        if (!tag_basis(tag.offset, 0)) {
            d_faults++;
            return;
        }
        d_matrices += d_status.size();
        const auto count = [this](status_t status) {
            return std::count(d_status.begin(), d_status.end(), status);
        };
        d_unfinished += count(status_t::unfinished);
        d_faults += d_status.size() - count(status_t::ok) - count(status_t::unfinished);
    }

    //! Reduces the channel in force. Returns whether it could be read.
    bool tag_basis(std::uint64_t item, std::uint64_t position)
    {
        const std::uint64_t offset = item - nitems_read(0) + nitems_written(0);
        try {
            const lr_basis basis{ reduce(read_csi(d_csi, d_n_tx, d_n_rx)), position };
            add_item_tag(0,
                         offset,
                         lr_basis_key(),
                         make_lr_basis(basis, d_csi, d_n_tx, d_n_rx, offset));
            return true;
        } catch (const std::exception& error) {
            add_item_tag(0, offset, lr_basis_key(), make_lr_basis_fault(error.what()));
            d_csi = nullptr;
            return false;
        }
    }

    kernel::reduced_channel reduce(kernel::channel_state channel)
    {
        const options_t& options = d_reducer.options();
        d_transforms.resize(channel.count *
                            kernel::transform_floats(options.reduction, d_n_tx));
        d_status.resize(channel.count);
        d_reducer.reduce(channel,
                         { d_transforms.data(), nullptr, nullptr, d_status.data() });
        return { std::move(channel), options, d_transforms.data(), d_status.data() };
    }

    const int d_n_tx;
    const int d_n_rx;
    const int d_vlen;
    kernel::reducer d_reducer;
    channel_tags d_csi_tags{ csi_key() };
    pmt::pmt_t d_csi;             //!< in force; null if there is none
    std::uint64_t d_position = 0; //!< samples since its tag
    std::vector<float> d_transforms;
    std::vector<status_t> d_status;
    std::atomic<std::uint64_t> d_matrices = 0;
    std::atomic<std::uint64_t> d_faults = 0;
    std::atomic<std::uint64_t> d_unfinished = 0;
};

} // namespace

clll_preprocessor::sptr clll_preprocessor::make(int n_tx,
                                                int n_rx,
                                                reduction_t reduction,
                                                double delta,
                                                bool mmse,
                                                double symbol_energy,
                                                int vlen,
                                                std::optional<int> max_sweeps,
                                                int node_budget)
{
    const kernel::reducer_options options{ reduction,     delta,      mmse,
                                           symbol_energy, max_sweeps, node_budget };
    return gnuradio::make_block_sptr<preprocessor_impl>(n_tx, n_rx, options, vlen);
}

} // namespace gr::lrmimo

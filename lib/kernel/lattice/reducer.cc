// SPDX-License-Identifier: GPL-3.0-or-later
#include "kernel/interruption.h"
#include "kernel/simd/dispatch.h"
#include <gnuradio/lrmimo/kernel/reducer.h>

#ifndef LRMIMO_REDUCER_ENGINE
#define LRMIMO_REDUCER_ENGINE
class gr::lrmimo::kernel::reducer::engine
{
public:
    explicit engine(const reducer_options& options) : options(options) {}
    virtual ~engine() = default;
    virtual void reduce(const channel_state& channel, const reduction_output& output) = 0;

    const reducer_options options;
};
#endif

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "kernel/lattice/reducer.cc"
#include <hwy/foreach_target.h>

#include "kernel/lattice/basis_group-inl.h"
#include "kernel/lattice/gram_schmidt-inl.h"
#include "kernel/simd/transpose-inl.h"

HWY_BEFORE_NAMESPACE();
namespace gr::lrmimo::kernel::HWY_NAMESPACE {

class lane_reducer final : public reducer::engine
{
public:
    lane_reducer(int n_tx, int n_rx, const reducer_options& options)
        : engine(options),
          d_group(n_tx, n_rx, options.reduction == reduction_t::rlll),
          d_c_order(4 * n_rx * n_tx)
    {
    }

    void reduce(const channel_state& channel, const reduction_output& output) override
    {
        const lattice_arrays& sizes = d_group.arrays();
        const std::size_t row = sizes.columns * sizes.parts;
        const std::size_t square = sizes.columns * row, tall = sizes.rows * row;
        interruption_every<32> interruption;
        for (std::size_t first = 0; first < channel.count; first += lanes) {
            interruption.step();
            d_group.load(channel, first, options);
            const int count = d_group.channel().count;
            if (output.transforms)
                d_group.outputs[0] = { output.transforms + first * square,
                                       count * square };
            if (output.bases)
                d_group.outputs[1] = { output.bases + first * tall, count * tall };
            d_group.reduce(options.reduction, options.delta);
            if (output.bases && d_group.has_large_u())
                d_group.form_basis(false);
            with_view(sizes,
                      [&](auto a) LRMIMO_LAMBDA { store<decltype(a)>(output, first); });
        }
    }

private:
    //! Writes the results, from entry `first` on.
    template <class Lattice>
    HWY_NOINLINE void store(const reduction_output& output, std::size_t first) const
    {
        const Lattice a(d_group.arrays());
        const channel_lanes& channel = d_group.channel();
        const int n = a.n();
        auto* const c_order = numbers<Lattice::parts>(d_c_order.data());
        if (output.transforms) {
            for (int j = 0; j < n; j++)
                for (int row = 0; row < n; row++)
                    c_order[row * n + j] = a.u(j)[row] + a.zero(); // no -0
            const int width = n * n * Lattice::parts;
            lanes_to_rows(
                c_order->part, width, channel.count, output.transforms + first * width);
        }
        if (output.bases) {
            const vec unscale = splat(1) / channel.scale;
            const auto put = [&](int row, int j, const auto& entry) LRMIMO_LAMBDA {
                c_order[row * n + j] = entry * unscale;
            };
            if (d_group.has_large_u())
                for (int j = 0; j < n; j++)
                    for (int row = 0; row < a.rows(); row++)
                        put(row, j, a.q(j)[row]);
            else
                form_product(a, put);
            const int width = a.rows() * n * Lattice::parts;
            lanes_to_rows(
                c_order->part, width, channel.count, output.bases + first * width);
        }
        if (output.status)
            std::copy_n(channel.status, channel.count, output.status + first);
        if (vec swaps = d_group.swaps(); output.swaps)
            std::copy_n(&lane_of(swaps, 0), channel.count, output.swaps + first);
    }

    basis_group d_group;
    vec_buffer d_c_order; //!< room for a matrix on its way out
};

reducer::engine* new_reducer(int n_tx, int n_rx, const reducer_options& options)
{
    return new lane_reducer(n_tx, n_rx, options);
}

} // namespace gr::lrmimo::kernel::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace gr::lrmimo::kernel {

HWY_EXPORT(new_reducer);

void check_options(const reducer_options& options)
{
    check_range("reduction", int(options.reduction), 0, int(reduction_t::rlll));
    check_delta(options.delta);
    check_range("symbol_energy", options.symbol_energy, 1e-30, 1e30);
}

reducer::reducer(int n_tx, int n_rx, const reducer_options& options)
{
    check_antennas(n_tx, n_rx);
    check_options(options);
    d_engine.reset(LRMIMO_DISPATCH(new_reducer)(n_tx, n_rx, options));
}

reducer::reducer(reducer&&) noexcept = default;
reducer& reducer::operator=(reducer&&) noexcept = default;
reducer::~reducer() = default;

const reducer_options& reducer::options() const { return d_engine->options; }

void reducer::reduce(const channel_state& channel, const reduction_output& output)
{
    check_channel_state(channel);
    d_engine->reduce(channel, output);
}

} // namespace gr::lrmimo::kernel
#endif

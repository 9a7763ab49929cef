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
        : engine(options), d_group(n_tx, n_rx, is_real(options.reduction))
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
            d_group.reduce(options);
            with_view(sizes,
                      [&](auto a) LRMIMO_LAMBDA { store<decltype(a)>(output, first); });
        }
    }

private:
    //! Writes the results, from entry `first` on.
    template <class Lattice>
    HWY_NOINLINE void store(const reduction_output& output, std::size_t first)
    {
        constexpr int parts = Lattice::parts;
        const Lattice a(d_group.arrays());
        const channel_lanes& channel = d_group.channel();
        const int n = a.n(), count = channel.count;
        float *const transforms = output.transforms, *const bases = output.bases;
        const vec unscale = splat(1) / channel.scale;
        const auto write =
            [&](float* to, int rows, int row, int column, int columns, const auto& entry)
                LRMIMO_LAMBDA {
                    write_lanes<Lattice::is_fixed>(
                        [&](int e)
                            LRMIMO_LAMBDA { return entry(e / parts).part[e % parts]; },
                        columns * parts,
                        count,
                        to + ((first * rows + row) * n + column) * parts,
                        rows * n * parts);
                };

        // Where single precision will do, HU goes out as it is formed, and its arithmetic
        // overlaps the stores of U.
        constexpr int block = Lattice::is_fixed ? Lattice::size : 4;
        const bool is_formed = d_group.has_large_u() || n < block || a.is_tall();
        if (bases && is_formed)
            d_group.form_basis(false);
        for (int row = 0; row < a.rows(); row++) {
            if (transforms && row < n)
                write(transforms, n, row, 0, n, [&](int j) LRMIMO_LAMBDA {
                    return a.u(j)[row];
                });
            if (bases && is_formed)
                write(bases, a.rows(), row, 0, n, [&](int j) LRMIMO_LAMBDA {
                    return a.q(0)[j * a.rows() + row] * unscale;
                });
            for (int next = 0; bases && !is_formed && next < n; next += block) {
                const int column = std::min(next, n - block); // the last may overlap
                typename Lattice::entry sums[block];
                multiply_columns(a, row, column, sums);
                write(bases, a.rows(), row, column, block, [&](int j) LRMIMO_LAMBDA {
                    return sums[j] * unscale;
                });
            }
        }
        if (output.status)
            std::copy_n(channel.status, count, output.status + first);
        if (vec swaps = d_group.swaps(); output.swaps)
            std::copy_n(&lane_of(swaps, 0), count, output.swaps + first);
    }

    basis_group d_group;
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
    check_range(
        "reduction", int(options.reduction), 0, choices<reduction_t>::names.size() - 1);
    check_delta(options.delta);
    check_range("symbol_energy", options.symbol_energy, 1e-30, 1e30);
    check_range("max_sweeps", options.max_sweeps.value_or(0), 0, 1e9);
    check_range("node_budget", options.max_nodes, 1, 1e9);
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

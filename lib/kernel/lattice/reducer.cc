// SPDX-License-Identifier: GPL-3.0-or-later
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

HWY_BEFORE_NAMESPACE();
namespace gr::lrmimo::kernel::HWY_NAMESPACE {

class lane_reducer final : public reducer::engine
{
public:
    lane_reducer(int n_tx, int n_rx, const reducer_options& options)
        : engine(options), d_group(n_tx, n_rx, options.reduction == reduction_t::rlll)
    {
    }

    void reduce(const channel_state& channel, const reduction_output& output) override
    {
        for (std::size_t first = 0; first < channel.count; first += lanes) {
            d_group.load(channel, first, options);
            d_group.expect_to_store(output, first);
            d_group.reduce(options.reduction, options.delta);
            d_group.store(output, first);
        }
    }

private:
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

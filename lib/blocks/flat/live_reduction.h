// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "blocks/live_options.h"
#include <gnuradio/lrmimo/reduction_settings.h>

namespace gr::lrmimo {

//! The body of reduction_settings, for the preprocessor and the receiver.
class live_reduction : virtual public reduction_settings
{
public:
    using options_t = kernel::reducer_options;

    explicit live_reduction(const options_t& options)
        : d_live_reduction(
              options, [](const options_t& changed) { kernel::check_options(changed); })
    {
    }

    options_t reduction_options() const override { return d_live_reduction.get(); }

    void set_reduction(reduction_t reduction) override
    {
        d_live_reduction.set(&options_t::reduction, reduction);
    }

    void set_delta(double delta) override
    {
        d_live_reduction.set(&options_t::delta, delta);
    }

    void set_mmse(bool mmse) override { d_live_reduction.set(&options_t::mmse, mmse); }

    void set_max_sweeps(std::optional<int> max_sweeps) override
    {
        d_live_reduction.set(&options_t::max_sweeps, max_sweeps);
    }

protected:
    live_options<options_t> d_live_reduction;
};

} // namespace gr::lrmimo

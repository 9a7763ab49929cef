// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/lrmimo/kernel/reducer.h>

namespace gr::lrmimo {

/*!
 * \brief The settings of a block that reduces channels.
 *
 * Any thread may call these. A change acts on the channel in force, from the block's next
 * call on. A setter that refuses its value throws std::invalid_argument and changes
 * nothing.
 */
class LRMIMO_API reduction_settings
{
public:
    virtual ~reduction_settings() = default;

    virtual kernel::reducer_options reduction_options() const = 0;

    reduction_t reduction() const { return reduction_options().reduction; }
    double delta() const { return reduction_options().delta; }
    bool mmse() const { return reduction_options().mmse; }
    std::optional<int> max_sweeps() const { return reduction_options().max_sweeps; }

    virtual void set_reduction(reduction_t reduction) = 0;
    virtual void set_delta(double delta) = 0;
    virtual void set_mmse(bool mmse) = 0;
    virtual void set_max_sweeps(std::optional<int> max_sweeps) = 0;
};

} // namespace gr::lrmimo

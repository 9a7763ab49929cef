// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

// A way out of a call that takes long, for Ctrl-C and for a flowgraph's stop().

#include <chrono>
#include <functional>
#include <gnuradio/lrmimo/api.h>

namespace gr::lrmimo::kernel {

/*!
 * \brief While it lives, this thread's long loops call `check` every 50 ms.
 *
 * The check ends the call by throwing. Its outputs are then unfinished, and a detector
 * needs its channel again. A shorter call is never interrupted.
 */
class LRMIMO_API interruption_scope
{
public:
    explicit interruption_scope(std::function<void()> check);
    interruption_scope(const interruption_scope&) = delete;
    ~interruption_scope();

    void check_if_due();

private:
    std::function<void()> d_check;
    std::chrono::steady_clock::time_point d_due;
    interruption_scope* d_outer;
};

//! Runs the check of this thread's scope, if there is one and it is due.
LRMIMO_API void interruption_point();

//! An interruption point in a loop whose steps are too short to read the clock in each.
template <unsigned Steps>
class interruption_every
{
public:
    void step()
    {
        if (++d_steps % Steps == 0)
            interruption_point();
    }

private:
    unsigned d_steps = 0;
};

} // namespace gr::lrmimo::kernel

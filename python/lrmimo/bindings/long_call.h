// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "kernel/interruption.h"
#include <pybind11/pybind11.h>

namespace gr::lrmimo::bindings {

//! While it lives, other Python threads run, and Ctrl-C can end the kernel's work.
class long_call
{
private:
    static void check()
    {
        const pybind11::gil_scoped_acquire locked;
        if (PyErr_CheckSignals() != 0)
            throw pybind11::error_already_set();
        pybind11::module::import("gnuradio.lrmimo.thread_pool")
            .attr("raise_if_abandoned")();
    }

    pybind11::gil_scoped_release d_unlocked;
    kernel::interruption_scope d_scope{ check };
};

} // namespace gr::lrmimo::bindings

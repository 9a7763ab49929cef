// SPDX-License-Identifier: GPL-3.0-or-later
#include <pybind11/pybind11.h>

#define BINDER(name) void name(pybind11::module& module);
#include "binders.inc"
#undef BINDER

PYBIND11_MODULE(lrmimo_python, module)
{
    // Our blocks derive from, and take, types that these modules register.
    pybind11::module::import("gnuradio.gr");
    pybind11::module::import("gnuradio.digital");

#define BINDER(name) name(module);
#include "binders.inc"
#undef BINDER
}

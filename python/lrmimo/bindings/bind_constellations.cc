// SPDX-License-Identifier: GPL-3.0-or-later
#include "casts.h"
#include <gnuradio/lrmimo/constellations.h>

namespace {

bool is_rectangular_grid(const gr::digital::constellation_sptr& constellation)
{
    try {
        gr::lrmimo::grid_of(constellation);
        return true;
    } catch (const std::invalid_argument&) {
        return false;
    }
}

} // namespace

void bind_constellations(py::module& module)
{
    using gr::lrmimo::gray_constellation;
    // Companion shows str() of a field's value on the block's face.
    py::class_<gray_constellation,
               gr::digital::constellation,
               std::shared_ptr<gray_constellation>>(
        module, "gray_constellation", "What qam() and pam() return.")
        .def("__repr__", &gray_constellation::name);
    module.def("qam",
               &gr::lrmimo::qam,
               py::arg("order"),
               R"(Gray square QAM of unit mean power, as a digital.constellation.

order is 4, 16, 64, 256 or 1024. The high half of an index's bits picks the real part.)");
    module.def(
        "pam",
        &gr::lrmimo::pam,
        py::arg("order"),
        R"(Gray PAM of unit mean power on the real axis, as a digital.constellation.

order is 2 (BPSK), 4, 8, 16 or 32.)");
    module.def("is_rectangular_grid",
               &is_rectangular_grid,
               py::arg("constellation"),
               R"(Whether the detectors take this digital.constellation.

They take 2 to 1024 points, a power of two, that fill an evenly spaced rectangle.)");
}

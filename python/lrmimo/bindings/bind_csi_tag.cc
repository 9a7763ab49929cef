// SPDX-License-Identifier: GPL-3.0-or-later
#include "casts.h"
#include <gnuradio/lrmimo/csi_tag.h>

using namespace gr::lrmimo;
using namespace gr::lrmimo::bindings;

void bind_csi_tag(py::module& module)
{
    module.def(
        "make_csi",
        [](const py::object& H,
           std::optional<double> noise_var,
           std::int64_t hold,
           const py::object& noise_cov) {
            const c_array<cfloat> matrices(H);
            const auto ndim = matrices.ndim();
            if (ndim < 2)
                refuse("the shape of H", shape_of(matrices), "(..., n_rx, n_tx)");
            const int n_rx = matrices.shape(ndim - 2), n_tx = matrices.shape(ndim - 1);
            check_antennas(n_tx, n_rx);
            if (hold < 1)
                refuse("hold", hold, "1 or more");
            const auto covariance = to_matrices(noise_cov, "noise_cov", n_rx, n_rx);

            kernel::channel_state state;
            state.matrices = matrices.data();
            state.count = matrices.size() / (n_rx * n_tx);
            state.hold = hold;
            state.noise_var = noise_var;
            state.noise_cov = covariance.data();
            state.noise_cov_count = covariance.size() / (n_rx * n_rx);
            check_range(
                "the number of matrices in H", state.count, 1, max_matrices_per_tag);
            kernel::check_channel_state(state);
            return make_csi(state, n_tx, n_rx);
        },
        py::arg("H"),
        py::arg("noise_var") = py::none(),
        py::arg("hold") = 1,
        py::arg("noise_cov") = py::none(),
        R"(The value of a "csi" tag, or an estimate message, as a PMT.

H is (..., n_rx, n_tx). Sample i after the tag sees matrix (i // hold) % K of its K.
noise_var is E|w|^2 at one antenna. noise_cov, (n_rx, n_rx) or one for each matrix, is
E[w w^H]; it replaces noise_var.)");
}

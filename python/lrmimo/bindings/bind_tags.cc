// SPDX-License-Identifier: GPL-3.0-or-later
#include "casts.h"
#include <gnuradio/lrmimo/csi_tag.h>
#include <gnuradio/lrmimo/lr_basis_tag.h>

using namespace gr::lrmimo;
using namespace gr::lrmimo::bindings;

namespace {

pmt::pmt_t csi_from_arrays(const py::object& H,
                           std::optional<double> noise_var,
                           std::int64_t hold,
                           const py::object& noise_cov,
                           std::optional<std::uint64_t> stamp)
{
    const c_array<cfloat> matrices(H);
    const auto ndim = matrices.ndim();
    if (ndim < 2)
        refuse("the shape of H", shape_of(matrices), "(..., n_rx, n_tx)");
    const int n_rx = matrices.shape(ndim - 2), n_tx = matrices.shape(ndim - 1);
    check_link_size(n_tx, n_rx);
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
    check_range("the number of matrices in H", state.count, 1, max_matrices_per_tag);
    kernel::check_channel_state(state);
    return make_csi(state, n_tx, n_rx, stamp);
}

template <class T>
py::object
copy_matrices(const T* data, py::ssize_t count, py::ssize_t rows, py::ssize_t columns)
{
    return py::array_t<T>({ count, rows, columns }, data);
}

py::dict to_dict(const kernel::channel_state& state, int n_tx, int n_rx)
{
    py::dict entries;
    entries["H"] = copy_matrices(state.matrices, state.count, n_rx, n_tx);
    entries["noise_var"] = state.noise_var;
    entries["hold"] = state.hold;
    entries["noise_cov"] =
        state.noise_cov_count > 0
            ? copy_matrices(state.noise_cov, state.noise_cov_count, n_rx, n_rx)
            : py::none();
    return entries;
}

py::dict csi_to_dict(const pmt::pmt_t& value, int n_tx, int n_rx)
{
    return to_dict(read_csi(value, n_tx, n_rx), n_tx, n_rx);
}

py::dict basis_to_dict(const pmt::pmt_t& value, int n_tx, int n_rx)
{
    const lr_basis basis = read_lr_basis(value, n_tx, n_rx);
    const auto& [channel, options, transforms, status] = basis.reduced;
    py::dict entries = to_dict(channel, n_tx, n_rx);
    entries["U"] =
        is_real(options.reduction)
            ? copy_matrices(transforms, channel.count, 2 * n_tx, 2 * n_tx)
            : copy_matrices(
                  reinterpret_cast<const cfloat*>(transforms), channel.count, n_tx, n_tx);
    entries["status"] = py::array_t<std::uint8_t>(
        channel.count, reinterpret_cast<const std::uint8_t*>(status));
    entries["reduction"] = options.reduction;
    entries["delta"] = options.delta;
    entries["mmse"] = options.mmse;
    entries["symbol_energy"] = options.symbol_energy;
    entries["max_sweeps"] = options.max_sweeps;
    entries["node_budget"] = options.max_nodes;
    entries["position"] = basis.position;
    return entries;
}

} // namespace

void bind_tags(py::module& module)
{
    module.def("make_csi",
               &csi_from_arrays,
               py::arg("H"),
               py::arg("noise_var") = py::none(),
               py::arg("hold") = 1,
               py::arg("noise_cov") = py::none(),
               py::arg("stamp") = py::none(),
               R"(The value of a "csi" tag, or an estimate message, as a PMT.

H is (..., n_rx, n_tx). Sample i after the tag sees matrix (i // hold) % K of its K.
noise_var is E|w|^2 at one antenna. noise_cov, (n_rx, n_rx) or one for each matrix, is
E[w w^H]; it replaces noise_var. Give the tag's offset as stamp if K > 1 and the stream
may be replayed by a file_meta_source, which repeats old tags.)");

    module.def("read_csi",
               &csi_to_dict,
               py::arg("value"),
               py::arg("n_tx"),
               py::arg("n_rx"),
               R"(Reads the value of a "csi" tag, in any form that the blocks read.

Returns a dict of make_csi's arguments: H (K, n_rx, n_tx), noise_var, hold and noise_cov.
Raises ValueError naming what is malformed.)");

    module.def("read_lr_basis",
               &basis_to_dict,
               py::arg("value"),
               py::arg("n_tx"),
               py::arg("n_rx"),
               R"(Reads the value of an "lr_basis" tag.

Returns read_csi's dict with these added: U (K, n_tx, n_tx), or real and twice the size
for rlll; status (K,), 0 where the matrix was reduced; reduction, delta, mmse,
symbol_energy, max_sweeps and node_budget; and position, the tagged sample's place in the
schedule of the K matrices.
Raises ValueError naming what is malformed.)");
}

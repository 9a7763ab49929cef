// SPDX-License-Identifier: GPL-3.0-or-later

// Private helpers of lattice_analysis.py, which checks and shapes the arrays.

#include "casts.h"
#include "long_call.h"
#include <gnuradio/lrmimo/kernel/lattice_analysis.h>

using namespace gr::lrmimo;
using namespace gr::lrmimo::bindings;

namespace {

c_array<std::int64_t> count_operations(const c_array<std::complex<double>>& H,
                                       reduction_t reduction,
                                       double delta)
{
    check_range("the number of axes", H.ndim(), 3, 3);
    c_array<std::int64_t> table({ H.shape(0), py::ssize_t(5) });
    const long_call call;
    for (py::ssize_t k = 0; k < H.shape(0); k++) {
        kernel::interruption_point();
        const auto counts =
            kernel::count_operations(H.data(k), H.shape(2), H.shape(1), reduction, delta);
        const std::array row{ counts.reduction_flops,
                              counts.qr_flops,
                              counts.swaps,
                              counts.line_22_tests,
                              counts.line_22_passes };
        std::copy(row.begin(), row.end(), table.mutable_data(k));
    }
    return table;
}

double shortest_vector_length(const c_array<double>& basis, std::int64_t node_budget)
{
    check_range("the number of axes", basis.ndim(), 2, 2);
    const long_call call;
    return kernel::shortest_vector_length(
        basis.data(), basis.shape(0), basis.shape(1), node_budget);
}

std::pair<c_array<double>, std::size_t> closest_points(const c_array<double>& bases,
                                                       const c_array<double>& targets,
                                                       std::int64_t node_budget)
{
    const py::ssize_t count = targets.shape(1), rows = bases.shape(1), n = bases.shape(2);
    c_array<double> points({ bases.shape(0), count, n });
    std::size_t exhausted = 0;
    {
        const long_call call;
        for (py::ssize_t k = 0; k < bases.shape(0) && count > 0; k++) {
            kernel::interruption_point();
            exhausted += kernel::closest_points(bases.data(k),
                                                rows,
                                                n,
                                                targets.data(k),
                                                count,
                                                node_budget,
                                                points.mutable_data(k));
        }
    }
    return { points, exhausted };
}

} // namespace

void bind_lattice_analysis(py::module& module)
{
    module.def(
        "_count_operations",
        &count_operations,
        py::arg("H"),
        py::arg("reduction"),
        py::arg("delta"),
        "For H (K, n_rx, n_tx), a row of the fields of operation_counts a matrix.");
    module.def("_closest_points",
               &closest_points,
               py::arg("bases"),
               py::arg("targets"),
               py::arg("node_budget"),
               "For real bases (K, rows, n) and targets (K, T, rows), with a count of "
               "the searches that ran out of nodes.");
    module.def("_shortest_vector_length",
               &shortest_vector_length,
               py::arg("basis"),
               py::arg("node_budget"),
               "Of the lattice of one real basis; NaN if it cannot be found.");
}

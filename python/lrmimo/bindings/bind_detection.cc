// SPDX-License-Identifier: GPL-3.0-or-later
#include "casts.h"
#include <gnuradio/lrmimo/clll_preprocessor.h>
#include <gnuradio/lrmimo/detector.h>
#include <gnuradio/lrmimo/receiver.h>

using namespace gr::lrmimo;
using namespace gr::lrmimo::bindings;

namespace {

const kernel::reducer_options reducer_defaults;
const kernel::detector_options detector_defaults;

using one_or_each = std::variant<gr::digital::constellation_sptr, constellation_list>;

constellation_list list_of(const one_or_each& given)
{
    return given.index() == 0 ? constellation_list{ std::get<0>(given) }
                              : std::get<1>(given);
}

detector::sptr make_detector(int n_tx,
                             int n_rx,
                             const one_or_each& constellation,
                             method_t method,
                             output_t output,
                             int vlen,
                             int list_size,
                             double llr_clip,
                             int node_budget,
                             int rounds,
                             double damping,
                             int threads)
{
    return detector::make_mixed(
        n_tx,
        n_rx,
        list_of(constellation),
        { method, output, list_size, node_budget, llr_clip, rounds, damping, threads },
        vlen);
}

receiver::sptr make_receiver(int n_tx,
                             int n_rx,
                             const one_or_each& constellation,
                             reduction_t reduction,
                             double delta,
                             bool mmse,
                             method_t method,
                             output_t output,
                             int vlen,
                             int list_size,
                             double llr_clip,
                             int node_budget,
                             int rounds,
                             double damping,
                             int threads,
                             std::optional<int> max_sweeps)
{
    return receiver::make_mixed(
        n_tx,
        n_rx,
        list_of(constellation),
        { method, output, list_size, node_budget, llr_clip, rounds, damping, threads },
        { reduction, delta, mmse, 1, max_sweeps },
        vlen);
}

void bind_reduction_settings(py::module& module)
{
    using self = reduction_settings;
    py::class_<self, std::shared_ptr<self>>(
        module,
        "reduction_settings",
        "The settings of a block that reduces. A change acts on the channel in force.")
        .def("reduction", &self::reduction, "How U is found.")
        .def("delta", &self::delta, "The delta of the Lovasz condition.")
        .def("mmse", &self::mmse, "Whether H is extended when the noise is known.")
        .def("set_reduction",
             &self::set_reduction,
             py::arg("reduction"),
             "One of lrmimo.REDUCTIONS.")
        .def("max_sweeps", &self::max_sweeps, "The most sweeps of LLL, or None.")
        .def("set_max_sweeps",
             &self::set_max_sweeps,
             py::arg("max_sweeps"),
             "0 or more, or None for as many as a basis needs.")
        .def("set_delta", &self::set_delta, py::arg("delta"), "Above 0.5 and at most 1.")
        .def("set_mmse",
             &self::set_mmse,
             py::arg("mmse"),
             "Reduce [H; sqrt(N0/Es) I] whenever N0 is known.");
}

void bind_constellation_setting(py::module& module)
{
    using self = constellation_setting;
    py::class_<self, std::shared_ptr<self>>(
        module,
        "constellation_setting",
        "The constellation of a detector or an OFDM block.")
        .def("constellation", &self::constellation, "The one set last.")
        .def("set_constellation",
             &self::set_constellation,
             py::arg("constellation"),
             R"(Acts from a detector's next call, or from the next burst.

The blocks that receive OFDM keep the last constellation of each size, and use for each
frame the one that its header names. Raises ValueError for a change that would alter the
type or the rate of a port.)");
}

void bind_detection_block(py::module& module)
{
    using self = detection_block;
    block_class<self, constellation_setting, gr::sync_interpolator, gr::sync_block>(
        module,
        "detection_block",
        "The settings and counters that detector and receiver share.")
        .def("constellations",
             &self::constellations,
             "One for all streams, or one for each.")
        .def(
            "set_constellation",
            [](self& block, const one_or_each& constellation) {
                block.set_constellations(list_of(constellation));
            },
            py::arg("constellation"),
            R"(One for all streams, or a list with one for each. It acts from the next call.

Raises ValueError for a change that would alter the type or the rate of a port.)")
        .def("method", &self::method, "How each vector is decided.")
        .def("list_size", &self::list_size, "The paths that kbest and auto keep.")
        .def("llr_clip", &self::llr_clip, "The largest magnitude of an LLR.")
        .def("node_budget",
             &self::node_budget,
             "The nodes that a search of ml, kz or minkowski may visit.")
        .def("rounds", &self::rounds, "The times that ep and auto update each symbol.")
        .def("damping",
             &self::damping,
             "The share of the old estimate that an update keeps.")
        .def("threads", &self::threads, "The threads that share the work.")
        .def("set_threads", &self::set_threads, py::arg("threads"), "1 to 64.")
        .def("set_rounds", &self::set_rounds, py::arg("rounds"), "0 to 100.")
        .def("set_damping",
             &self::set_damping,
             py::arg("damping"),
             "At least 0 and below 1.")
        .def("set_method", &self::set_method, py::arg("method"), "One of lrmimo.METHODS.")
        .def("set_list_size", &self::set_list_size, py::arg("list_size"), "1 to 64.")
        .def("set_llr_clip", &self::set_llr_clip, py::arg("llr_clip"), "Above 0.")
        .def("set_node_budget",
             &self::set_node_budget,
             py::arg("node_budget"),
             "1 to 10^9.")
        .def("vectors", &self::vectors, "Vectors detected or erased so far.")
        .def("erased", &self::erased, "Vectors that had no usable channel.")
        .def("regularised", &self::regularised, "Vectors on a singular channel.")
        .def("searched", &self::searched, "Vectors for which ml ran a tree search.")
        .def("exhausted", &self::exhausted, "Searches that ran out of nodes.")
        .def("unfinished",
             &self::unfinished,
             "Vectors whose reduction stopped at its limit.")
        .def("share_searched", &self::share_searched, "searched() / vectors(), or 0.")
        .def("faults", &self::faults, "How often the status changed to anything but ok.");
}

void bind_preprocessor(py::module& module)
{
    using self = clll_preprocessor;
    block_class<self, reduction_settings, gr::sync_block>(
        module,
        "clll_preprocessor",
        R"(Reduces the channel of each "csi" tag, and adds an "lr_basis" tag for a detector.

The n_rx complex streams, of vlen samples an item, pass through with their tags.
reduction is one of lrmimo.REDUCTIONS, and 0.5 < delta <= 1. With mmse, it
reduces [H; sqrt(N0/Es) I] whenever the tag gives the noise; Es is symbol_energy.
max_sweeps stops clll, rlll and dual early. node_budget bounds each search of kz and
minkowski.)")
        .def(py::init(&self::make),
             py::arg("n_tx"),
             py::arg("n_rx"),
             py::arg("reduction") = reducer_defaults.reduction,
             py::arg("delta") = reducer_defaults.delta,
             py::arg("mmse") = reducer_defaults.mmse,
             py::arg("symbol_energy") = reducer_defaults.symbol_energy,
             py::arg("vlen") = 1,
             py::arg("max_sweeps") = py::none(),
             py::arg("node_budget") = reducer_defaults.max_nodes,
             "Raises ValueError for a parameter out of range.")
        .def("symbol_energy", &self::symbol_energy, "The constellation's mean power.")
        .def("set_symbol_energy",
             &self::set_symbol_energy,
             py::arg("symbol_energy"),
             "Above 0.")
        .def("node_budget", &self::node_budget, "The nodes that a search may visit.")
        .def("set_node_budget",
             &self::set_node_budget,
             py::arg("node_budget"),
             "1 to 10^9.")
        .def("unfinished",
             &self::unfinished,
             "Matrices whose reduction stopped at its limit.")
        .def("matrices", &self::matrices, "Matrices in the csi tags read so far.")
        .def("faults",
             &self::faults,
             "Unreadable tags, and singular or unusable matrices.");
}

//! Both constructors have the same arguments, apart from those of the reduction.
template <class Class, class Make, class... Trailing, class... Leading>
void def_constructor(Class block,
                     Make make,
                     const std::tuple<Trailing...>& trailing,
                     const Leading&... leading)
{
    block.def(py::init(make),
              py::arg("n_tx"),
              py::arg("n_rx"),
              py::arg("constellation"),
              leading...,
              py::arg("method") = detector_defaults.method,
              py::arg("output") = detector_defaults.output,
              py::arg("vlen") = 1,
              py::arg("list_size") = detector_defaults.list_size,
              py::arg("llr_clip") = detector_defaults.llr_clip,
              py::arg("node_budget") = detector_defaults.node_budget,
              py::arg("rounds") = detector_defaults.rounds,
              py::arg("damping") = detector_defaults.damping,
              py::arg("threads") = detector_defaults.threads,
              std::get<Trailing>(trailing)...,
              "Raises ValueError for a parameter out of range.");
}

} // namespace

void bind_detection(py::module& module)
{
    bind_reduction_settings(module);
    bind_constellation_setting(module);
    bind_detection_block(module);
    bind_preprocessor(module);

    def_constructor(
        block_class<detector, detection_block>(
            module,
            "detector",
            R"(Decides n_tx streams from n_rx antennas, on the last "lr_basis" tag on port 0.

constellation is any digital.constellation whose points fill a rectangular grid, or a list
with one for each stream.
method is one of lrmimo.METHODS; "kbest" keeps list_size paths, and "ml" has a node_budget.
"ep" makes rounds of updates, with damping. "auto" combines it with a list, and is best for LLRs.
threads share the samples of each tag, and the output does not depend on how many there are.
output is "symbols" or "equalized" (complex), "indices" (bytes), "indices32" (ints),
"bits" (a byte each) or "llr" (log P(1)/P(0), a float each, within llr_clip).
With "llr", n_tx optional float inputs take priors, and the outputs are then extrinsic.
With "equalized", n_tx optional float outputs give each symbol's noise variance.
With no usable channel the outputs are zero, and an "lr_status" tag says why.)"),
        &make_detector,
        std::tuple());

    def_constructor(
        block_class<receiver, detection_block, reduction_settings>(
            module,
            "receiver",
            R"(clll_preprocessor and detector in one: decides on the last "csi" tag on port 0.

It takes n_rx complex streams and gives n_tx, whose points are those of constellation.
reduction, delta, mmse and max_sweeps say how H is reduced, as for clll_preprocessor.
method picks the detector and output what it writes; help(lrmimo.detector) lists both,
and the other parameters. The symbol energy is the constellation's mean power. The
message port "diagnostics" gives condition numbers and counts up to ten times a second.
With "ep" and "auto", n_rx may be below n_tx if the tags give the noise.)"),
        &make_receiver,
        std::tuple(py::arg("max_sweeps") = py::none()),
        py::arg("reduction") = reducer_defaults.reduction,
        py::arg("delta") = reducer_defaults.delta,
        py::arg("mmse") = reducer_defaults.mmse);
}

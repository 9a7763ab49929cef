// SPDX-License-Identifier: GPL-3.0-or-later
#include "casts.h"
#include "long_call.h"
#include <gnuradio/lrmimo/modulo_slicer.h>
#include <gnuradio/lrmimo/precoder.h>

using namespace gr::lrmimo;
using namespace gr::lrmimo::bindings;
using namespace pybind11::literals;

namespace {

//! precoding.py shapes the arguments and shares out the threads.
py::dict precode_into(const c_array<cfloat>& h,
                      const c_array<cfloat>& symbols,
                      py::array x,
                      py::array gains,
                      const std::vector<cfloat>& points,
                      std::optional<double> noise_var,
                      const py::kwargs& given)
{
    constexpr py::ssize_t slab = 256; // matrices, whose prepared form stays in cache
    const int users = h.shape(1), antennas = h.shape(2);
    const py::ssize_t count = h.shape(0), hold = symbols.shape(1);
    const kernel::grid grid(points);
    const kernel::reducer_options reducing = reducer_options_of(given, grid.power);
    kernel::check_options(reducing);
    kernel::check_noise_var(noise_var);
    kernel::precoder precoder(users,
                              antennas,
                              grid,
                              { given["method"].cast<precoding_t>(),
                                given["list_size"].cast<int>(),
                                reducing.max_nodes });
    auto* const sent = static_cast<cfloat*>(x.mutable_data());
    auto* const heard = static_cast<float*>(gains.mutable_data());
    {
        const long_call call;
        for (py::ssize_t first = 0; first < count && hold > 0; first += slab) {
            kernel::channel_state channel;
            channel.matrices = h.data(first);
            channel.count = std::min(slab, count - first);
            channel.hold = hold;
            channel.noise_var = noise_var;
            precoder.precode_intervals(channel,
                                       reducing,
                                       symbols.data(first),
                                       sent + first * hold * antennas,
                                       heard + first);
        }
    }
    return dict_of(precoder.counts());
}

void bind_precoder(py::module& module)
{
    const auto make = [](int n_tx,
                         int users,
                         const gr::digital::constellation_sptr& constellation,
                         reduction_t reduction,
                         precoding_t method,
                         std::optional<double> noise_var,
                         bool mmse,
                         double delta,
                         int list_size,
                         int node_budget,
                         std::optional<int> max_sweeps,
                         int vlen,
                         const std::optional<std::string>& frame_tag) {
        return precoder::make(n_tx,
                              users,
                              constellation,
                              { { method, list_size, node_budget },
                                { reduction, delta, mmse, 1, max_sweeps },
                                noise_var,
                                vlen,
                                frame_tag.value_or("") });
    };
    const precoder_settings usual;
    block_class<precoder, constellation_setting, reduction_settings, gr::sync_block>(
        module,
        "precoder",
        R"(A stream of symbols for each user in, and a stream for each of n_tx antennas out.

H is users x n_tx, from "csi" tags on input 0 or messages on the port "csi". Each user hears
its own symbol, plus a multiple of the constellation's period, times the gain in the "lr_gain"
tag. With no usable channel the outputs are zero, and an "lr_status" tag says why.)")
        .def(py::init(make),
             "n_tx"_a,
             "users"_a,
             "constellation"_a,
             "reduction"_a = usual.reduction.reduction,
             "method"_a = usual.precoding.method,
             "noise_var"_a = py::none(),
             "mmse"_a = usual.reduction.mmse,
             "delta"_a = usual.reduction.delta,
             "list_size"_a = usual.precoding.list_size,
             "node_budget"_a = usual.precoding.node_budget,
             "max_sweeps"_a = py::none(),
             "vlen"_a = usual.vlen,
             "frame_tag"_a = usual.frame_tag,
             R"(method: one of lrmimo.PRECODERS. The rest is as for lrmimo.precode, and:
noise_var: at a user. None takes that of each estimate.
mmse: whether to regularise when the noise is known.
frame_tag: once input 0 has had such a tag, messages and new settings wait for the next.)")
        .def("method", &precoder::method, "How the perturbation is chosen.")
        .def("list_size", &precoder::list_size, "The paths that kbest keeps.")
        .def("node_budget", &precoder::node_budget, "The nodes that a search may visit.")
        .def("noise_var", &precoder::noise_var, "None if the estimates give it.")
        .def("set_method", &precoder::set_method, "method"_a, "One of lrmimo.PRECODERS.")
        .def("set_list_size", &precoder::set_list_size, "list_size"_a, "1 to 64.")
        .def("set_node_budget", &precoder::set_node_budget, "node_budget"_a, "1 to 10^9.")
        .def("set_noise_var",
             &precoder::set_noise_var,
             "noise_var"_a,
             "0 or more, or None.")
        .def("gain", &precoder::gain, "The users' mean gain on the latest channel.")
        .def("faults",
             &precoder::faults,
             "How often the status changed to anything but ok.");
}

void bind_modulo_slicer(py::module& module)
{
    const auto make = [](const gr::digital::constellation_sptr& constellation,
                         output_t output,
                         std::optional<std::int64_t> payload_length,
                         int user,
                         int users,
                         int training_length,
                         const py::object& training,
                         const std::optional<std::string>& frame_tag,
                         int subcarriers,
                         bool modulo,
                         double llr_clip) {
        return modulo_slicer::make(constellation,
                                   { output,
                                     payload_length,
                                     user,
                                     users,
                                     training_length,
                                     to_training(training, users),
                                     frame_tag.value_or(""),
                                     subcarriers,
                                     modulo,
                                     llr_clip });
    };
    block_class<modulo_slicer>(
        module,
        "modulo_slicer",
        R"(The receiver of one user of a precoder: divides by its gain, folds, and slices.

It learns the gain, its phase and the noise from the pilots of a pilot_inserter ahead of the
precoder, and removes them. Without payload_length it reads "lr_gain" tags instead.)")
        .def(py::init(make),
             "constellation"_a,
             "output"_a = output_t::symbols,
             "payload_length"_a = py::none(),
             "user"_a = 0,
             "users"_a = 1,
             "training_length"_a = 0,
             "training"_a = py::none(),
             "frame_tag"_a = py::none(),
             "subcarriers"_a = 1,
             "modulo"_a = true,
             "llr_clip"_a = kernel::default_llr_clip,
             R"(output: as for detector; "equalized" is the folded symbol.
payload_length, users, training_length, training: as at the pilot_inserter. Use 16 or
more pilots for each subcarrier.
user: the precoder's input whose symbols are ours.
frame_tag: the key that marks each first pilot. With None, frames follow one another from
the first sample.
subcarriers: that the samples take turns on, each with a gain of its own.
modulo: False behind a linear precoder.)")
        .def("gain", &modulo_slicer::gain, "The latest, of the first subcarrier.")
        .def("noise_var", &modulo_slicer::noise_var, "The latest; NaN if it is unknown.")
        .def("rewind",
             &modulo_slicer::rewind,
             "Say that the next run starts at sample 0.");
}

} // namespace

void bind_downlink(py::module& module)
{
    module.def("_precode_into", &precode_into);
    module.def("_period", [](const std::vector<cfloat>& points) {
        const kernel::grid grid(points);
        return kernel::period(grid) * grid.rotation;
    });
    module.attr("PRECODERS") = py::tuple(py::cast(choices<precoding_t>::names));
    bind_precoder(module);
    bind_modulo_slicer(module);
}

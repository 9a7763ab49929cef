// SPDX-License-Identifier: GPL-3.0-or-later
#include "casts.h"
#include <gnuradio/lrmimo/csi_ingest.h>
#include <gnuradio/lrmimo/pilot_estimator.h>
#include <gnuradio/lrmimo/pilot_inserter.h>

using namespace gr::lrmimo;
using namespace gr::lrmimo::bindings;
using namespace py::literals;

namespace {

constexpr const char* rewind_doc =
    "Say that you have rewound the sources, so that the next run starts at sample 0.";

void bind_csi_ingest(py::module& module)
{
    const auto make = [](int n_tx,
                         int n_rx,
                         source_t source,
                         std::int64_t coherence,
                         const py::object& channels,
                         std::optional<double> noise_var,
                         int intervals_per_tag,
                         bool wait_for_estimate,
                         double wait_timeout,
                         const std::string& tag_key) {
        check_link_size(n_tx, n_rx);
        return csi_ingest::make(n_tx,
                                n_rx,
                                source,
                                coherence,
                                to_matrices(channels, "channels", n_rx, n_tx),
                                noise_var,
                                intervals_per_tag,
                                wait_for_estimate,
                                wait_timeout,
                                tag_key);
    };
    block_class<csi_ingest>(
        module,
        "csi_ingest",
        R"(Turns channel estimates into "csi" tags on n_rx streams that it passes through.)")
        .def(py::init(make),
             "n_tx"_a,
             "n_rx"_a,
             "source"_a = source_t::message,
             "coherence"_a = 1,
             "channels"_a = py::none(),
             "noise_var"_a = py::none(),
             "intervals_per_tag"_a = 1,
             "wait_for_estimate"_a = false,
             "wait_timeout"_a = 10.0,
             "tag_key"_a = "csi",
             R"(Args:
    source: "message" reads the port "csi": what make_csi gives, with an optional entry
        "offset" naming the sample it applies from. "stream" reads input n_rx, whose items
        are matrices in C order. "table" reads channels. "tags" reads the tags on input 0.
    coherence: samples for each matrix of the stream or table.
    channels: an array (..., n_rx, n_tx), used in turn and repeated.
    noise_var: E|w|^2 at one antenna, for estimates that bring none.
    intervals_per_tag: matrices of the stream or table that may share a tag.
    wait_for_estimate: pass no sample before the first message.
    wait_timeout: seconds after which to pass them anyway.
    tag_key: the key of the tags that the source "tags" reads.)")
        .def("set_noise_var",
             &csi_ingest::set_noise_var,
             "noise_var"_a,
             "Change the noise variance, from the next tag.")
        .def("noise_var", &csi_ingest::noise_var, "For estimates that bring none.")
        .def("rewind", &csi_ingest::rewind, rewind_doc)
        .def("queued", &csi_ingest::queued, "Estimates that wait for their samples.")
        .def("dropped",
             &csi_ingest::dropped,
             "Estimates dropped as out of date, or over the queue's limits.")
        .def("malformed",
             &csi_ingest::malformed,
             "Messages and tags that were no estimate.");
}

void bind_pilot_inserter(py::module& module)
{
    module.def(
        "training_matrix",
        [](int n_tx, int training_length) {
            const kernel::training pilots(n_tx, training_length);
            return c_array<cfloat>({ n_tx, pilots.length }, pilots.symbols.data());
        },
        "n_tx"_a,
        "training_length"_a = 0,
        "The pilot blocks' default training: (n_tx, training_length or 2 * n_tx).");

    const auto make = [](int n_tx,
                         std::int64_t payload_length,
                         int training_length,
                         const py::object& training,
                         const std::optional<std::string>& frame_tag) {
        return pilot_inserter::make(n_tx,
                                    payload_length,
                                    training_length,
                                    to_training(training, n_tx),
                                    frame_tag.value_or(""));
    };
    block_class<pilot_inserter>(
        module,
        "pilot_inserter",
        "Puts training symbols before each payload of n_tx streams.")
        .def(py::init(make),
             "n_tx"_a,
             "payload_length"_a,
             "training_length"_a = 0,
             "training"_a = py::none(),
             "frame_tag"_a = "frame_start",
             R"(Args:
    payload_length: samples between pilots; 0 starts a frame at each frame_tag on input 0.
    training_length: pilots in a frame, n_tx or more; 0 means 2 * n_tx.
    training: your own pilots, (n_tx, length), in place of the orthogonal ones.
    frame_tag: the key that marks the first pilot on output 0; None writes no tag.)")
        .def("training_length", &pilot_inserter::training_length, "Pilots in a frame.");
}

void bind_pilot_estimator(py::module& module)
{
    const auto make = [](int n_tx,
                         int n_rx,
                         std::int64_t payload_length,
                         int training_length,
                         const py::object& training,
                         const std::optional<std::string>& frame_tag,
                         estimator_t estimator,
                         std::optional<double> noise_var,
                         std::optional<double> channel_power,
                         int noise_frames) {
        return pilot_estimator::make(
            n_tx,
            n_rx,
            payload_length,
            training_length,
            to_training(training, n_tx),
            frame_tag.value_or(""),
            { estimator, noise_var, channel_power, noise_frames });
    };
    block_class<pilot_estimator>(
        module,
        "pilot_estimator",
        R"(Removes the pilots from n_rx streams, and puts a "csi" tag on each payload.

It tracks no phase, so it is for simulation and cabled, locked radios; for anything else
use ofdm_tx and ofdm_rx. Even on a clean channel, symbols are wrong once a carrier offset
turns them by 0.125 cycles in a frame for QPSK, 0.047 for 16-QAM or 0.021 for 64-QAM. In
fading, stay below a tenth of that: 23 Hz at 1 MS/s, for 16-QAM and a payload of 200.)")
        .def(py::init(make),
             "n_tx"_a,
             "n_rx"_a,
             "payload_length"_a,
             "training_length"_a = 0,
             "training"_a = py::none(),
             "frame_tag"_a = py::none(),
             "estimator"_a = estimator_t::ls,
             "noise_var"_a = py::none(),
             "channel_power"_a = py::none(),
             "noise_frames"_a = 1,
             R"(Args:
    payload_length, training_length, training: as at the pilot_inserter.
    frame_tag: the key that marks each first pilot on input 0. With None, frames follow
        one another from the first sample.
    estimator: "ls" is Y P^H (P P^H)^-1, for pilots sent as P and received as Y. "lmmse" adds
        noise_var / channel_power to the diagonal of P P^H.
    noise_var: E|w|^2 at one antenna. None estimates it, given more than n_tx pilots.
    channel_power: E|h|^2, for "lmmse". None takes it from each frame.
    noise_frames: the noise estimate is averaged over about this many frames. That of one
        frame has a relative deviation of 1 / sqrt(n_rx * (training_length - n_tx)).)")
        .def("training_length", &pilot_estimator::training_length, "Pilots in a frame.")
        .def("frames", &pilot_estimator::frames, "Estimates made.")
        .def("frames_cut_short",
             &pilot_estimator::frames_cut_short,
             "Frames that a frame tag ended early.")
        .def("rewind", &pilot_estimator::rewind, rewind_doc)
        .def("noise_var",
             &pilot_estimator::noise_var,
             "The noise variance in the latest tag; NaN if it had none.");
}

} // namespace

void bind_estimation(py::module& module)
{
    bind_csi_ingest(module);
    bind_pilot_inserter(module);
    bind_pilot_estimator(module);
}

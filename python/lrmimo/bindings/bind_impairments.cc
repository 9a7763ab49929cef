// SPDX-License-Identifier: GPL-3.0-or-later
#include "casts.h"
#include <gnuradio/lrmimo/rx_impairments.h>
#include <gnuradio/lrmimo/tx_impairments.h>

using namespace gr::lrmimo;
using namespace gr::lrmimo::bindings;
using namespace py::literals;

namespace {

using level = std::optional<double>;
using port_levels = std::vector<double>;

//! Defines name() and set_name(name).
template <class Class, class Field, class Setter>
void def_fault(
    Class& block, const char* name, Field field, Setter setter, const char* text)
{
    block.def(
        name,
        [field](const typename Class::type& self) { return self.faults().*field; },
        text);
    block.def(
        ("set_" + std::string(name)).c_str(),
        setter,
        py::arg(name),
        ("Change " + std::string(name) + ", even while the flowgraph runs.").c_str());
}

void bind_tx_impairments(py::module& module)
{
    const auto make = [](int n_tx,
                         double amplitude,
                         std::int64_t seed,
                         std::int64_t lost_samples,
                         level leak_db,
                         level clip_db,
                         const port_levels& gain_db,
                         level image_db) {
        return tx_impairments::make(
            n_tx, amplitude, seed, { lost_samples, leak_db, clip_db, gain_db, image_db });
    };
    block_class<tx_impairments, gr::sync_block> block(
        module,
        "tx_impairments",
        R"(A faulty transmitter, to put ahead of a channel_model.

n_tx complex streams in and out. Each tag stays on its port and sample.)");
    block.def(py::init(make),
              "n_tx"_a,
              "amplitude"_a = 0.15,
              "seed"_a = 0,
              py::kw_only(),
              "lost_samples"_a = 0,
              "leak_db"_a = py::none(),
              "clip_db"_a = py::none(),
              "gain_db"_a = port_levels(),
              "image_db"_a = py::none(),
              R"(Args:
    amplitude: the RMS of one input stream, which is 0 dB for leak_db and clip_db.
    seed: fixes the phase of each chain's leak and image.
    lost_samples: a slow switch zeroes this many from each "tx_sob" tag on input 0.
    leak_db: the oscillator's leak, a constant on each chain. None turns it off.
    clip_db: the amplifiers limit the magnitude to this. None turns it off.
    gain_db: a gain for each chain, or an empty list. -inf is a dead chain.
    image_db: I/Q imbalance adds each chain's conjugate at this level. None turns it off.)");
    def_fault(block,
              "image_db",
              &tx_faults::image_db,
              &tx_impairments::set_image_db,
              "The I/Q image in dB, or None.");
    def_fault(block,
              "lost_samples",
              &tx_faults::lost_samples,
              &tx_impairments::set_lost_samples,
              "Samples zeroed at the start of each burst.");
    def_fault(block,
              "leak_db",
              &tx_faults::leak_db,
              &tx_impairments::set_leak_db,
              "The leak in dB, or None.");
    def_fault(block,
              "clip_db",
              &tx_faults::clip_db,
              &tx_impairments::set_clip_db,
              "The amplifiers' limit in dB, or None.");
    def_fault(block,
              "gain_db",
              &tx_faults::gain_db,
              &tx_impairments::set_gain_db,
              "Each chain's gain in dB, or an empty list.");
}

void bind_rx_impairments(py::module& module)
{
    const auto make = [](int n_tx,
                         int n_rx,
                         double amplitude,
                         std::int64_t seed,
                         level tone_db,
                         double tone_frequency,
                         level interferer_db,
                         double interferer_duty,
                         std::int64_t burst_length,
                         const std::vector<float>& profile,
                         const port_levels& gain_db,
                         const port_levels& noise_db,
                         level dc_db,
                         level clip_db,
                         level image_db) {
        return rx_impairments::make(n_tx,
                                    n_rx,
                                    amplitude,
                                    seed,
                                    { tone_db,
                                      tone_frequency,
                                      interferer_db,
                                      interferer_duty,
                                      burst_length,
                                      profile,
                                      gain_db,
                                      noise_db,
                                      dc_db,
                                      clip_db,
                                      image_db });
    };
    const rx_faults defaults;
    block_class<rx_impairments, gr::sync_block> block(
        module, "rx_impairments", R"(A disturbed receiver, to put behind a channel_model.

n_rx complex streams in and out. Each tag stays on its port and sample, so a "csi" tag
knows nothing of these faults. A level of None, or an empty list, turns its fault off.)");
    block.def(py::init(make),
              "n_tx"_a,
              "n_rx"_a,
              "amplitude"_a = 0.15,
              "seed"_a = 0,
              py::kw_only(),
              "tone_db"_a = py::none(),
              "tone_frequency"_a = defaults.tone_frequency,
              "interferer_db"_a = py::none(),
              "interferer_duty"_a = defaults.interferer_duty,
              "burst_length"_a = defaults.burst_length,
              "power_delay_profile"_a = defaults.power_delay_profile,
              "gain_db"_a = port_levels(),
              "noise_db"_a = port_levels(),
              "dc_db"_a = py::none(),
              "clip_db"_a = py::none(),
              "image_db"_a = py::none(),
              R"(Args:
    n_tx, amplitude: the number of streams sent and the RMS of each. 0 dB is the power
        n_tx * amplitude**2, the mean signal at one antenna.
    seed: one seed gives one output, whatever the scheduler does.
    tone_db, tone_frequency: a tone at each antenna, and its cycles per sample.
    interferer_db: white noise from one place; the mean over the antennas while it is on.
    interferer_duty, burst_length: it is on for this share of the time, in bursts of this
        many samples that start at random.
    power_delay_profile: its paths' linear power at a delay of 0, 1, 2... samples.
    gain_db: a gain for each antenna. -inf is a dead antenna.
    noise_db: noise to add at each antenna, after the gain. -inf adds none.
    dc_db: a constant at each antenna.
    clip_db: the converters limit I and Q to this much above the signal's RMS in each.
    image_db: I/Q imbalance adds each antenna's conjugate, this far below its samples.)");
    def_fault(block,
              "image_db",
              &rx_faults::image_db,
              &rx_impairments::set_image_db,
              "The I/Q image in dB, or None.");
    def_fault(block,
              "tone_db",
              &rx_faults::tone_db,
              &rx_impairments::set_tone_db,
              "The tone in dB, or None.");
    def_fault(block,
              "tone_frequency",
              &rx_faults::tone_frequency,
              &rx_impairments::set_tone_frequency,
              "The tone's cycles per sample.");
    def_fault(block,
              "interferer_db",
              &rx_faults::interferer_db,
              &rx_impairments::set_interferer_db,
              "The interferer in dB, or None.");
    def_fault(block,
              "interferer_duty",
              &rx_faults::interferer_duty,
              &rx_impairments::set_interferer_duty,
              "The share of the time that the interferer is on.");
    def_fault(block,
              "burst_length",
              &rx_faults::burst_length,
              &rx_impairments::set_burst_length,
              "Samples in each of the interferer's bursts.");
    def_fault(block,
              "gain_db",
              &rx_faults::gain_db,
              &rx_impairments::set_gain_db,
              "Each antenna's gain in dB, or an empty list.");
    def_fault(block,
              "noise_db",
              &rx_faults::noise_db,
              &rx_impairments::set_noise_db,
              "Each antenna's added noise in dB, or an empty list.");
    def_fault(block,
              "dc_db",
              &rx_faults::dc_db,
              &rx_impairments::set_dc_db,
              "The DC in dB, or None.");
    def_fault(block,
              "clip_db",
              &rx_faults::clip_db,
              &rx_impairments::set_clip_db,
              "The converters' limit in dB, or None.");
}

} // namespace

void bind_impairments(py::module& module)
{
    bind_tx_impairments(module);
    bind_rx_impairments(module);
}

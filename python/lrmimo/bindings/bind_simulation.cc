// SPDX-License-Identifier: GPL-3.0-or-later
#include "casts.h"
#include <gnuradio/lrmimo/channel_model.h>
#include <gnuradio/lrmimo/error_rate.h>

using namespace gr::lrmimo;
using namespace gr::lrmimo::bindings;
using namespace py::literals;

namespace {

std::vector<cfloat> to_correlation(const py::object& value, const char* name, int size)
{
    if (!value.is_none())
        if (const c_array<cfloat> array(value); array.ndim() == 0)
            return { *array.data() };
    return to_matrices(value, name, size, size);
}

channel_model::sptr make_channel_model(int n_tx,
                                       int n_rx,
                                       double snr_db,
                                       std::int64_t coherence,
                                       std::int64_t seed,
                                       int intervals_per_tag,
                                       const py::object& channels,
                                       double k_factor,
                                       const py::object& line_of_sight,
                                       const py::object& rx_correlation,
                                       const py::object& tx_correlation,
                                       std::optional<double> doppler,
                                       const std::optional<std::vector<float>>& profile,
                                       int fft_size,
                                       bool fft_shift,
                                       double carrier_offset,
                                       double estimation_error,
                                       std::optional<tdl_profile_t> tdl_profile,
                                       double delay_spread,
                                       bool fast_noise,
                                       double signal_power)
{
    check_link_size(n_tx, n_rx);
    return channel_model::make(n_tx,
                               n_rx,
                               snr_db,
                               coherence,
                               seed,
                               intervals_per_tag,
                               to_matrices(channels, "channels", n_rx, n_tx),
                               { k_factor,
                                 to_matrices(line_of_sight, "line_of_sight", n_rx, n_tx),
                                 to_correlation(rx_correlation, "rx_correlation", n_rx),
                                 to_correlation(tx_correlation, "tx_correlation", n_tx),
                                 doppler,
                                 profile.value_or(std::vector<float>()),
                                 fft_size,
                                 fft_shift,
                                 carrier_offset,
                                 estimation_error,
                                 tdl_profile,
                                 delay_spread,
                                 fast_noise,
                                 signal_power });
}

//! Of `count` independent intervals: the channels, and what a csi tag would say of them.
std::pair<c_array<cfloat>, c_array<cfloat>>
draw_channels(int n_tx,
              int n_rx,
              py::ssize_t count,
              std::int64_t seed,
              const py::object& channels,
              double estimation_error,
              const py::object& rx_correlation,
              const py::object& tx_correlation,
              double k_factor)
{
    check_link_size(n_tx, n_rx);
    kernel::channel_settings settings;
    settings.n_tx = n_tx;
    settings.n_rx = n_rx;
    settings.seed = seed;
    settings.channels = to_matrices(channels, "channels", n_rx, n_tx);
    settings.effects.estimation_error = estimation_error;
    settings.effects.rx_correlation =
        to_correlation(rx_correlation, "rx_correlation", n_rx);
    settings.effects.tx_correlation =
        to_correlation(tx_correlation, "tx_correlation", n_tx);
    settings.effects.k_factor = k_factor;
    const std::array<py::ssize_t, 3> shape{ count, n_rx, n_tx };
    c_array<cfloat> gains(shape), estimates(shape);
    {
        const py::gil_scoped_release unlocked;
        kernel::draw_channels(
            std::move(settings), count, gains.mutable_data(), estimates.mutable_data());
    }
    return { gains, estimates };
}

void bind_channel_model(py::module& module)
{
    block_class<channel_model, gr::sync_block>(
        module, "channel_model", R"(A MIMO channel, y = Hx + w, that tags what it did.

n_tx complex streams in, n_rx out. A "csi" tag on output 0 gives H and the noise variance.)")
        .def(py::init(&make_channel_model),
             "n_tx"_a,
             "n_rx"_a,
             "snr_db"_a,
             "coherence"_a,
             "seed"_a = 0,
             "intervals_per_tag"_a = 1,
             "channels"_a = py::none(),
             py::kw_only(),
             "k_factor"_a = 0.0,
             "line_of_sight"_a = py::none(),
             "rx_correlation"_a = py::none(),
             "tx_correlation"_a = py::none(),
             "doppler"_a = py::none(),
             "power_delay_profile"_a = py::none(),
             "fft_size"_a = 0,
             "fft_shift"_a = false,
             "carrier_offset"_a = 0.0,
             "estimation_error"_a = 0.0,
             "tdl_profile"_a = py::none(),
             "delay_spread"_a = 0.0,
             "fast_noise"_a = false,
             "signal_power"_a = 1.0,
             R"(Args:
    snr_db: the noise variance is n_tx * signal_power / 10**(snr_db / 10); inf means none.
    coherence: samples for which H is held.
    seed: one seed gives one channel and one noise, whatever the scheduler does.
    intervals_per_tag: coherence intervals that share a tag.
    channels: an array (..., n_rx, n_tx), used in turn and repeated in place of fading.
        They are not rescaled. One with a NaN is tagged as it is, and lets only noise through.
    k_factor: direct over scattered power of the first path; linear, not dB.
    line_of_sight: the direct part, (n_rx, n_tx), scaled to unit power; all ones by default.
    rx_correlation, tx_correlation: a correlation matrix, or the correlation r of
        neighbours, which gives r**(i - k) below the diagonal. For the scattered part,
        E[h_ij conj(h_kl)] = rx[i, k] tx[j, l], with 1e-6 added to each diagonal.
    doppler: the largest shift in cycles per sample. None makes intervals independent, and 0
        holds H.
    power_delay_profile: linear power at a delay of 0, 1, 2... samples, scaled to a sum of 1.
        Needs fft_size.
    fft_size: if not 0, each tag holds the response at this many subcarriers.
    fft_shift: the subcarriers start at -fft_size / 2, not at 0.
    carrier_offset: in cycles per sample.
    estimation_error: variance of the error added to each gain in the tag. The samples and the
        tagged noise variance stay as they are.
    tdl_profile: "A" to "E", for TDL-A to TDL-E of 3GPP TR 38.901, in place of
        power_delay_profile and k_factor. Needs fft_size and delay_spread. Interpolation
        delays every path by 7 samples more.
    delay_spread: the RMS delay spread in samples: seconds times the sample rate.
    fast_noise: draws the noise in SIMD. A seed then gives other noise, and the same channel.
    signal_power: the mean power of one input, such as amplitude**2 behind ofdm_tx.)")
        .def("set_snr_db",
             &channel_model::set_snr_db,
             "snr_db"_a,
             "Change the SNR at once; with an fft_size, from the next interval.")
        .def("set_signal_power",
             &channel_model::set_signal_power,
             "signal_power"_a,
             "Change the power that the SNR refers to; it applies as a new SNR does.")
        .def("set_doppler",
             &channel_model::set_doppler,
             "doppler"_a,
             "Change the Doppler shift, in cycles per sample, from the next tag. H does "
             "not jump.")
        .def("snr_db", &channel_model::snr_db, "The SNR in dB.")
        .def("signal_power", &channel_model::signal_power, "That of one input.")
        .def("noise_var", &channel_model::noise_var, "E|w|^2 at one antenna.")
        .def("doppler", &channel_model::doppler, "Cycles per sample, or None.");
}

void bind_error_rate(py::module& module)
{
    block_class<error_rate> meter(
        module, "error_rate", R"(Bit, symbol and vector error rates over several streams.

Inputs 0 to n_streams - 1 are the reference and the rest what was received, one symbol to a
byte. The float output may be left unconnected.)");
    using std::int64_t;
    using constellation = const gr::digital::constellation_sptr&;
    meter.def(
        py::init(py::overload_cast<int, int, int64_t, int, measure_t>(&error_rate::make)),
        "n_streams"_a,
        "bits_per_symbol"_a,
        "window"_a = 0,
        "period"_a = 1000,
        "measure"_a = measure_t::bit,
        R"(bits_per_symbol: how many low bits of each byte are compared, 1 to 8.
window: rates cover this many vectors, rounded up to whole periods; 0 means all.
period: vectors for each output item, at most 1e9.
measure: the rate on the output: "bit", "symbol" or "vector".)");
    meter.def(py::init(py::overload_cast<int, constellation, int64_t, int, measure_t>(
                  &error_rate::make)),
              "n_streams"_a,
              "constellation"_a,
              "window"_a = 0,
              "period"_a = 1000,
              "measure"_a = measure_t::bit,
              "The same for the indices of a constellation of up to 256 points.");
    meter.def(
        "bits_per_symbol", &error_rate::bits_per_symbol, "The bits that are compared.");
    meter.def("set_constellation",
              &error_rate::set_constellation,
              "constellation"_a,
              "Resets the counts if the bits per symbol change.");
    meter.def("reset", &error_rate::reset, "Forget everything counted so far.");

    const auto def_rate = [&](const char* name, measure_t measure, const char* text) {
        meter.def(
            name, [measure](const error_rate& self) { return self.rate(measure); }, text);
    };
    def_rate("ber", measure_t::bit, "The bit error rate over the window.");
    def_rate("ser", measure_t::symbol, "The symbol error rate over the window.");
    def_rate("ver", measure_t::vector, "The vector error rate over the window.");

    using counts = kernel::error_counts;
    const auto def_total = [&](const char* name, std::uint64_t counts::*total) {
        meter.def(
            name,
            [total](const error_rate& self) { return self.totals().*total; },
            "The count since the start or reset(), whatever the window.");
    };
    def_total("vectors", &counts::vectors);
    def_total("bit_errors", &counts::bit_errors);
    def_total("symbol_errors", &counts::symbol_errors);
    def_total("vector_errors", &counts::vector_errors);
}

} // namespace

void bind_simulation(py::module& module)
{
    bind_channel_model(module);
    bind_error_rate(module);
    module.def("_draw_channels",
               &draw_channels,
               "n_tx"_a,
               "n_rx"_a,
               "count"_a,
               "seed"_a,
               "channels"_a,
               "estimation_error"_a,
               "rx_correlation"_a,
               "tx_correlation"_a,
               "k_factor"_a);
}

// SPDX-License-Identifier: GPL-3.0-or-later
#include "casts.h"
#include <gnuradio/lrmimo/ofdm_decoder.h>
#include <gnuradio/lrmimo/ofdm_demodulator.h>
#include <gnuradio/lrmimo/ofdm_rx.h>
#include <gnuradio/lrmimo/ofdm_tx.h>
#include <gnuradio/lrmimo/packetizer.h>

using namespace gr::lrmimo;
using namespace gr::lrmimo::bindings;
using namespace pybind11::literals;

namespace {

template <class T>
std::vector<T> flattened(const py::object& value)
{
    if (value.is_none())
        return {};
    const c_array<T> array(value);
    return { array.data(), array.data() + array.size() };
}

//! A constructor with more arguments than `make`, which go to setters.
template <class Block, class... Arguments, class... Values>
auto init_and_set(std::shared_ptr<Block> (*make)(Arguments...),
                  void (Block::*... set)(Values))
{
    return py::init([make, set...](Arguments... arguments, Values... values) {
        std::shared_ptr<Block> block = make(arguments...);
        ((*block.*set)(values), ...);
        return block;
    });
}

py::arg_v layout_argument() { return { "layout", ofdm_layout(), "ofdm_layout()" }; }

void bind_layout(py::module& module)
{
    py::class_<ofdm_layout>(
        module, "ofdm_layout", R"(Subcarriers and known symbols of a link.

A frame is the preamble, the training slots, and then symbols of data and pilots. What is
None takes its standard value. A subcarrier is a signed number or an FFT bin. Spectra have
fft_len bins with DC first, on the scale where data have a mean power of 1. The blocks
check a layout when they are made.)")
        .def(py::init([](int fft_len,
                         std::optional<int> cp_len,
                         const py::object& data_carriers,
                         const py::object& pilot_carriers,
                         const py::object& pilots,
                         const py::object& pilot_polarity,
                         const py::object& preamble,
                         const py::object& training,
                         int training_repeats,
                         std::optional<int> training_cp_len) {
                 return ofdm_layout{ fft_len,
                                     cp_len,
                                     flattened<int>(data_carriers),
                                     flattened<int>(pilot_carriers),
                                     flattened<cfloat>(pilots),
                                     flattened<float>(pilot_polarity),
                                     preamble.is_none()
                                         ? std::nullopt
                                         : std::optional(flattened<cfloat>(preamble)),
                                     flattened<cfloat>(training),
                                     training_repeats,
                                     training_cp_len };
             }),
             "fft_len"_a = 64,
             "cp_len"_a = py::none(),
             "data_carriers"_a = py::none(),
             "pilot_carriers"_a = py::none(),
             "pilots"_a = py::none(),
             "pilot_polarity"_a = py::none(),
             "preamble"_a = py::none(),
             "training"_a = py::none(),
             "training_repeats"_a = 2,
             "training_cp_len"_a = py::none(),
             R"(fft_len: a multiple of 8 from 32 to 2048.
cp_len: 1 to fft_len / 4, which is the standard.
data_carriers, pilot_carriers: at least 8 and 2. One alone gets the other from the standard band.
pilots: (n_tx, pilots), or one row for all streams; by default rows of the DFT matrix.
pilot_polarity: a sign for each symbol, repeated; pseudo-random, or 1 if you give pilots.
preamble: one spectrum, sent twice by all streams; [] if the first slot stands in for it.
training: spectra, (slots, n_tx, fft_len), of full rank on each subcarrier in use.
training_repeats: copies of a slot's symbol behind its cyclic prefix, 1 or 2.
training_cp_len: the cyclic prefix of preamble and slots, cp_len to fft_len / 2; by default 2 cp_len.)")
        .def("__str__",
             [](const ofdm_layout& layout) { // for a block's face in Companion
                 return "FFT " + std::to_string(layout.fft_len);
             })
        .def_readonly("fft_len", &ofdm_layout::fft_len, "The size of the FFT.");
}

void bind_burst_settings(py::module& module)
{
    using self = burst_settings;
    py::class_<self, std::shared_ptr<self>>(
        module, "burst_settings", "What ofdm_tx and wifi_tx have in common.")
        .def("amplitude", &self::amplitude, "The RMS of each stream.")
        .def("sample_rate", &self::sample_rate, "0 if bursts are not timed.")
        .def("radio_time", &self::radio_time, "What the radio's clock should show now.")
        .def("set_amplitude",
             &self::set_amplitude,
             "amplitude"_a,
             "Acts from the next burst on.")
        .def("set_sample_rate",
             &self::set_sample_rate,
             "sample_rate"_a,
             "Acts from the next burst on; 0 stops the tx_time tags.")
        .def("set_radio_time",
             &self::set_radio_time,
             "seconds"_a,
             "What the radio's clock shows now. Until told, it is taken to be Unix time.")
        .def("burst_len",
             &self::burst_len,
             "length"_a,
             "The samples of the burst for a packet of this many bytes, with the gap.")
        .def("sent", &self::sent, "The bursts begun so far.")
        .def("refused", &self::refused, "The PDUs left out so far.");
}

void bind_receiver_settings(py::module& module)
{
    using self = receiver_settings;
    py::class_<self, std::shared_ptr<self>>(
        module, "receiver_settings", "What ofdm_rx and wifi_rx have in common.")
        .def("iterations", &self::iterations, "The most passes for a frame.")
        .def("set_iterations", &self::set_iterations, "iterations"_a, "1 to 20.")
        .def("threads", &self::threads, "The threads that decode frames.")
        .def("delivered", &self::delivered, "The PDUs sent out so far.")
        .def("backlogged",
             &self::backlogged,
             "The PDUs that went out while a reader had 5,000 messages waiting.");
}

ofdm_tx::sptr make_ofdm_tx(int n_tx,
                           const gr::digital::constellation_sptr& constellation,
                           const ofdm_layout& layout,
                           bool coded,
                           double amplitude,
                           int gap,
                           const std::string& length_tag,
                           double sample_rate,
                           double lead_time,
                           int frame_version,
                           code_t code,
                           code_rate_t code_rate,
                           int user,
                           int users,
                           std::int64_t turn_length)
{
    return ofdm_tx::make_with(n_tx,
                              constellation,
                              { { amplitude, gap, length_tag, sample_rate, lead_time },
                                layout,
                                coded,
                                frame_version,
                                code,
                                code_rate,
                                users,
                                user,
                                turn_length });
}

void bind_ofdm_tx(py::module& module)
{
    block_class<ofdm_tx, constellation_setting, burst_settings, gr::sync_block>(
        module, "ofdm_tx", R"(Sends each PDU on the port "pdus" as one MIMO-OFDM burst.

A burst has tx_sob, tx_eob and a length tag on every port, and tx_time if the PDU's
metadata do or there is a sample rate. A PDU that is not 1 to 65,535 bytes is logged,
counted and left out. Its metadata may give bits_per_symbol, coded, code and code_rate.)")
        .def(py::init(&make_ofdm_tx),
             "n_tx"_a,
             "constellation"_a,
             layout_argument(),
             "coded"_a = true,
             "amplitude"_a = ofdm_tx::default_amplitude,
             "gap"_a = ofdm_tx::default_gap,
             "length_tag"_a = "packet_len",
             "sample_rate"_a = 0.0,
             "lead_time"_a = ofdm_tx::default_lead_time,
             "frame_version"_a = 1,
             "code"_a = code_t::convolutional,
             "code_rate"_a = code_rate_t::one_half,
             "user"_a = 0,
             "users"_a = 1,
             "turn_length"_a = 0,
             R"(n_tx: streams, 1 to 8.
coded: whether the payload has a code.
amplitude: the RMS of each stream, 0.001 to 0.5; peaks are limited to 1.
gap: zeros at the end of each burst.
length_tag: the key of the tag with a burst's length; "" for none.
sample_rate: above 0, every burst gets a tx_time, at least lead_time seconds ahead.
frame_version: 1, or 2 for a longer frame that survives impulses.
code: "convolutional" or "ldpc". The receiver need not be told.
code_rate: "1/2", "2/3", "3/4" or "5/6".
user, users: for radios that send at once, each with an n_tx of 1 and its own user, from 0.
turn_length: above 0, bursts start on its multiples, in samples: by tx_time if there is a
sample rate, and otherwise because zeros fill each up to it. A longer one is refused.)")
        .def("code", &ofdm_tx::code, "That of a PDU that names none.")
        .def("code_rate", &ofdm_tx::code_rate, "That of a PDU that names none.")
        .def("set_code", &ofdm_tx::set_code, "code"_a, "Acts from the next burst on.")
        .def("set_code_rate",
             &ofdm_tx::set_code_rate,
             "code_rate"_a,
             "Acts from the next burst on.")
        .def("frame_version", &ofdm_tx::frame_version, "1 or 2.")
        .def("set_frame_version",
             &ofdm_tx::set_frame_version,
             "frame_version"_a,
             "Acts from the next burst on.")
        .def("coded", &ofdm_tx::coded, "Whether the payload has a code.")
        .def("set_coded", &ofdm_tx::set_coded, "coded"_a, "Acts from the next burst on.");
}

void bind_packetizer(py::module& module)
{
    block_class<packetizer, gr::sync_block>(
        module, "packetizer", R"(Publishes a byte stream on the port "pdus", in packets.

A packet is shorter than max_bytes only where the stream ends, the flowgraph stops, or no
byte has come for max_pause seconds.)")
        .def(py::init(&packetizer::make),
             "max_bytes"_a = packetizer::default_max_bytes,
             "max_pause"_a = packetizer::default_max_pause,
             R"(max_bytes: 1 to 65,535.
max_pause: with infinity, a pause never ends a packet.)");
}

constexpr const char* threshold_help =
    "The weakest preamble, 0.3 to 0.95, as SNR / (SNR + 1) over all antennas.";
constexpr const char* channel_help = "Whether the metadata of a frame include H.";
constexpr const char* error_rate_help =
    "The share lost of the last 200 packets sent, judged by their sequence numbers.";

constexpr const char* last_frame_help =
    "The metadata of the latest frame, decoded or not; at first an empty dict.";

py::dict dict_of_metadata(const pmt::pmt_t& metadata)
{
    return pmt::is_null(metadata)
               ? py::dict()
               : py::dict(py::module::import("pmt").attr("to_python")(metadata));
}

template <class Block>
py::dict last_frame_of(const Block& block)
{
    return dict_of_metadata(block.last_frame());
}

void bind_parts(py::module& module)
{
    block_class<ofdm_synchronizer, gr::sync_block>(
        module, "ofdm_synchronizer", "Passes samples on, with an ofdm_start tag a frame.")
        .def(
            py::init(&ofdm_synchronizer::make),
            "n_tx"_a,
            "n_rx"_a,
            layout_argument(),
            "threshold"_a = ofdm_synchronizer::default_threshold,
            "max_carrier_offset"_a = ofdm_synchronizer::default_max_carrier_offset,
            R"(threshold: 0.3 to 0.95. The weakest preamble, as SNR / (SNR + 1) over all antennas.
max_carrier_offset: to search, in subcarrier spacings, 0.5 to fft_len / 4.)")
        .def("threshold", &ofdm_synchronizer::threshold, threshold_help)
        .def("set_threshold",
             &ofdm_synchronizer::set_threshold,
             "threshold"_a,
             threshold_help)
        .def("detected", &ofdm_synchronizer::detected, "The frames tagged so far.");

    block_class<ofdm_demodulator, constellation_setting>(
        module,
        "ofdm_demodulator",
        "From samples with ofdm_start tags to payload subcarriers "
        "with csi and ofdm_frame tags.")
        .def(
            init_and_set(&ofdm_demodulator::make, &ofdm_demodulator::set_report_channel),
            "n_tx"_a,
            "n_rx"_a,
            "constellation"_a,
            layout_argument(),
            "payload_symbols"_a = 0,
            "report_channel"_a = false,
            "payload_symbols: 0 to read the header; the length of frames that have none.")
        .def("report_channel", &ofdm_demodulator::report_channel, channel_help)
        .def("set_report_channel",
             &ofdm_demodulator::set_report_channel,
             "report_channel"_a,
             channel_help)
        .def("spare_starts",
             &ofdm_demodulator::spare_starts,
             "The tags that marked a frame once more, as in frame version 2.")
        .def("last_frame", &last_frame_of<ofdm_demodulator>, last_frame_help)
        .def("frames", &ofdm_demodulator::frames, "The frames passed on so far.")
        .def("dropped",
             &ofdm_demodulator::dropped,
             "The frames with a damaged header, or cut short by the next.");

    block_class<ofdm_decoder, constellation_setting, gr::sync_block>(
        module, "ofdm_decoder", R"(From LLRs with ofdm_frame tags to PDUs on "pdus".)")
        .def(py::init(&ofdm_decoder::make),
             "n_tx"_a,
             "constellation"_a,
             layout_argument(),
             "The parameters are those of the transmitter.")
        .def("delivered", &ofdm_decoder::delivered, "The packets delivered so far.")
        .def("dropped", &ofdm_decoder::dropped, "The frames with a wrong CRC or tag.")
        .def("packet_error_rate", &ofdm_decoder::packet_error_rate, error_rate_help);
}

template <class... Fields>
ofdm_rx::sptr make_ofdm_rx(int n_tx,
                           int n_rx,
                           const gr::digital::constellation_sptr& constellation,
                           Fields... fields)
{
    return ofdm_rx::make_with(n_tx, n_rx, constellation, { fields... });
}

void bind_ofdm_rx(py::module& module)
{
    constexpr const char* as_receiver = "As that of receiver.";
    py::class_<ofdm_rx,
               constellation_setting,
               receiver_settings,
               gr::hier_block2,
               std::shared_ptr<ofdm_rx>>(
        module,
        "ofdm_rx",
        R"(The MIMO-OFDM receiver: a stream an antenna in, PDUs out on "pdus".

It does the work of ofdm_synchronizer, ofdm_demodulator, receiver and ofdm_decoder. A PDU's
metadata give the header's fields and the quality of the link, such as sinr_db and evm_db.
Noise gives no packets. A damaged frame is dropped and counted, and its metadata go out on
"failures" with the stage and the cause.)")
        .def(py::init(&make_ofdm_rx<ofdm_layout,
                                    reduction_t,
                                    double,
                                    bool,
                                    method_t,
                                    int,
                                    int,
                                    double,
                                    double,
                                    bool,
                                    bool,
                                    int,
                                    int,
                                    double,
                                    int,
                                    std::optional<int>,
                                    int>),
             "n_tx"_a,
             "n_rx"_a,
             "constellation"_a,
             layout_argument(),
             "reduction"_a = reduction_t::clll,
             "delta"_a = 0.99,
             "mmse"_a = true,
             "method"_a = method_t::automatic,
             "list_size"_a = kernel::default_list_size,
             "node_budget"_a = kernel::default_node_budget,
             "threshold"_a = ofdm_synchronizer::default_threshold,
             "max_carrier_offset"_a = ofdm_synchronizer::default_max_carrier_offset,
             "equalized"_a = false,
             "report_channel"_a = false,
             "iterations"_a = 1,
             "rounds"_a = kernel::default_rounds,
             "damping"_a = kernel::default_damping,
             "threads"_a = 1,
             "max_sweeps"_a = py::none(),
             "users"_a = 1,
             R"(The parameters are those of the parts.
equalized: whether n_tx outputs give each stream's symbols before slicing.
iterations: the most passes of detection and decoding for a frame, 1 to 20. Those after
the first run only while its CRC is wrong.
threads: that decode frames, 1 to 64. The output does not depend on it.
users: radios that send at once, each with one stream; n_tx is then 1 or their number. The
metadata gain "user", and their figures are that user's own.)")
        .def("users", &ofdm_rx::users, "The radios that send at once.")
        .def(
            "user_frame",
            [](const ofdm_rx& rx, int user) {
                return dict_of_metadata(rx.user_frame(user));
            },
            "user"_a,
            "One user's last_frame.")
        .def("user_error_rate",
             &ofdm_rx::user_error_rate,
             "user"_a,
             "One user's packet_error_rate.")
        .def("rounds", &ofdm_rx::rounds, as_receiver)
        .def("damping", &ofdm_rx::damping, as_receiver)
        .def("set_rounds", &ofdm_rx::set_rounds, "rounds"_a, as_receiver)
        .def("set_damping", &ofdm_rx::set_damping, "damping"_a, as_receiver)
        .def("reduction", &ofdm_rx::reduction, as_receiver)
        .def("delta", &ofdm_rx::delta, as_receiver)
        .def("max_sweeps", &ofdm_rx::max_sweeps, as_receiver)
        .def("set_max_sweeps", &ofdm_rx::set_max_sweeps, "max_sweeps"_a, as_receiver)
        .def("mmse", &ofdm_rx::mmse, as_receiver)
        .def("method", &ofdm_rx::method, as_receiver)
        .def("list_size", &ofdm_rx::list_size, as_receiver)
        .def("node_budget", &ofdm_rx::node_budget, as_receiver)
        .def("threshold", &ofdm_rx::threshold, threshold_help)
        .def("set_reduction", &ofdm_rx::set_reduction, "reduction"_a, as_receiver)
        .def("set_delta", &ofdm_rx::set_delta, "delta"_a, as_receiver)
        .def("set_mmse", &ofdm_rx::set_mmse, "mmse"_a, as_receiver)
        .def("set_method", &ofdm_rx::set_method, "method"_a, as_receiver)
        .def("set_list_size", &ofdm_rx::set_list_size, "list_size"_a, as_receiver)
        .def("set_node_budget", &ofdm_rx::set_node_budget, "node_budget"_a, as_receiver)
        .def("set_threshold", &ofdm_rx::set_threshold, "threshold"_a, threshold_help)
        .def("report_channel", &ofdm_rx::report_channel, channel_help)
        .def("set_report_channel",
             &ofdm_rx::set_report_channel,
             "report_channel"_a,
             channel_help)
        .def("last_frame", &last_frame_of<ofdm_rx>, last_frame_help)
        .def("detected", &ofdm_rx::detected, "The frames found so far.")
        .def("dropped", &ofdm_rx::dropped, "The frames found and not delivered.")
        .def("packet_error_rate", &ofdm_rx::packet_error_rate, error_rate_help);
}

} // namespace

void bind_ofdm(py::module& module)
{
    bind_layout(module);
    bind_burst_settings(module);
    bind_receiver_settings(module);
    bind_ofdm_tx(module);
    bind_packetizer(module);
    bind_parts(module);
    bind_ofdm_rx(module);
}

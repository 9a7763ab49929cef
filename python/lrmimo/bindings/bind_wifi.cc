// SPDX-License-Identifier: GPL-3.0-or-later
#include "casts.h"
#include <gnuradio/lrmimo/wifi_rx.h>
#include <gnuradio/lrmimo/wifi_sinks.h>
#include <gnuradio/lrmimo/wifi_tx.h>
#include <pybind11/stl/filesystem.h>

using namespace gr::lrmimo;
using namespace gr::lrmimo::bindings;
using namespace pybind11::literals;

namespace {

void bind_wifi_tx(py::module& module)
{
    constexpr const char* from_next = "Acts from the next burst on.";
    block_class<wifi_tx, burst_settings, gr::sync_block>(
        module,
        "wifi_tx",
        R"(Sends each PDU on the port "pdus" as one 802.11a/g/n/ac frame.

A PDU is an MPDU. Its FCS is appended, unless its metadata have crc_included. They may
also give format, mcs, streams, ldpc, short_gi and stbc, or a legacy rate in Mb/s, and a
scrambler_seed. With subframes, a list of lengths, the PDU is several MPDUs. Bursts
have the tags that ofdm_tx gives them. A PDU that cannot be sent is logged, counted and
left out.)")
        .def(py::init(&wifi_tx::make),
             "n_tx"_a,
             "mcs"_a = 0,
             "short_gi"_a = false,
             "stbc"_a = false,
             "legacy_rate"_a = 0,
             "amplitude"_a = wifi_tx::default_amplitude,
             "gap"_a = wifi_tx::default_gap,
             "length_tag"_a = "packet_len",
             "sample_rate"_a = 0.0,
             "lead_time"_a = wifi_tx::default_lead_time,
             "bandwidth"_a = 20e6,
             "ldpc"_a = false,
             "format"_a = wifi_format_t::ht,
             "streams"_a = 1,
             R"(n_tx: antennas, 1 to 4. All of them send every frame.
mcs: 0 to 8 n_tx - 1; it has mcs // 8 + 1 streams. In VHT, 0 to 9.
short_gi: whether the guard interval is 400 ns instead of 800.
stbc: whether spare antennas send the space-time block code.
legacy_rate: 6 to 54 to send 802.11a/g at so many Mb/s instead; 0 for 802.11n.
bandwidth: 5e6, 10e6, 20e6, 40e6 or 80e6, which is also the sample rate. Below 20e6 all
rates in Mb/s shrink, so legacy_rate is 3 to 27 at 10e6. HT goes up to 40e6.
ldpc: whether HT and VHT frames have the LDPC code instead of the convolutional one.
format: "ht" for 802.11n, "vht" for 802.11ac, or "legacy".
streams: of a VHT frame, 1 to n_tx.
The other parameters are those of ofdm_tx.)")
        .def("mcs", &wifi_tx::mcs, "The MCS of a PDU that names none.")
        .def("short_gi", &wifi_tx::short_gi, "Whether the guard interval is 400 ns.")
        .def("stbc", &wifi_tx::stbc, "Whether spare antennas send STBC.")
        .def("legacy_rate", &wifi_tx::legacy_rate, "In whole Mb/s, or 0 for 802.11n.")
        .def("bandwidth", &wifi_tx::bandwidth, "Of the channel, in Hz.")
        .def("ldpc", &wifi_tx::ldpc, "Whether frames have the LDPC code.")
        .def("format", &wifi_tx::format, "That of a PDU that names none.")
        .def("streams", &wifi_tx::streams, "In HT, those of the MCS.")
        .def("set_ldpc", &wifi_tx::set_ldpc, "ldpc"_a, from_next)
        .def("set_streams", &wifi_tx::set_streams, "streams"_a, "Acts on VHT frames.")
        .def("set_mcs", &wifi_tx::set_mcs, "mcs"_a, from_next)
        .def("set_short_gi", &wifi_tx::set_short_gi, "short_gi"_a, from_next)
        .def("set_stbc",
             &wifi_tx::set_stbc,
             "stbc"_a,
             "Acts on the frames that leave an antenna spare.")
        .def("set_legacy_rate", &wifi_tx::set_legacy_rate, "legacy_rate"_a, from_next);
}

void bind_wifi_rx(py::module& module)
{
    constexpr const char* from_next = "Acts from the next frame on.";
    block_class<wifi_rx, receiver_settings, gr::sync_block>(
        module,
        "wifi_rx",
        R"(The 802.11a/g/n/ac receiver: a stream for each antenna in, PDUs out on "pdus".

It reads legacy, HT-mixed and single-user VHT frames with either code and at most n_rx
streams. A PDU is one MPDU. The metadata of each frame that lost anything go out on
"failures", with the cause. With report_channel, "channels" gets a PDU for each frame
whose training was read. If "symbols" is connected, it gets each frame's first symbols
before slicing.)")
        .def(py::init([](int n_rx,
                         method_t method,
                         bool keep_fcs,
                         bool keep_bad,
                         bool report_channel,
                         int iterations,
                         int threads,
                         double bandwidth,
                         int primary) {
                 return wifi_rx::make_with(n_rx,
                                           { method,
                                             keep_fcs,
                                             keep_bad,
                                             report_channel,
                                             iterations,
                                             threads,
                                             bandwidth,
                                             primary });
             }),
             "n_rx"_a,
             "method"_a = method_t::automatic,
             "keep_fcs"_a = false,
             "keep_bad"_a = false,
             "report_channel"_a = false,
             "iterations"_a = 1,
             "threads"_a = 1,
             "bandwidth"_a = 20e6,
             "primary"_a = 0,
             R"(n_rx: antennas, 1 to 64.
method: the detector for frames of several streams; "zf" is soft MMSE.
keep_fcs: whether a PDU ends with its frame check sequence (FCS).
keep_bad: whether MPDUs with a wrong FCS go out too, with fcs_ok false.
report_channel: whether the metadata include H for each subcarrier, as csi.
iterations: the most passes of detection and decoding for a frame, 1 to 20. Those after
the first run only while an FCS is wrong.
threads: that decode frames, 1 to 64. The output does not depend on it.
bandwidth: 5e6, 10e6, 20e6, 40e6 or 80e6, which is also the sample rate.
primary: which 20 MHz of a wider band are the primary channel, from 0 for the lowest.)")
        .def("primary", &wifi_rx::primary, "The primary channel, from 0 for the lowest.")
        .def("bandwidth", &wifi_rx::bandwidth, "Of the channel, in Hz.")
        .def("method", &wifi_rx::method, "The detector for frames of several streams.")
        .def("keep_fcs", &wifi_rx::keep_fcs, "Whether a PDU ends with its FCS.")
        .def("keep_bad", &wifi_rx::keep_bad, "Whether MPDUs with a wrong FCS go out.")
        .def(
            "report_channel", &wifi_rx::report_channel, "Whether the metadata include H.")
        .def("set_method", &wifi_rx::set_method, "method"_a, from_next)
        .def("set_keep_fcs", &wifi_rx::set_keep_fcs, "keep_fcs"_a, from_next)
        .def("set_keep_bad", &wifi_rx::set_keep_bad, "keep_bad"_a, from_next)
        .def("set_report_channel",
             &wifi_rx::set_report_channel,
             "report_channel"_a,
             from_next)
        .def("detected", &wifi_rx::detected, "The frames found so far.")
        .def("soundings", &wifi_rx::soundings, "The null data packets among them.")
        .def("dropped", &wifi_rx::dropped, "The frames that lost all or some MPDUs.")
        .def("dropped_by_cause", &wifi_rx::dropped_by_cause, "The same, as a dict.");
}

//! Takes a path of any kind, and raises the OSError that open() would.
template <class Sink>
auto init_with_path()
{
    return py::init([](const std::filesystem::path& path) {
        try {
            return Sink::make(path);
        } catch (const std::system_error& error) {
            errno = error.code().value();
            PyErr_SetFromErrnoWithFilename(PyExc_OSError, path.c_str());
            throw py::error_already_set();
        }
    });
}

void bind_sinks(py::module& module)
{
    block_class<wifi_sink>(
        module,
        "wifi_sink",
        R"(A block that saves the PDUs of wifi_rx, from its port "pdus".

The file is complete after every frame, and a restart adds to it.)")
        .def("written", &wifi_sink::written, "The frames saved so far.")
        .def("dropped",
             &wifi_sink::dropped,
             "The messages that were unusable or could not be written.");

    block_class<wifi_pcap_sink, wifi_sink>(
        module,
        "wifi_pcap_sink",
        "Writes a pcap file with radiotap headers, for Wireshark.")
        .def(init_with_path<wifi_pcap_sink>(),
             "path"_a,
             "path: a file, which is replaced, or a FIFO, whose readers may come and go.")
        .def("waiting",
             &wifi_pcap_sink::waiting,
             "The frames that wait for a FIFO's reader.")
        .def("has_reader",
             &wifi_pcap_sink::has_reader,
             "Whether the path is a FIFO that a reader has open.");

    block_class<wifi_channel_sink, wifi_sink>(
        module,
        "wifi_channel_sink",
        R"(Saves each frame's H with its time and source address.

It needs wifi_rx's report_channel, and takes its port "channels", or "pdus" for only the
frames that were decoded. Both load_channels and numpy.load read the file.)")
        .def(init_with_path<wifi_channel_sink>(),
             "path"_a,
             "path: a .npy file, which is replaced.");
}

} // namespace

void bind_wifi(py::module& module)
{
    bind_wifi_tx(module);
    bind_wifi_rx(module);
    bind_sinks(module);
}

# SPDX-License-Identifier: GPL-3.0-or-later
"""The Soapy examples, with GNU Radio's own Soapy blocks, on the simulated radio of lib/qa/soapy."""

import contextlib
import ctypes.util
import io
import itertools
import os
import runpy
import sys
import tempfile
import unittest
from pathlib import Path
from unittest import mock

import numpy as np
from companion import EXAMPLES, compile_flowgraphs
from gnuradio import gr_unittest, lrmimo, soapy
from ofdm_harness import PORT, connect_ports, pdu, wait_until

PLUGINS = Path(os.environ.get("LRMIMO_BUILD_DIR", "build"), "lib", "qa", "soapy")

# SoapySDR loads these whatever its environment says.
LOCAL_MODULES = [path for pattern in ("SoapySDR/modules*/*", "*/SoapySDR/modules*/*")
                 for path in Path("/usr/local/lib").glob(pattern)]

# The antennas of the transmitter and the receiver, for each radio that the device imitates.
ANTENNAS = {"": ("", ""), "lime": ("BAND2", "LNAH"), "bladerf": ("TX", "RX")}
FILE = np.random.default_rng(10).bytes(100_001)
PAUSE = 400_000  # samples: 20 ms at 20 MS/s, or over three of the longest Wi-Fi frames


@contextlib.contextmanager
def console_in(path):
    """Sends what C++ writes on the standard error to a file."""
    console = os.dup(2)
    with open(path, "w") as file:
        os.dup2(file.fileno(), 2)
    try:
        yield
    finally:
        os.dup2(console, 2)
        os.close(console)


@unittest.skipUnless(any(PLUGINS.glob("*.so")), "the simulated radio was not built")
@unittest.skipIf(LOCAL_MODULES, "drivers of real radios would be loaded")
class qa_ofdm_soapy(gr_unittest.TestCase):
    labels = itertools.count()

    @classmethod
    def setUpClass(cls):
        folder = tempfile.TemporaryDirectory()
        cls.addClassCleanup(folder.cleanup)
        cls.folder = Path(folder.name)
        os.environ.update(SOAPY_SDR_PLUGIN_PATH=str(PLUGINS), SOAPY_SDR_ROOT=folder.name)
        sys.path.append(folder.name)  # for the embedded Python block
        paths = [EXAMPLES / f"{name}.grc"
                 for name in ("ofdm/soapy_tx", "ofdm/soapy_rx", "wifi/wifi_soapy_rx")]
        cls.sender, cls.listener, cls.wifi = (
            runpy.run_path(str(script)) for script in compile_flowgraphs(paths, cls.folder))

    def ends(self, model, device="", file=FILE, **sending):
        """Both examples, made ready as their main() does."""
        (self.folder / "sent").write_bytes(file)
        # Soapy shares a device among equal arguments; the label gives each test a fresh one.
        radio = dict(driver="lrmimo_loopback",
                     device=f"imitate={model},label={next(self.labels)},{device}")
        sender = self.sender["soapy_tx"](**radio, antenna=ANTENNAS[model][0],
                                         in_file=str(self.folder / "sent"), **sending)
        listener = self.listener["soapy_rx"](**radio, antenna=ANTENNAS[model][1],
                                             out_file=str(self.folder / "received"))
        self.sender["snippets_main_after_init"](sender)
        self.listener["snippets_main_after_init"](listener)
        listener.msg_disconnect(listener.rx, "pdus", listener.metadata, "print")
        return sender, listener

    def wifi_listener(self, model, device=""):
        listener = self.wifi["wifi_soapy_rx"](
            driver="lrmimo_loopback", device=f"imitate={model},label={next(self.labels)},{device}",
            antenna=ANTENNAS[model][1], pcap_file=str(self.folder / "pcap"),
            channel_file=str(self.folder / "channels"))
        self.wifi["snippets_main_after_init"](listener)
        return listener

    def start_with_wifi_frames(self, listener, frames, mcs):
        radio = soapy.sink("driver=lrmimo_loopback", "fc32", 2, listener.device, "", [""] * 2,
                           [""] * 2)
        tx = lrmimo.wifi_tx(2, mcs=mcs)
        connect_ports(listener, 2, tx, radio)
        for _ in range(frames):
            tx._post(PORT, pdu(FILE[:500]))
        listener.start()

    def cross(self, sender, listener, expected):
        received = self.folder / "received"
        listener.start()
        sender.run()
        wait_until(lambda: received.stat().st_size >= len(expected))
        listener.stop()
        listener.wait()
        self.assertTrue(received.read_bytes() == expected)

    def test_file_crosses_intact(self):
        for model, sending in (("", dict(flush=0)), ("lime", {}), ("bladerf", dict(flush=70_000))):
            with self.subTest(model):
                sender, listener = self.ends(model, **sending)
                self.cross(sender, listener, FILE)
                self.assertEqual(listener.rx.dropped(), 0)

    def test_wifi_receiver_delivers_what_it_hears(self):
        listener = self.wifi_listener("")
        self.start_with_wifi_frames(listener, 10, mcs=11)
        wait_until(lambda: listener.pcap.written() + listener.rx.dropped() >= 10)
        listener.stop()
        listener.wait()
        self.assertEqual((listener.pcap.written(), listener.channels.written()), (10, 10))

    def overflow_is_printed(self, model, **sending):
        sender, listener = self.ends(model, "overflow_at=8000", **sending)  # in the second burst
        with console_in(self.folder / "console"):
            self.cross(sender, listener, FILE[:1000] + FILE[2000:])
        self.assertEqual(listener.rx.dropped(), 1)
        return "sO" in (self.folder / "console").read_text()

    def test_overflow_costs_one_packet(self):
        self.assertTrue(self.overflow_is_printed("", flush=0))

    def test_a_limesdr_and_a_bladerf_overflow_silently(self):
        self.assertFalse(self.overflow_is_printed("lime"))
        self.assertFalse(self.overflow_is_printed("bladerf", flush=70_000))

    def test_a_bladerf_with_metadata_reports_its_overflow(self):
        def with_metadata(*arguments, source=soapy.source):
            return source(*arguments[:4], "meta=meta", *arguments[5:])

        with mock.patch.object(soapy, "source", with_metadata):
            self.assertTrue(self.overflow_is_printed("bladerf", flush=70_000))

    def test_the_summary_shows_that_samples_are_missing(self):
        for example, listener, rate in ((self.listener, self.ends("")[1], 1e6),
                                        (self.wifi, self.wifi_listener(""), 20e6)):
            with self.subTest(listener.name()):
                self.start_with_wifi_frames(listener, 40, mcs=8)  # any samples will do
                wait_until(lambda: listener.radio.nitems_written(0) >= rate / 100)
                listener.stop()
                listener.wait()
                summary = io.StringIO()
                with mock.patch("time.monotonic", side_effect=[100, 110]), \
                        contextlib.redirect_stdout(summary):
                    example["snippets_main_after_start"](listener)
                    example["snippets_main_after_stop"](listener)
                seconds = listener.radio.nitems_written(0) / rate
                self.assertIn(f"{seconds:.2f} s of samples in 10.00 s", summary.getvalue())

    def test_a_bladerf_loses_nothing_in_a_pause(self):
        sender, listener = self.ends("bladerf", f"pause={PAUSE}", flush=70_000)
        self.cross(sender, listener, FILE)
        self.assert_long_buffers(listener)
        self.assertIn("threads=2", (self.folder / "soapy_rx.py").read_text())

    def test_a_bladerf_loses_no_wifi_frame_in_a_pause(self):
        listener = self.wifi_listener("bladerf", f"pause={PAUSE}")
        self.start_with_wifi_frames(listener, 120, mcs=8)  # the last few stay in the FIFO
        wait_until(lambda: listener.rx.delivered() >= 100)
        listener.stop()
        listener.wait()
        self.assertGreaterEqual(listener.rx.delivered(), 100)
        self.assert_long_buffers(listener)

    def assert_long_buffers(self, listener):
        self.assertGreater(min(map(listener.radio.min_output_buffer, range(2))), PAUSE)

    def test_without_the_zeros_the_fifo_keeps_the_end_of_the_file(self):
        self.cross(*self.ends("lime", flush=0), b"")

        sender, listener = self.ends("bladerf", file=FILE[:30_000], flush=0)
        burst = sender.tx.burst_len(1000)
        whole_frames = (30 * burst - 65_536 + 2048) // burst  # 2048 is the example's gap
        self.assertTrue(0 < whole_frames < 30)
        self.cross(sender, listener, FILE[:whole_frames * 1000])

    def test_an_iq_balance_of_zero_silences_a_limesdr_link(self):
        for end in range(2):
            with self.subTest(end=end):
                ends = self.ends("lime", file=FILE[:5000], flush=4_300_000)
                for channel in range(2):
                    ends[end].radio.set_iq_balance(channel, 0)
                self.cross(*ends, b"")
                self.assertEqual(ends[1].rx.delivered(), 0)

    def test_only_a_radio_that_can_is_asked_to_remove_dc(self):
        lime, bladerf = (self.ends(model)[1].radio for model in ("lime", "bladerf"))
        self.assertEqual([lime.get_dc_offset_mode(channel) for channel in range(2)], [True] * 2)
        with self.assertRaisesRegex(ValueError, "automatic DC removal"):
            bladerf.set_dc_offset_mode(0, True)

    def test_the_filters_of_a_bladerf_pass_the_whole_signal(self):
        for end in self.ends("bladerf"):
            self.assertEqual([end.radio.get_bandwidth(channel) for channel in range(2)], [1e6] * 2)
            end.radio.set_bandwidth(0, 0)
            self.assertEqual(end.radio.get_bandwidth(0), 200e3)

    def test_both_filters_of_a_limesdr_are_tuned(self):
        ends = (*self.ends("lime"), self.wifi_listener("lime"))
        for end, expected in zip(ends, (5e6, 1.5e6, 20e6)):
            with self.subTest(end.name()):
                self.assertEqual([end.radio.get_bandwidth(channel) for channel in range(2)],
                                 [expected] * 2)

    def test_the_rate_tunes_only_one_filter_of_a_limesdr(self):
        radio = soapy.source("driver=lrmimo_loopback", "fc32", 2,
                             f"imitate=lime,label={next(self.labels)}", "", [""] * 2, [""] * 2)
        radio.set_sample_rate(0, 20e6)
        for channel in range(2):
            radio.set_bandwidth(channel, 0)
        self.assertEqual([radio.get_bandwidth(channel) for channel in range(2)], [20e6, 0])

    def test_a_late_burst_is_dropped_whole(self):
        # GNU Radio's sink never gives a time, so this takes Soapy's C interface.
        api = ctypes.CDLL(ctypes.util.find_library("SoapySDR"))
        api.SoapySDRDevice_makeStrArgs.restype = ctypes.c_void_p
        device = ctypes.c_void_p(api.SoapySDRDevice_makeStrArgs(b"driver=lrmimo_loopback"))
        self.addCleanup(api.SoapySDRDevice_unmake, device)
        end_burst, has_time, time_error = 2, 4, -6

        def transfer(function, samples, flags, time):
            rows = (ctypes.c_void_p * 2)(*(row.ctypes.data for row in samples))
            return function(device, None, rows, ctypes.c_size_t(samples.shape[1]),
                            ctypes.byref(ctypes.c_int(flags)), time, ctypes.c_long(0))

        results = [transfer(api.SoapySDRDevice_writeStream, np.ones((2, 100), np.complex64), flags,
                            ctypes.c_longlong(microseconds * 1000))
                   for flags, microseconds in ((has_time | end_burst, 200), (has_time, 250),
                                               (end_burst, 0), (has_time | end_burst, 600))]
        self.assertEqual(results, [100, time_error, time_error, 100])

        heard = np.zeros((2, 1000), np.complex64)
        transfer(api.SoapySDRDevice_readStream, heard, 0, ctypes.byref(ctypes.c_longlong()))
        self.assertEqual(list(np.flatnonzero(abs(heard[0]) > 0.5)),
                         [*range(200, 300), *range(600, 700)])


if __name__ == "__main__":
    gr_unittest.run(qa_ofdm_soapy)

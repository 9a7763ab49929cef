# SPDX-License-Identifier: GPL-3.0-or-later
"""The UHD examples, with simulated_b210 in the place of gnuradio.uhd."""

import shutil
import tempfile
from pathlib import Path
from unittest import mock

import companion
from gnuradio import gr_unittest

TEN_BURSTS = "sum(uhd.radio.bursts.values()) >= 10"


class qa_ofdm_uhd(gr_unittest.TestCase):
    def compile(self, name, kind="ofdm"):
        folder = tempfile.TemporaryDirectory()
        self.addCleanup(folder.cleanup)
        shutil.copy(Path(__file__).with_name("simulated_b210.py"), folder.name)
        self.example = companion.EXAMPLES / kind / f"{name}.grc"
        self.script = companion.compile_flowgraph(self.example, folder.name)
        source = self.script.read_text()
        # The real module would search for devices.
        self.assertIn("from gnuradio import uhd\n", source)
        self.script.write_text(
            source.replace("from gnuradio import uhd\n", "import simulated_b210 as uhd\n"))

    def run_example(self, report, **options):
        with mock.patch("companion.compile_flowgraph", return_value=self.script):
            return companion.run_flowgraph(self.example, report, **options)

    def assert_late_without_snippets(self):
        self.script.write_text(self.script.read_text() + "\ndel snippets_main_after_init\n")
        self.assertEqual(self.run_example("list(uhd.radio.bursts)", until=TEN_BURSTS), ["late"])

    def test_transmitter_sends_every_burst_on_time(self):
        self.compile("uhd_tx")
        result = self.run_example("[list(uhd.radio.bursts), uhd.radio.master_clock]",
                                  until=TEN_BURSTS)
        self.assertEqual(result, [["sent"], 16e6])
        self.assert_late_without_snippets()

    def test_loopback_receives_its_own_packets(self):
        self.compile("uhd_loopback")
        result = self.run_example(
            "[list(uhd.radio.bursts), tb.rx.dropped()]",
            until="tb.rx.delivered() >= 10 or uhd.radio.bursts['late']")
        self.assertEqual(result, [["sent"], 0])
        self.assert_late_without_snippets()

    def test_receiver_delivers_what_it_hears(self):
        self.compile("uhd_rx")
        self.assert_ten_are_heard("lrmimo.ofdm_tx(2, tb.qam)")

    def test_wifi_receiver_delivers_what_it_hears(self):
        self.compile("wifi_uhd_rx", "wifi")
        self.assert_ten_are_heard("lrmimo.wifi_tx(2, mcs=12)")

    def assert_ten_are_heard(self, transmitter):
        setup = f"""
import pmt
tx, out = {transmitter}, uhd.usrp_sink("", uhd.stream_args(channels=[0, 1]), "packet_len")
out.set_samp_rate(tb.radio.sample_rate)
for port in range(2):
    tb.connect((tx, port), (out, port))
for _ in range(10):
    tx._post(pmt.intern("pdus"), pmt.cons(pmt.PMT_NIL, pmt.make_u8vector(500, 7)))
"""
        result = self.run_example("[tb.rx.delivered(), tb.rx.dropped()]", setup=setup,
                                  until="tb.rx.delivered() + tb.rx.dropped() >= 10")
        self.assertEqual(result, [10, 0])


if __name__ == "__main__":
    gr_unittest.run(qa_ofdm_uhd)

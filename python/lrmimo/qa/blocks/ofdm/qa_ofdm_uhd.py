# SPDX-License-Identifier: GPL-3.0-or-later
"""The UHD examples, with simulated_b210 in the place of gnuradio.uhd."""

import shutil
import tempfile
from pathlib import Path
from unittest import mock

import companion
from gnuradio import gr_unittest

TEN_BURSTS = "sum(uhd.radio.bursts.values()) >= 10"
PAUSE = 400_000  # samples: 20 ms at 20 MS/s, or over three of the longest Wi-Fi frames


def sending(transmitter, packets):
    """The statements that add a transmitter to an example."""
    return f"""
import pmt
tx, out = {transmitter}, uhd.usrp_sink("", uhd.stream_args(channels=[0, 1]), "packet_len")
out.set_samp_rate(tb.radio.sample_rate)
for port in range(2):
    tb.connect((tx, port), (out, port))
for _ in range({packets}):
    tx._post(pmt.intern("pdus"), pmt.cons(pmt.PMT_NIL, pmt.make_u8vector(500, 7)))
"""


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

    def test_a_user_sends_on_the_turns(self):
        self.compile("uhd_uplink_tx")
        fates, starts = self.run_example("[list(uhd.radio.bursts), uhd.radio.starts]",
                                         until=TEN_BURSTS, parameters=dict(user=1))
        self.assertEqual((fates, len(set(starts))), (["sent"], len(starts)))
        self.assertFloatTuplesAlmostEqual([(start + 0.01) % 0.02 for start in starts],
                                          [0.01] * len(starts), places=8)

    def test_the_base_station_hears_both_users(self):
        self.compile("uhd_uplink_rx")
        setup = "import uplink_air; uhd.radio.air.put(0.1 * uplink_air.Turns(2, 5).air(40))"
        result = self.run_example("[tb.rx.delivered(), tb.rx.dropped()]", setup=setup,
                                  until="tb.rx.delivered() + tb.rx.dropped() >= 10")
        self.assertEqual(result, [10, 0])

    def test_wifi_receiver_delivers_what_it_hears(self):
        self.compile("wifi_uhd_rx", "wifi")
        self.assert_ten_are_heard("lrmimo.wifi_tx(2, mcs=12)")

    def test_receivers_lose_nothing_in_a_pause(self):
        for name, kind, source, setup in (
                ("uhd_loopback", "ofdm", "radio_in", ""),
                ("uhd_rx", "ofdm", "radio", sending("lrmimo.ofdm_tx(2, tb.qam)", 20)),
                ("wifi_uhd_rx", "wifi", "radio", sending("lrmimo.wifi_tx(2, mcs=8)", 20))):
            with self.subTest(name):
                self.compile(name, kind)
                lost, dropped, buffers = self.run_paused(
                    f"[uhd.radio.lost, tb.rx.dropped(), "
                    f"[tb.{source}.min_output_buffer(port) for port in range(2)]]",
                    setup, "serial=1234")
                self.assertEqual((lost, dropped), (0, 0))
                self.assertGreater(min(buffers), PAUSE)
                self.assertIn("threads=2", self.script.read_text())

    def test_the_users_own_number_of_frames_counts(self):
        self.compile("wifi_uhd_rx", "wifi")
        frames, lost = self.run_paused("[uhd.radio.frames, uhd.radio.lost]",
                                       sending("lrmimo.wifi_tx(2, mcs=8)", 20),
                                       "type=b200,num_recv_frames=16")
        self.assertEqual(frames, 16)
        self.assertGreater(lost, 0)

    def run_paused(self, report, setup, device):
        return self.run_example(
            report, setup=f"uhd.radio.pause = {PAUSE}\n{setup}", parameters=dict(device=device),
            until="tb.rx.delivered() + tb.rx.dropped() >= 20 or uhd.radio.lost")

    def assert_ten_are_heard(self, transmitter):
        result = self.run_example("[tb.rx.delivered(), tb.rx.dropped()]",
                                  setup=sending(transmitter, 10),
                                  until="tb.rx.delivered() + tb.rx.dropped() >= 10")
        self.assertEqual(result, [10, 0])


if __name__ == "__main__":
    gr_unittest.run(qa_ofdm_uhd)

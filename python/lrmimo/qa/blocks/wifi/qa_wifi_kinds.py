# SPDX-License-Identifier: GPL-3.0-or-later
"""Frames that look like another kind, and channels of 5 and 10 MHz."""

import struct
import tempfile
import unittest
from pathlib import Path

import numpy as np
import ofdm_air as air
import pmt
import wifi_harness as wifi
import wifi_model as model
from gnuradio import blocks, gr, lrmimo
from ofdm_harness import connect_sources, file_sources, random_packets, stored_pdus


def greenfield_frame(mode, psdu):
    """The HT-SIG follows a long HT-LTF, and the data follow at once."""
    return np.hstack([
        model.field(model.STF, [0], 12, 0, 160), model.field(model.HT_LTF, [0], 56, 32, 128),
        model.legacy_symbols(1j * model.signal_points(model.ht_signal(mode, len(psdu))), 0, 1),
        model.frame(mode, psdu)[:, 720:]])


class Kinds(unittest.TestCase):
    def setUp(self):
        self.rng = np.random.default_rng(32)

    def heard(self, frames, gap=320):
        return air.indoors(self.rng, list(map(wifi.as_burst, frames)), 2, gaps=[gap] * len(frames))

    def test_a_payload_that_resembles_its_own_header(self):
        packet = wifi.data_frame(self.rng, 94)
        frames = [model.frame(model.Mode(0, ht=False), model.with_fcs(packet), seed)
                  for seed in range(1, 128)]
        header, first = (np.fft.fft(frames[86][0, start:start + 64]) for start in (336, 416))
        self.assertGreater(np.vdot(header, first).real / np.vdot(first, first).real, 0.6)
        packets, _, losses = wifi.receive(self.heard(frames))
        self.assertEqual((packets, losses), ([packet] * 127, {}))

    def test_greenfield_frames_are_counted_by_name(self):
        psdus = [model.with_fcs(packet) for packet in random_packets(self.rng, [200] * 16)]
        frames = [frame for mcs, psdu in enumerate(psdus) for frame in (
            greenfield_frame(model.Mode(mcs % 8), psdu), model.frame(model.Mode(3), psdu))]
        packets, _, losses = wifi.receive(self.heard(frames, gap=40))
        self.assertEqual((packets, losses), ([psdu[:-4] for psdu in psdus], {"greenfield": 16}))

    def test_exact_zeros_behind_a_preamble_give_no_nan(self):
        frame = model.frame(model.Mode(3), model.with_fcs(bytes(100)))
        samples = np.hstack([np.pad(frame[:, :end], ((0, 0), (500, 3000)))
                             for end in range(160, 900, 40)])
        graph, store = gr.top_block(), blocks.message_debug()
        rx = lrmimo.wifi_rx(1, report_channel=True)
        connect_sources(graph, file_sources(samples), rx)
        graph.msg_connect(rx, "failures", store, "store")
        graph.run()
        self.assertGreater(store.num_messages(), 12)
        for entries in stored_pdus(store)[1]:
            for key in ("snr", "sinr_db", "csi_error_db", "frequency offset", "clock_offset_ppm"):
                self.assertTrue(np.isfinite(entries[key]), (key, entries["sample"]))


class Widths(unittest.TestCase):
    def setUp(self):
        self.rng = np.random.default_rng(33)
        self.packet = wifi.data_frame(self.rng, 100)

    def test_a_true_rate_gives_the_waveform_of_20_mhz(self):
        for bandwidth in (5e6, 10e6):
            rates = [rate * bandwidth / 20e6 for rate in model.LEGACY_RATES]
            tx = lrmimo.wifi_tx(1, legacy_rate=rates[1], gap=0, bandwidth=bandwidth)
            choices = [*({"rate": rate} for rate in rates), {}]
            bursts = wifi.run_bursts(
                tx, [wifi.pdu(self.packet, scrambler_seed=93, **choice) for choice in choices])
            for index, burst in zip([*range(8), 1], bursts, strict=True):
                expected = model.frame(model.Mode(index, ht=False), model.with_fcs(self.packet))
                np.testing.assert_allclose(burst, wifi.as_burst(expected), atol=1e-5)

    def test_rates_offsets_and_times_are_true(self):
        burst = wifi.transmit([self.packet], 1, legacy_rate=9)[0]
        for bandwidth, rate in ((5e6, 2.25), (10e6, 4.5), (20e6, 9)):
            for hertz in (-236e3, 80e3, 236e3):
                with self.subTest(bandwidth=bandwidth, hertz=hertz):
                    samples = air.indoors(self.rng, [burst] * 5, 1, gaps=[10_000] * 5,
                                          carrier_offset=hertz * 64 / bandwidth)
                    packets, (entries, *_), _ = wifi.receive(samples, bandwidth=bandwidth)
                    self.assertEqual((packets, entries["rate"], entries["bandwidth"]),
                                     ([self.packet] * 5, rate, bandwidth))
                    self.assertAlmostEqual(entries["frequency offset"], hertz, delta=2e3)
                    self.assertAlmostEqual(entries["time"] * bandwidth, 10_000, delta=8)

    def test_the_sinks_save_the_width(self):
        entries = {"rate": 4.5, "bandwidth": 10e6, "nominal frequency": 5.89e9,
                   "csi_error_db": -20.0,
                   "cancelled_db": 3.0, "csi": np.ones(52, np.complex64)}
        with tempfile.TemporaryDirectory() as folder:
            pcap, channels = Path(folder, "a.pcap"), Path(folder, "a.npy")
            for sink in (lrmimo.wifi_pcap_sink(pcap), lrmimo.wifi_channel_sink(channels)):
                sink._post(pmt.intern("pdus"), wifi.pdu(self.packet, **entries))
                sink.stop()
            self.assertEqual(struct.unpack_from("<BHH", pcap.read_bytes(), 49), (9, 5890, 0x4140))
            self.assertEqual(np.load(channels)[["bandwidth", "csi_error_db",
                                                "cancelled_db"]].tolist(),
                             [(10e6, -20, 3)])

    def test_other_widths_and_rates_are_refused(self):
        for make in (lrmimo.wifi_rx, lrmimo.wifi_tx):
            self.assertRaisesRegex(ValueError, "5e6, 10e6 or 20e6", make, 1, bandwidth=15e6)
        self.assertRaisesRegex(ValueError, "3, 4.5, 6, 9, 12, 18, 24 or 27", lrmimo.wifi_tx, 1,
                               legacy_rate=54, bandwidth=10e6)


if __name__ == "__main__":
    unittest.main()

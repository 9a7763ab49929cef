# SPDX-License-Identifier: GPL-3.0-or-later
"""Other people's signals: real devices as Jinghao Shi recorded them for openofdm and Tian Teng for
PicoScenes, and the waveforms of two generators, gr-ieee80211's and the 802.11n task group's."""

import itertools
import os
import unittest
from pathlib import Path

import numpy as np
import ofdm_air as air
import wifi_harness as wifi
import wifi_model as model
from gnuradio import gr_unittest, lrmimo

FOLDER = Path(os.environ.get("LRMIMO_TEST_DATA", "/nonexistent"), "wifi")
# The legacy and the HT frames that a plain NumPy decoder finds.
FRAMES = {"a_6": (20, 0), "a_9": (18, 0), "a_12": (20, 0), "a_18": (18, 0), "a_24": (19, 0),
          "a_36": (18, 0), "a_48": (17, 0), "n_6.5": (9, 9), "n_7.2": (8, 9), "n_13": (10, 10),
          "n_19.5": (26, 9), "n_26": (9, 9), "n_39": (9, 9), "n_52": (12, 9), "n_58.5": (7, 7),
          "n_65": (9, 10)}


@unittest.skipUnless(FOLDER.is_dir(), "LRMIMO_TEST_DATA does not name the measured data")
class qa_wifi_measured(gr_unittest.TestCase):
    def setUp(self):
        self.rng = np.random.default_rng(3)
        self.peer = np.load(FOLDER / "ht_2_to_4_streams.npz")
        self.addCleanup(self.peer.close)

    def burst(self, name):
        return wifi.as_burst(self.peer[name] * np.sqrt(len(self.peer[name])))

    def test_recordings_of_real_devices(self):
        self.assertEqual(len(list(FOLDER.glob("*.sc16"))), len(FRAMES))
        for name, least in FRAMES.items():
            with self.subTest(name):
                parts = np.fromfile(FOLDER / f"dot11{name}mbps.sc16", "<i2").astype(np.float32)
                received, metadata, _ = wifi.receive(parts.view(np.complex64)[None], keep_fcs=True,
                                                     keep_bad=True)
                formats = [entries["format"] for entries in metadata]
                self.assertGreaterEqual(formats.count("legacy"), least[0])
                self.assertGreaterEqual(formats.count("ht"), least[1])
                self.assertEqual([model.with_fcs(mpdu[:-4]) for mpdu in received], received)
                self.assertIn(float(name[2:]), {round(entries["rate"], 1) for entries in metadata})

    def test_a_real_card_with_an_image(self):
        samples = np.fromfile(FOLDER / "n210_sender_image.cf32", np.complex64)[None]
        (mpdu,), (entries,), _ = wifi.receive(samples, keep_fcs=True)
        self.assertEqual((len(mpdu), model.with_fcs(mpdu[:-4])), (78, mpdu))
        self.assertAlmostEqual(entries["sender_image_db"][0], -20, delta=1)

    def test_the_task_groups_waveforms_are_received_and_sent(self):
        reference = self.enterContext(np.load(FOLDER / "wifi_reference.npz"))
        for mcs, short_gi in itertools.product(range(8), (False, True)):
            name = f"ht20_mcs{mcs}" + "_sgi" * short_gi
            theirs, psdu = reference[name] @ [1, 1j], bytes(reference[f"{name}_psdu"])
            with self.subTest(name):
                self.assertEqual(wifi.receive(np.complex64(theirs), keep_fcs=True)[0], [psdu])
                tx = lrmimo.wifi_tx(1, mcs, short_gi=short_gi, gap=0)
                (ours,) = wifi.run_bursts(tx, [wifi.pdu(psdu, crc_included=True,
                                                        scrambler_seed=93)])
                edges = np.r_[0:720:80, 720:ours.shape[1]:80 - 8 * short_gi]
                ours, theirs = (np.delete(samples[0, :ours.shape[1]], edges)
                                for samples in (ours, theirs))
                np.testing.assert_allclose(ours / ours.std(), theirs / theirs.std(), atol=2e-3)

    def test_the_peer_is_received_through_echoes_an_offset_and_noise(self):
        cases = [(f"mcs{mcs}", [f"psdu{mcs}"]) for mcs in range(8, 32)]
        for name, mpdus in [*cases, ("ampdu", [f"ampdu_mpdu{index}" for index in range(3)])]:
            burst = self.burst(name)
            samples = air.indoors(self.rng, [burst] * 3, len(burst), 35, clock_ppm=wifi.WORST_PPM,
                                  carrier_offset=wifi.WORST_OFFSET)
            self.assertEqual(wifi.receive(samples, keep_fcs=True)[0],
                             [bytes(self.peer[mpdu]) for mpdu in mpdus] * 3, name)

    def test_transmitter_equals_the_peer_between_symbol_edges(self):
        for mcs in range(8, 32):
            expected = self.burst(f"mcs{mcs}")
            (burst,) = wifi.transmit([bytes(self.peer[f"psdu{mcs}"])[:-4]], len(expected), mcs=mcs)
            ours, theirs = (samples.reshape(len(samples), -1, 80)[..., 1:-1]
                            for samples in (burst, expected))
            np.testing.assert_allclose(ours, theirs, atol=1e-6, err_msg=f"MCS {mcs}")


if __name__ == "__main__":
    gr_unittest.run(qa_wifi_measured)

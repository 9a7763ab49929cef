# SPDX-License-Identifier: GPL-3.0-or-later
"""What the receiver tells its user: metadata, the failures port and the log."""

import subprocess
import sys
import tempfile
import unittest

import numpy as np
import ofdm_air as air
from gnuradio import blocks, gr, lrmimo
from ofdm_harness import (connect_sources, file_sources, random_packets, receive, stored_pdus,
                          transmit)
from ofdm_room import Room

QAM16 = lrmimo.qam(16)
H = np.array([[1.0, 0.5j], [-0.2, 0.7], [0.1j, 0.3]])
FAULTS = ("dead transmit chain", "dead antenna", "clipping", "rank 1")


def median_of(metadata, key):
    return np.median([data[key] for data in metadata], axis=0)


def decibels(power):
    return 10 * np.log10(power)


def log_of(samples):
    """From a process of its own, since the C++ logger writes past Python's streams."""
    with tempfile.NamedTemporaryFile(suffix=".npy") as file:
        np.save(file.name, samples)
        script = (f"from ofdm_harness import *; samples = np.load({file.name!r});"
                  "receive(lrmimo.ofdm_rx(2, len(samples), lrmimo.qam(16)), samples)")
        done = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True,
                              check=True)
    return done.stdout + done.stderr


class Reports(unittest.TestCase):
    def setUp(self):
        self.rng = np.random.default_rng(4)
        self.bursts = transmit(random_packets(self.rng, [500] * 20), 2, QAM16)

    def through(self, matrix, snr_db=30):
        arrivals = [air.propagate(burst, np.asarray(matrix)[..., None]) for burst in self.bursts]
        return air.on_air(self.rng, self.bursts, arrivals, snr_db)

    def test_figures_are_those_of_the_channel(self):
        rx = lrmimo.ofdm_rx(2, 3, QAM16, report_channel=True)
        self.assertEqual(rx.last_frame(), {})
        metadata = receive(rx, self.through(H) / 8)[1]
        gains = H / np.sqrt(2) / 8
        noise = 1e-3 / 64
        for key, expected, tolerance in (
                ("level_db", decibels((abs(gains) ** 2).sum(axis=1) + noise), 0.3),
                ("evm_db", decibels(noise * np.linalg.inv(gains.conj().T @ gains).diagonal().real)
                 + 0.7, 0.7),
                ("sinr_db", decibels((abs(gains) ** 2).sum() / 3 / noise), 0.6),
                ("singular_values", np.linalg.svd(gains)[1], 0.002), ("clipped", 0, 0)):
            np.testing.assert_allclose(median_of(metadata, key), expected, atol=tolerance,
                                       err_msg=key)
        channel = metadata[0]["channel"].reshape(52, 3, 2)
        np.testing.assert_allclose((channel / channel[:, :1, :1]).mean(axis=0), H, atol=0.02)
        self.assertEqual(rx.last_frame()["sequence"], 19)
        self.assertNotIn("channel", receive(lrmimo.ofdm_rx(2, 3, QAM16), self.through(H))[1][0])

    def test_sinr_counts_distortion(self):
        """Bussgang's theorem gives what a limiter takes from a Gaussian signal."""
        room = Room(snr_db=45, limit_db=3)
        metadata = receive(room.receiver(), room.send(40)[1])[1]
        sent = air.gaussian(self.rng, 100_000)
        limited = sent / np.maximum(1, abs(sent) / 10 ** (3 / 20))
        gain = np.vdot(sent, limited) / np.vdot(sent, sent)
        ratio = abs(gain) ** 2 / np.mean(abs(limited - gain * sent) ** 2)
        self.assertGreater(median_of(metadata, "snr_db"), 40)
        self.assertAlmostEqual(median_of(metadata, "sinr_db"), decibels(ratio), delta=2.5)

    def test_a_cancelled_neighbour_shows(self):
        for room, least, most in ((Room(n_rx=4, neighbour_db=0), 15, 30), (Room(snr_db=12), 0, 0)):
            metadata = receive(room.receiver(), room.send(20)[1])[1]
            self.assertTrue(least <= median_of(metadata, "cancelled_db") <= most)
            self.assertLess(median_of(metadata, "sinr_db"), 15)

    def test_share_of_clipped_samples(self):
        samples = self.through(H)
        power = (abs(H[1]) ** 2).sum() / 2
        limit = np.float32(1.96 * np.sqrt(power / 2))  # 5% of the values of I, and of Q
        samples[1] = samples[1].view(np.float32).clip(-limit, limit).view(np.complex64)
        metadata = receive(lrmimo.ofdm_rx(2, 3, QAM16), samples)[1]
        np.testing.assert_allclose(median_of(metadata, "clipped"), [0, 1 - 0.95**2, 0], atol=0.015)

    def test_each_lost_frame_is_reported_with_its_stage(self):
        self.bursts[1][:, 480:720] = 0
        self.bursts[3][:, 1000:1400] = 0
        self.bursts[5] = self.bursts[5][:, :900]
        self.bursts[7] = transmit([b"in 8-PAM"], 2, lrmimo.pam(8))[0]
        top, rx, store = gr.top_block(), lrmimo.ofdm_rx(2, 3, QAM16), blocks.message_debug()
        connect_sources(top, file_sources(self.through(H)), rx)
        top.msg_connect(rx, "failures", store, "store")
        top.run()
        failures = sorted(stored_pdus(store)[1], key=lambda data: data["sample"])
        self.assertEqual([(data["stage"], data.get("sequence")) for data in failures],
                         [("header", None), ("payload", 3), ("cut_short", 5), ("constellation", 0)])
        self.assertEqual((rx.dropped(), rx.delivered()), (4, 16))
        for data in failures:
            self.assertTrue(data["cause"])
            self.assertAlmostEqual(data["snr_db"], 25, delta=1.5)
            self.assertEqual([len(data[key]) for key in ("evm_db", "level_db")], [2, 3])
        self.assertLess(failures[1]["sinr_db"], 15)

    def test_each_fault_is_named_once(self):
        for named, samples in (
                (None, self.through(H)), (None, Room(snr_db=12).send(40)[1]),
                (None, Room(length=1500, doppler=40e-6).send(20)[1]),
                ("dead transmit chain: no antenna hears stream 1", self.through(H * [1, 0])),
                ("dead antenna: the signal does not reach input 1",
                 self.through(H * [[1], [0], [1]])),
                ("clipping on", self.through(H).view(np.float32).clip(-1, 1).view(np.complex64)),
                ("clipping or other", Room(snr_db=45, limit_db=2).send(20)[1]),
                ("the channel has rank 1", self.through(np.outer([1, 0.6j, -1], [1, 0.8])))):
            with self.subTest(named):
                log = log_of(samples)
                self.assertIn(named or "", log)
                self.assertEqual([log.count(fault) for fault in FAULTS],
                                 [fault in (named or "") for fault in FAULTS], log)


if __name__ == "__main__":
    unittest.main()

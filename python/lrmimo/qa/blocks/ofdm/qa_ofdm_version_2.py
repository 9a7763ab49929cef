# SPDX-License-Identifier: GPL-3.0-or-later
"""The frame with two heads and a payload that is interleaved over the packet."""

import unittest

import numpy as np
import ofdm_air as air
from gnuradio import lrmimo
from ofdm_harness import random_packets, receive, transmit

QAM16 = lrmimo.qam(16)
GAP = 200


class Version2(unittest.TestCase):
    def setUp(self):
        self.rng = np.random.default_rng(3)

    def test_both_versions_in_one_stream(self):
        for n_tx, layout, coded in ((1, {}, True), (2, {}, False), (3, dict(cp_len=8), True),
                                    (2, dict(fft_len=256, training_repeats=1), True)):
            with self.subTest(n_tx=n_tx, layout=layout):
                options = dict(layout=lrmimo.ofdm_layout(**layout))
                packets = random_packets(self.rng, [1, 300, 3000, 40, 700])
                versions = [2, 1, 2, 2, 1]
                bursts = [transmit([packet], n_tx, QAM16, frame_version=version, coded=coded,
                                   **options)[0] for packet, version in zip(packets, versions)]
                rx = lrmimo.ofdm_rx(n_tx, 4, QAM16, **options)
                received, metadata = receive(rx, air.indoors(self.rng, bursts, 4, 40, [0] * 5))
                self.assertEqual(received, packets)
                self.assertEqual([data["frame_version"] for data in metadata], versions)
                self.assertEqual((rx.detected(), rx.dropped()), (5, 0))
                starts = np.cumsum([0] + [burst.shape[1] for burst in bursts[:-1]])
                np.testing.assert_allclose([data["sample"] for data in metadata], starts, atol=32)

    def test_one_hit_anywhere(self):
        places = range(0, 3200, 40)
        packets = random_packets(self.rng, [500] * (len(places) + 1))
        bursts = transmit(packets, 2, QAM16, frame_version=2)
        samples = air.indoors(self.rng, bursts, 2, carrier_offset=-1.2)
        for frame, place in enumerate(places, start=1):
            hit = samples[:, frame * (GAP + 3200) + GAP + place:][:, :80]
            hit += 10 * air.gaussian(self.rng, *hit.shape)
        self.assertEqual(receive(lrmimo.ofdm_rx(2, 2, QAM16), samples)[0], packets)

    def test_a_lost_head_is_no_lost_frame(self):
        packets = random_packets(self.rng, [100] * 3)
        bursts = transmit(packets, 2, QAM16, frame_version=2)
        bursts[1][:, 480:720] = bursts[2][:, 1200:1440] = 0
        rx = lrmimo.ofdm_rx(2, 2, QAM16)
        self.assertEqual(receive(rx, air.indoors(self.rng, bursts, 2))[0], packets)
        self.assertEqual((rx.detected(), rx.dropped()), (3, 0))

    def test_a_lost_frame_counts_once(self):
        bursts = transmit(random_packets(self.rng, [100] * 4), 2, QAM16, frame_version=2)
        bursts[1][:, 480:720] = bursts[1][:, 1200:1440] = 0
        rx = lrmimo.ofdm_rx(2, 2, lrmimo.pam(4))
        receive(rx, air.indoors(self.rng, bursts, 2))
        self.assertEqual((rx.detected(), rx.dropped()), (4, 4))

    def test_other_versions_are_refused(self):
        for version in (0, 3):
            with self.assertRaisesRegex(ValueError, f"frame_version is {version}"):
                lrmimo.ofdm_tx(2, QAM16, frame_version=version)


if __name__ == "__main__":
    unittest.main()

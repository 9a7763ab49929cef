# SPDX-License-Identifier: GPL-3.0-or-later
"""Iterative detection and decoding in ofdm_rx."""

import unittest

import numpy as np
import ofdm_air as air
from gnuradio import lrmimo
from ofdm_harness import random_packets, receive, transmit

QAM16 = lrmimo.qam(16)


def weak_link(lengths, snr_db, **options):
    rng = np.random.default_rng(1)
    packets = random_packets(rng, lengths)
    bursts = transmit(packets, 4, QAM16, **options)
    return packets, air.indoors(rng, bursts, 4, snr_db, carrier_offset=0.2, clock_ppm=10)


def passes_by_packet(samples, max_noutput_items=10**8, **options):
    rx = lrmimo.ofdm_rx(4, 4, QAM16, **options)
    packets, metadata = receive(rx, samples, max_noutput_items)
    assert rx.delivered() + rx.dropped() == rx.detected()
    return {packet: data.get("iterations", 1) for packet, data in zip(packets, metadata)}


class Iterations(unittest.TestCase):
    def test_they_rescue_failed_frames_and_leave_the_others(self):
        for version, method, snr_db in ((1, "auto", 12.5), (2, "auto", 12.5), (1, "zf", 14)):
            with self.subTest(version=version, method=method):
                packets, samples = weak_link([300, 41, 2500] * 15, snr_db, frame_version=version)
                once = passes_by_packet(samples, method=method)
                thrice = passes_by_packet(samples, method=method, iterations=3)
                self.assertLessEqual(set(thrice), set(packets))
                self.assertEqual({p for p, passes in thrice.items() if passes == 1}, set(once))
                self.assertEqual(set(thrice.values()), {1, 2, 3})
                self.assertLess(len(packets) - len(thrice), (len(packets) - len(once)) / 2)

    def test_the_scheduler_changes_nothing(self):
        _, samples = weak_link([500] * 12, 14)
        whole = passes_by_packet(samples, iterations=4)
        self.assertGreater(max(whole.values()), 1)
        self.assertEqual(passes_by_packet(samples, 100, iterations=4), whole)

    def test_uncoded_frames_get_one_pass(self):
        _, samples = weak_link([100] * 20, 21, coded=False)
        found = passes_by_packet(samples, iterations=3)
        self.assertTrue(0 < len(found) < 20)
        self.assertEqual(found, passes_by_packet(samples))

    def test_settings(self):
        rx = lrmimo.ofdm_rx(2, 2, QAM16)
        self.assertEqual((rx.method(), rx.iterations()), ("auto", 1))
        for wrong in (0, 21):
            self.assertRaisesRegex(ValueError, f"iterations is {wrong}; it must be from 1 to 20",
                                   rx.set_iterations, wrong)


if __name__ == "__main__":
    unittest.main()

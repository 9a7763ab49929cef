# SPDX-License-Identifier: GPL-3.0-or-later
"""The link with movement, interference and faulty radios. bench/ofdm_limits.py goes further."""

import unittest

import numpy as np
import ofdm_air as air
from gnuradio import lrmimo
from ofdm_harness import random_packets, receive, transmit
from ofdm_room import Room, echoes, tone

PACKETS = 50
ALLOWED = 0.021


class Rooms(unittest.TestCase):
    def assert_withstands(self, *rooms, allowed=ALLOWED):
        for seed, room in enumerate(rooms):
            with self.subTest(room):
                self.assertLess(room.share_lost(PACKETS, seed), allowed)

    def test_movement(self):
        self.assert_withstands(
            Room(length=1500, doppler=10e-6), Room(length=1500, doppler=50e-6, snr_db=45),
            Room(4, 4, 64, 2000, snr_db=38, doppler=25e-6), Room(1, 1, length=900, doppler=30e-6),
            Room(length=1500, doppler=50e-6, frame_version=2))

    def test_neighbour(self):
        self.assert_withstands(
            Room(n_rx=4, neighbour_db=0), Room(n_rx=3, neighbour_db=-10),
            Room(n_rx=4, neighbour_db=12, gap=0), Room(4, 8, neighbour_db=3))

    def test_neighbour_that_starts_during_traffic(self):
        rng = np.random.default_rng(2)
        bursts = transmit(random_packets(rng, [500] * 40), 2, lrmimo.qam(16))
        for level in (0.6, 1, 10):
            samples = air.indoors(rng, bursts, 4, 30, [64] * 40)
            late = samples[:, 20_000:]
            late += level * echoes(rng, air.gaussian(rng, 1, late.shape[1]), 4)
            self.assertGreaterEqual(len(receive(Room(n_rx=4).receiver(), samples)[0]), 35, level)

    def test_impulses_need_version_2(self):
        impulses = Room(neighbour_db=5, neighbour_duty=0.02)
        self.assertGreater(impulses.share_lost(PACKETS), 0.2)
        sturdy = impulses._replace(frame_version=2)
        self.assert_withstands(sturdy, sturdy._replace(n_tx=4, n_rx=4, neighbour_db=25),
                               allowed=0.07)

    def test_leak_and_dc_at_any_carrier_offset(self):
        self.assert_withstands(*[
            Room(order=64, snr_db=36, carrier_offset=offset, leak_db=-20, dc_db=dc_db)
            for offset, dc_db in ((0, 0), (0.03, 10), (0.5, -5), (-2, -5), (3.7, -20))])

    def test_tones(self):
        self.assert_withstands(*[
            Room(tone_frequency=frequency, tone_db=level, gap=gap)
            for frequency, level, gap in ((-29.6, 10, 300), (12.4, 0, 300), (21, -5, 300),
                                          (-7, -20, 300), (7, -5, 0), (3, -8, 0))])

    def test_antenna_that_hears_only_noise(self):
        self.assert_withstands(Room(n_rx=3, antenna_noise_db=3), Room(1, 2, antenna_noise_db=30),
                               Room(1, 2, length=1000, antenna_noise_db=3))

    def test_lost_start(self):
        self.assert_withstands(*[Room(lost_samples=count) for count in (40, 80, 160)])

    def test_the_training_does_not_pass_for_a_frame_at_another_offset(self):
        for offset in (4.4, -6, 10):
            room = Room(carrier_offset=offset)
            rx = room.receiver()
            receive(rx, room.send(20)[1])
            self.assertLess(rx.detected(), 3, offset)

    def test_weak_signal_on_many_antennas(self):
        self.assert_withstands(Room(1, 8, 4, 100, snr_db=0), Room(1, 24, 4, 100, snr_db=-3))

    def test_interference_alone_gives_no_packets(self):
        rng, count = np.random.default_rng(1), 200_000
        hiss = air.gaussian(rng, 4, count) / 30
        for name, samples in (
                ("neighbour", echoes(rng, air.gaussian(rng, 1, count), 4)),
                ("leak on DC", 1 + tone(0.4, count) / 10),
                ("three tones", tone(7, count) + tone(7.9, count) + tone(-20.2, count))):
            with self.subTest(name):
                rx = Room(n_rx=4).receiver()
                self.assertEqual(receive(rx, samples + hiss)[0], [])
                self.assertLess(rx.detected(), 3)

    def test_results_do_not_depend_on_the_scheduler(self):
        room = Room(n_rx=3, frame_version=2, doppler=30e-6, tone_db=-3, tone_frequency=9.3,
                    neighbour_db=0, neighbour_duty=0.05)
        samples = room.send(15)[1]
        whole, cut = (receive(room.receiver(), samples, most) for most in (10**8, 97))
        self.assertGreater(len(whole[0]), 10)
        self.assertEqual(whole, cut)


if __name__ == "__main__":
    unittest.main()

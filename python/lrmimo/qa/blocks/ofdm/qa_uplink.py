# SPDX-License-Identifier: GPL-3.0-or-later
"""Separate radios that send at once."""

import unittest
from pathlib import Path

import numpy as np
import ofdm_air as air
import ofdm_harness as harness
from flat_link import captured_log
from gnuradio import blocks, gr, lrmimo
from numpy.testing import assert_allclose, assert_array_equal
from uplink_air import HEAD, Turns

QAM16 = lrmimo.qam(16)
STORED = Path(__file__).parents[2] / "stored"


def arrived(turns, snr_db=40, **options):
    return turns.arrived(*harness.receive(turns.receiver(**options), turns.air(snr_db)))


class Losses(unittest.TestCase):
    def test_within_three_points_of_one_transmitter(self):
        for users, snr_db in ((2, 19), (3, 18), (4, 18)):
            turns = Turns(users, 150)
            losses, alone = turns.losses(snr_db), turns.loss_of_one_transmitter(snr_db)
            self.assertLess(losses.max(), alone + 0.03, (users, losses, alone))

    def test_offsets_of_whole_subcarriers_between_the_users(self):
        for order, snr_db, offsets in ((16, 22, 0.5), (16, 22, 3), (64, 30, 1.3)):
            turns = Turns(3, 40, offsets=offsets, orders=[order] * 3)
            self.assertLess(turns.losses(snr_db).mean(), 0.03, (order, offsets))

    def test_a_good_user_helps_the_others(self):
        turns = Turns(3, 80, orders=[16] * 3)
        once, thrice = (turns.losses(15, iterations=count).mean() for count in (1, 3))
        self.assertLess(thrice, 0.6 * once)

    def test_other_sizes_layouts_and_levels(self):
        for turns in (Turns(8, 3), Turns(2, 5, n_rx=4, spread_db=25),
                      Turns(2, 5, layout=lrmimo.ofdm_layout(256, 32), delays=25),
                      Turns(2, 3, lengths=(4000, 4001), ppm=20), Turns(3, 9, lengths=(1, 900))):
            self.assertTrue(arrived(turns, 45).all())

    def test_each_user_has_its_own_code_and_modulation(self):
        turns = Turns(3, 4)
        settings = [(2, "convolutional", "3/4"), (64, "ldpc", "5/6"), (4, "ldpc", "1/2")]
        for user, (order, code, rate) in enumerate(settings):
            turns.bursts[user] = harness.transmit(
                turns.packets[user], 1, lrmimo.qam(order) if order > 2 else lrmimo.pam(2),
                user=user, users=3, code=code, code_rate=rate)
        packets, metadata = harness.receive(turns.receiver(), turns.air(40))
        self.assertTrue(turns.arrived(packets, metadata).all())
        self.assertEqual([(2 ** told["bits_per_symbol"], told["code"], told["code_rate"])
                          for told in metadata], settings * 4)


class Independence(unittest.TestCase):
    def test_one_users_loss_or_absence_costs_the_others_nothing(self):
        rng = np.random.default_rng(4)

        def noise_like(part):
            return air.gaussian(rng, *part.shape) * part.std()

        faults = dict(absent=(0, None, np.zeros_like), no_preamble=(0, 160, np.zeros_like),
                      damaged_header=(HEAD - 240, HEAD, noise_like),
                      stops=(3 * HEAD + 200, None, np.zeros_like),
                      damaged_payload=(3 * HEAD, None, lambda part: np.roll(part, 160, axis=1)))
        whole = arrived(Turns(3, 30), 22)
        for name, (begin, end, fault) in faults.items():
            turns, spoilt = Turns(3, 30), np.arange(30)[:, None] % 3 == np.arange(3)
            for turn, user in np.argwhere(spoilt):
                start = user * HEAD if end else 0
                part = turns.bursts[user][turn][:, start + begin:end and start + end]
                part[:] = fault(part)
            with self.subTest(name):
                found = arrived(turns, 22)
                # A symbol that breaks off spreads over all subcarriers, and can only be nulled.
                self.assertGreaterEqual(found[~spoilt].sum() + (name == "stops"),
                                        whole[~spoilt].sum())
                self.assertEqual(found[spoilt].any(), name == "no_preamble")  # the others give it

    def test_any_users_may_be_absent(self):
        turns = Turns(4, 16)
        is_present = np.arange(16)[:, None] >> np.arange(4) & 1 == 1
        for turn, user in np.argwhere(~is_present):
            turns.bursts[user][turn][:] = 0
        rx = turns.receiver()
        assert_array_equal(turns.arrived(*harness.receive(rx, turns.air(30))), is_present)
        self.assertEqual((rx.delivered(), rx.dropped()), (32, 0))

    def test_no_packet_goes_to_the_wrong_user(self):
        """`arrived` asserts that, here where most is lost and where the users are alike."""
        turns = Turns(3, 60, spread_db=0, offsets=0, delays=0, lengths=(20, 21), orders=[4] * 3)
        turns.taps[::2, :, 1] = turns.taps[::2, :, 0]
        self.assertTrue(0.05 < arrived(turns, 6, iterations=2).mean() < 0.9)

    def test_samples_that_are_not_finite_cost_one_turn(self):
        turns = Turns(2, 3, lengths=(200, 201))
        for place in (300, 900, 1500):
            samples = turns.air(35)
            samples[0, samples.shape[1] // 3 + place:][:40] = np.nan
            found = turns.arrived(*harness.receive(turns.receiver(), samples))
            self.assertTrue(found[[0, 2]].all())

    def test_threads_and_call_sizes_change_nothing(self):
        turns = Turns(3, 12)
        samples = turns.air(15)
        first, *others = (harness.receive(turns.receiver(threads=threads), samples, items)[0]
                          for threads, items in ((1, 10**8), (2, 10**8), (1, 97)))
        self.assertTrue(10 < len(first) < 36)
        self.assertEqual(others, [first] * 2)


class Reports(unittest.TestCase):
    def test_each_user_has_its_own_figures(self):
        turns = Turns(3, 10, offsets=0.8)
        rx = turns.receiver()
        _, metadata = harness.receive(rx, turns.air(30))
        told = {key: np.reshape([entries[key] for entries in metadata], (10, 3))
                for key in ("user", "carrier_offset", "snr_db", "sample")}
        assert_array_equal(told["user"], [[0, 1, 2]] * 10)
        assert_allclose(told["carrier_offset"], turns.offsets, atol=0.005)
        levels = 10 * np.log10(np.sum(abs(turns.taps) ** 2, axis=3).mean(axis=1))
        assert_allclose(told["snr_db"], 30 + levels, atol=1.5)
        self.assertLessEqual(np.ptp(told["sample"] - turns.delays, axis=1).max(), 3)
        self.assertEqual(rx.user_frame(1)["carrier_offset"], metadata[-2]["carrier_offset"])

    def test_each_user_has_its_own_error_rate(self):
        turns = Turns(2, 20)
        for burst in turns.bursts[1][::2]:
            burst[:, 2 * HEAD:] = 0
        rx = turns.receiver()
        harness.receive(rx, turns.air(35))
        assert_allclose([rx.user_error_rate(user) for user in range(2)], [0, 0.5], atol=0.1)

    def test_each_user_has_its_own_equalized_port(self):
        turns, top = Turns(2, 3), gr.top_block()
        rx, sinks = turns.receiver(equalized=True), [blocks.vector_sink_c() for _ in range(2)]
        harness.connect_sources(top, harness.file_sources(turns.air(45)), rx)
        for user, sink in enumerate(sinks):
            top.connect((rx, user), sink)
        top.run()
        for sink, order in zip(sinks, turns.orders):
            symbols = np.array(sink.data())
            errors = abs(symbols[symbols != 0, None] - lrmimo.qam(order).points()).min(axis=1)
            self.assertTrue(len(errors) > 500 and np.mean(errors) < 0.05)

    def test_a_user_out_of_step_is_named_and_counted(self):
        for delay, words in ((22, r"user 1: it starts 2\d samples after"),
                             (1000, "the users do not start together")):
            turns = Turns(2, 10)
            turns.delays[:] = 0, delay
            rx = turns.receiver()
            with captured_log() as log:
                harness.receive(rx, turns.air(35))
            self.assertRegex("".join(log), words)
            self.assertNotRegex("".join(log), "dead antenna")
        self.assertGreater(rx.user_error_rate(0), 0.5)

    def test_a_receiver_for_another_number_of_users_says_so(self):
        samples = Turns(2, 3).air(35)
        for users, n_tx in ((1, 1), (1, 2), (3, 3)):
            rx = lrmimo.ofdm_rx(n_tx, 4, QAM16, users=users)
            with captured_log() as log:
                self.assertEqual(harness.receive(rx, np.vstack([samples] * 2))[0], [])
            self.assertIn("made for another layout, n_tx or users", log[0])


class Transmitter(unittest.TestCase):
    def test_the_stored_turn(self):
        stored = np.load(STORED / "ofdm_turn_v1.npy")
        packets = [bytes(range(40)), bytes(range(100, 120))]
        for user, (packet, order) in enumerate(zip(packets, (16, 4))):
            (burst,) = harness.transmit([packet], 1, lrmimo.qam(order), user=user, users=2)
            assert_allclose(burst[0], stored[user, :burst.size], atol=1e-6)
        rx = lrmimo.ofdm_rx(2, 2, QAM16, users=2)
        self.assertEqual(harness.receive(rx, air.indoors(np.random.default_rng(1), [stored], 2))[0],
                         packets)

    def test_untimed_turns_are_filled_up_and_long_packets_refused(self):
        tx = lrmimo.ofdm_tx(1, QAM16, user=1, users=2, turn_length=3000)
        with captured_log() as log:
            samples = harness.record(tx, map(harness.pdu, [bytes(9), bytes(4000), bytes(99)]), 1)
        self.assertEqual(samples.shape, (1, 6000))
        self.assertRegex(log[0], "turn_length")

    def test_wrong_settings_are_named(self):
        for make, words in (
                (lambda: lrmimo.ofdm_tx(2, QAM16, users=2), "n_tx is 2"),
                (lambda: lrmimo.ofdm_tx(1, QAM16, user=2, users=2), "user is 2"),
                (lambda: lrmimo.ofdm_tx(1, QAM16, users=2, frame_version=2), "frame_version"),
                (lambda: lrmimo.ofdm_rx(3, 2, QAM16, users=3), "3"),
                (lambda: lrmimo.ofdm_rx(2, 4, QAM16, users=3), "n_tx is 2"),
                (lambda: lrmimo.ofdm_rx(2, 2, QAM16, users=2).user_error_rate(2), "user is 2")):
            with self.assertRaisesRegex(ValueError, words):
                make()


if __name__ == "__main__":
    unittest.main()

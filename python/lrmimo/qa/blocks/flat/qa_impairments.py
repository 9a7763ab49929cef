# SPDX-License-Identifier: GPL-3.0-or-later
"""tx_impairments and rx_impairments against closed forms."""

import math
import re
import unittest
from functools import partial

import numpy as np
import pmt
from channel_runs import Run, gaussian, make_tag
from gnuradio import blocks, gr, lrmimo
from numpy.testing import assert_allclose, assert_array_equal
from ofdm_harness import transmit

TX = partial(lrmimo.tx_impairments, 3, 0.5)
RX = partial(lrmimo.rx_impairments, 2, 3, 0.5)
TX_POWER, RX_POWER = 0.25, 0.5  # of 0 dB
X = gaussian(1, 3, 100_000).astype(np.complex64)
SILENCE = np.zeros_like(X)
STARTS = [make_tag(offset, "tx_sob") for offset in (0, 100, 110, 4090, 4990)]
EVERY_FAULT = (
    (TX, dict(lost_samples=30, leak_db=-20, clip_db=4, gain_db=[0, -3, 2])),
    (RX, dict(tone_db=-3, tone_frequency=-0.31, interferer_db=2, interferer_duty=0.4,
              burst_length=17, gain_db=[0, -3, 2], noise_db=[-9, -np.inf, 0], dc_db=-8, clip_db=9)))


def output(block, x=SILENCE, chunk=10_000_000):
    return Run(x, block, tags=STARTS).run(chunk).output


def power(x, axis=None):
    return np.mean(abs(x.astype(complex)) ** 2, axis)


class Transmitter(unittest.TestCase):
    def test_clipping_has_the_gain_and_power_of_a_soft_limiter(self):
        x, ratio = X * TX_POWER**0.5, 10 ** (3 / 20)
        y = output(TX(clip_db=3), x)
        kept = 1 - math.exp(-ratio**2)
        bussgang_gain = kept + math.pi**0.5 / 2 * ratio * math.erfc(ratio)
        assert_allclose(abs(y).max(), ratio * TX_POWER**0.5, 1e-6)
        assert_allclose(np.angle(y * x.conj()), 0, atol=1e-6)
        assert_allclose(power(y), kept * TX_POWER, 0.005)
        assert_allclose(np.mean(y * x.conj()) / power(x), bussgang_gain, 0.005)

    def test_a_slow_switch_takes_the_start_of_each_burst_but_not_the_leak(self):
        x = X[:, :5000]
        leak = output(TX(leak_db=-20), 0 * x)
        assert_allclose(abs(leak) ** 2, TX_POWER / 100, 1e-5)
        self.assertEqual(len(np.unique(leak)), 3)
        is_kept = ~np.isin(np.arange(5000), np.r_[0:30, 100:140, 4090:4120, 4990:5000])
        assert_allclose(output(TX(lost_samples=30, leak_db=-20), x), x * is_kept + leak, 1e-6)

    def test_a_dead_chain_does_not_even_leak(self):
        x = X[:, :100]
        assert_allclose(output(TX(leak_db=0, gain_db=[0, -20, -np.inf]), x),
                        output(TX(leak_db=0), x) * [[1], [0.1], [0]], 1e-6)


class Receiver(unittest.TestCase):
    def test_tone_and_dc(self):
        for frequency, faults in ((0, dict(dc_db=-10)),
                                  (-0.123, dict(tone_db=-10, tone_frequency=-0.123))):
            y = output(RX(**faults))
            assert_allclose(abs(y[:, 0]) ** 2, RX_POWER / 10, 1e-5)
            self.assertEqual(len(np.unique(y[:, 0])), 3)
            turn = np.exp(2j * np.pi * frequency * np.arange(y.shape[1]))
            assert_allclose(y, y[:, :1] * turn, 1e-5)

    def test_the_interferer_has_its_level_at_any_seed_and_comes_from_one_place(self):
        for seed in range(3):
            y = output(RX(seed, interferer_db=10, power_delay_profile=[1]))
            assert_allclose(power(y), 10 * RX_POWER, 0.015)
            assert_allclose(power(y[0] ** 2) / power(y[0]) ** 2, 2, 0.03)  # as a Gaussian has
            self.assertEqual(np.linalg.matrix_rank(y[:, :100], 1e-4), 1)

    def test_the_interferer_follows_its_profile(self):
        block = lrmimo.rx_impairments(1, 128, 1, interferer_db=0, interferer_duty=0.01,
                                      burst_length=1, power_delay_profile=[4, 0, 1])
        heard = power(output(block, np.zeros((128, 1000))), 0)
        first = np.flatnonzero(heard)[0]
        assert_allclose(heard[first:first + 4] / heard[first], [1, 0, 0.25, 0], 0.3)

    def test_bursts_have_their_length_share_and_level(self):
        for duty in (0.1, 0.7):
            y = output(RX(interferer_db=0, interferer_duty=duty, burst_length=7,
                          power_delay_profile=[1]))
            is_on = y[0] != 0
            edges = np.flatnonzero(np.diff(is_on, prepend=False))
            self.assertEqual(np.gcd.reduce(np.diff(edges)[::2]), 7)  # bursts may touch
            assert_allclose(is_on.mean(), duty, atol=0.01)
            assert_allclose(power(y[:, is_on]), RX_POWER, 0.04)
        self.assertFalse(output(RX(interferer_db=0, interferer_duty=0)).any())

    def test_a_dead_antenna_hears_only_its_own_noise(self):
        y = output(RX(gain_db=[0, -20, -np.inf], noise_db=[-np.inf, -10, 10]), X)
        noise = y - X * [[1], [0.1], [0]]
        assert_allclose(np.cov(noise), np.diag([0, 0.1, 10]) * RX_POWER, 0.015, 0.005)
        self.assertFalse(output(RX(tone_db=0, interferer_db=0, gain_db=[-np.inf] * 3)).any())

    def test_the_converters_clip_i_and_q_apart(self):
        x, limit = X * RX_POWER**0.5, np.float32(2 * (RX_POWER / 2) ** 0.5)
        parts = output(RX(clip_db=20 * math.log10(2)), x).view(np.float32)
        assert_allclose(parts, np.clip(x.view(np.float32), -limit, limit), 1e-6)
        assert_allclose(np.mean(abs(parts) == parts.max()), math.erfc(2 / 2**0.5), 0.03)

    def test_by_default_0_db_is_the_ofdm_signal_behind_the_channel_model(self):
        burst, = transmit([np.random.default_rng(2).bytes(10_000)], 2, lrmimo.qam(16))
        leak = output(lrmimo.tx_impairments(2, leak_db=0), np.zeros((2, 10)))
        assert_allclose(power(leak), power(burst), 0.03)
        signal = output(lrmimo.channel_model(2, 3, np.inf, 1, intervals_per_tag=1000), burst)
        dc = output(lrmimo.rx_impairments(2, 3, dc_db=0), np.zeros((3, 10)))
        assert_allclose(power(dc), power(signal), 0.03)


class Both(unittest.TestCase):
    def test_without_faults_samples_and_tags_pass_unchanged(self):
        for make, _ in EVERY_FAULT:
            run = Run(X[:, :5000], make(), tags=[*STARTS, make_tag(7, "csi", pmt.from_long(1))])
            assert_array_equal(run.run().output, X[:, :5000])
            for port in range(3):
                self.assertEqual(run.offsets("tx_sob", port), [tag.offset for tag in STARTS])
                self.assertEqual(run.tags("csi", port), [(7, 1)])

    def test_the_seed_decides_the_output_and_the_scheduler_does_not(self):
        x = X[:, :5000]
        for make, faults in EVERY_FAULT:
            whole = output(make(5, **faults), x)
            for chunk in (1, 7, 2049):
                assert_array_equal(output(make(5, **faults), x, chunk), whole)
            self.assertGreater(np.mean(output(make(6, **faults), x) != whole), 0.9)

    def test_setters_do_what_arguments_do(self):
        x = X[:, :5000]
        for make, faults in EVERY_FAULT:
            block = make()
            for name, value in faults.items():
                getattr(block, f"set_{name}")(value)
            self.assertEqual({name: getattr(block, name)() for name in faults}, faults)
            assert_array_equal(output(block, x), output(make(**faults), x))
            for name in faults:
                getattr(block, f"set_{name}")(getattr(make(), name)())
            assert_array_equal(output(block, x), x)

    def test_a_nan_spoils_one_sample(self):
        x = X[:, :500].copy()
        x[1, 300] = np.nan
        for make, faults in EVERY_FAULT:
            assert_array_equal(np.isfinite(output(make(**faults), x)), np.isfinite(x))

    def test_bad_values_are_refused_by_name_and_change_nothing(self):
        bad = dict(lost_samples=[-1], tone_frequency=[0.6], interferer_duty=[-0.1, 2],
                   burst_length=[0], gain_db=[[0], [0, 0, np.inf]], noise_db=[[0, np.nan, 0]])
        for make, faults in EVERY_FAULT:
            block = make(**faults)
            for name in faults:
                for value in bad.get(name, [np.nan, 101]):
                    with self.subTest(name, value=value):
                        self.assertRaisesRegex(ValueError, name, make, **{name: value})
                        self.assertRaisesRegex(
                            ValueError, name, getattr(block, f"set_{name}"), value)
                        self.assertEqual(getattr(block, name)(), faults[name])
        for name, make in (("n_tx", partial(lrmimo.tx_impairments, -1)),
                           ("n_rx", partial(lrmimo.rx_impairments, 2, 129)),
                           ("amplitude", partial(lrmimo.tx_impairments, 2, 0)),
                           ("amplitude", partial(lrmimo.rx_impairments, 2, 2, np.nan)),
                           ("power_delay_profile[1]", partial(RX, power_delay_profile=[1, -3]))):
            self.assertRaisesRegex(ValueError, re.escape(name), make)


class Restarts(unittest.TestCase):
    def two_runs(self, block, between=lambda: None, tags=()):
        graph, sink = gr.top_block(), blocks.vector_sink_c()
        source = blocks.vector_source_c([1] * 10, tags=tags)
        graph.connect(source, block, sink)
        graph.run()
        between()
        source.set_data([1] * 10, [])
        graph.run()
        return np.reshape(sink.data(), (2, 10))

    def test_a_burst_does_not_outlive_its_run(self):
        tx = lrmimo.tx_impairments(1, lost_samples=100)
        assert_array_equal(self.two_runs(tx, tags=STARTS[:1]), [[0] * 10, [1] * 10])
        rx = lrmimo.rx_impairments(1, 1, interferer_db=0)
        first, second = self.two_runs(rx, lambda: rx.set_interferer_duty(0))
        self.assertTrue(all(first != 1))
        assert_array_equal(second, 1)

    def test_the_tone_starts_again_and_the_noise_goes_on(self):
        assert_array_equal(*self.two_runs(lrmimo.rx_impairments(1, 1, tone_db=0,
                                                                tone_frequency=0.123)))
        noisy = partial(lrmimo.rx_impairments, 1, 1, noise_db=[0])
        assert_array_equal(self.two_runs(noisy()).ravel(), output(noisy(), np.ones((1, 20)))[0])


if __name__ == "__main__":
    unittest.main()

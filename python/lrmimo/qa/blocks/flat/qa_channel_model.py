# SPDX-License-Identifier: GPL-3.0-or-later
"""channel_model: its tags are true, and its output depends on its settings alone."""

import os
import subprocess
import sys
import time
import unittest

import numpy as np
from channel_runs import Run, gaussian, make_tag, through
from gnuradio import blocks, lrmimo
from numpy.testing import assert_allclose, assert_array_equal

X = gaussian(1, 2, 3000)
TABLE = gaussian(2, 5, 3, 2).astype(np.complex64)
MULTIPATH = dict(power_delay_profile=[4, 0, 2, 1], fft_size=16)
FLAT = [
    dict(),
    dict(intervals_per_tag=9),
    dict(channels=TABLE, intervals_per_tag=3),
    dict(k_factor=3, rx_correlation=0.5j, tx_correlation=0.8, doppler=1e-3, intervals_per_tag=4),
    dict(carrier_offset=-0.0123),
    dict(carrier_offset=0.5, intervals_per_tag=200),
]


def model(snr_db=np.inf, coherence=7, **options):
    return lrmimo.channel_model(2, 3, snr_db, coherence, **options)


class Tags(unittest.TestCase):
    def test_flat_tags_say_what_was_done(self):
        for options in FLAT:
            with self.subTest(**options):
                assert_allclose(Run(X, model(**options)).run().residual(X), 0, atol=1e-5)

    def test_every_simd_target_mixes_alike(self):
        test = [sys.executable, __file__, "Tags.test_flat_tags_say_what_was_done"]
        for target in ("avx2", "scalar"):
            subprocess.run(test, env={**os.environ, "LRMIMO_SIMD": target}, check=True)

    def test_table_is_used_in_turn_and_not_transposed(self):
        run = Run(X, model(coherence=50, channels=np.asfortranarray(TABLE))).run()
        assert_allclose(run.output, through(TABLE[np.arange(3000) // 50 % 5], X), atol=1e-5)
        self.assertEqual(run.offsets(), list(range(0, 3000, 50)))
        self.assertEqual(run.offsets(port=1), [])

    def test_non_finite_matrix_is_tagged_and_passes_nothing(self):
        table = TABLE.copy()
        table[1, 2, 0] = np.nan
        run = Run(X[:, :5], model(coherence=1, channels=table, intervals_per_tag=5)).run()
        assert_array_equal(run.matrices(2), table)
        table[1] = 0
        assert_allclose(run.output, through(table, X[:, :5]), atol=1e-5)

    def test_carrier_offset_turns_every_sample(self):
        still, turning = (Run(X, model(carrier_offset=f)).run().output for f in (0, -0.0123))
        assert_allclose(turning, still * np.exp(-2j * np.pi * 0.0123 * np.arange(3000)), atol=1e-5)

    def test_multipath_tag_is_the_response_of_each_carrier(self):
        sent = gaussian(3, 2, 300, 16)
        symbols = np.fft.ifft(sent)
        x = np.concatenate([symbols[..., -3:], symbols], axis=-1).reshape(2, -1)
        for shift, offset in ((False, 0), (True, 0), (False, 0.01)):
            block = model(coherence=19, fft_shift=shift, carrier_offset=offset, **MULTIPATH)
            run = Run(x, block).run()
            since_tag = np.exp(2j * np.pi * offset * np.arange(19))
            received = np.fft.fft((run.output.reshape(3, 300, 19) / since_tag)[..., 3:])
            H = run.matrices(2).reshape(300, 16, 3, 2)
            H = np.fft.ifftshift(H, 1) if shift else H
            assert_allclose(received, np.einsum("skrt,tsk->rsk", H, sent), atol=2e-5)

    def test_estimation_error_is_in_the_tag_alone(self):
        exact, rough = (Run(X, model(10, 1, estimation_error=e)).run() for e in (0, 0.04))
        assert_array_equal(exact.output, rough.output)
        assert_allclose(np.var(rough.matrices(2) - exact.matrices(2)), 0.04, rtol=0.03)

    def test_other_tags_pass_once_and_old_csi_does_not(self):
        run = Run(X, model(coherence=3000), tags=[make_tag(5, "mark"), make_tag(9, "csi")]).run()
        self.assertEqual([run.offsets("mark", port) for port in range(3)], [[5]] * 3)
        self.assertEqual(run.offsets(), [0])


class Streaming(unittest.TestCase):
    def test_chunk_size_does_not_matter(self):
        x = X[:, :1500]
        for options in (*FLAT, dict(doppler=1e-3, estimation_error=0.1, **MULTIPATH),
                        dict(fast_noise=True)):
            first, *others = (Run(x, model(10, **options)).run(n) for n in (10_000, 1, 7))
            for other in others:
                assert_array_equal(other.output, first.output)
                assert_array_equal(other.matrices(2), first.matrices(2))
                self.assertEqual(other.offsets(), first.offsets())

    def test_fast_noise_is_other_noise_on_the_same_channel(self):
        usual, fast = (Run(X, model(10, fast_noise=flag)).run() for flag in (False, True))
        assert_array_equal(fast.matrices(2), usual.matrices(2))
        assert_allclose(np.var(fast.residual(X)), 0.2, rtol=0.05)
        assert_allclose(np.var(fast.output - usual.output), 0.4, rtol=0.05)

    def test_longer_than_a_buffer(self):
        x = gaussian(4, 2, 250_000)
        run = Run(x, model(coherence=100_000)).run()
        self.assertEqual(run.offsets(), [0, 100_000, 200_000])
        assert_allclose(run.residual(x), 0, atol=1e-5)

        block = model(coherence=50 * 2048, power_delay_profile=[1] * 40, fft_size=2048)
        run = Run(x[:, : 50 * 2048], block).run()
        response = np.fft.fft(np.fft.ifft(run.matrices(2), axis=0)[:40], 1 << 17, axis=0)
        expected = np.fft.ifft(through(response, np.fft.fft(x[:, : 50 * 2048], 1 << 17)))
        assert_allclose(run.output, expected[:, : 50 * 2048], atol=1e-4)

    def run_with_change(self, block, change):
        """Returns the run, and its input: all ones."""
        x = np.ones((2, 40_000))
        run = Run([], block)
        for port in range(2):
            source = blocks.vector_source_c([1], True)
            throttle, head = blocks.throttle(8, 100_000), blocks.head(8, x.shape[1])
            run.graph.connect(source, throttle, head, (block, port))
        run.graph.start(331)
        while not run.sinks[0].data():
            time.sleep(0.001)
        change()
        return run.wait(), x

    def test_snr_changes_inside_an_interval_with_a_true_tag(self):
        block = model(coherence=10_007, intervals_per_tag=4)
        run, x = self.run_with_change(block, lambda: block.set_snr_db(3))
        changed, csi = run.tags()[1]
        self.assertAlmostEqual(csi["noise_var"], 2 / 10**0.3)
        assert_allclose(run.residual(x)[:, :changed], 0, atol=1e-5)
        assert_allclose(np.var(run.residual(x)[:, changed:]), csi["noise_var"], rtol=0.05)
        self.assertEqual((block.snr_db(), block.noise_var()), (3, csi["noise_var"]))

    def test_doppler_changes_without_a_jump(self):
        block = model(coherence=10, doppler=0)
        run, x = self.run_with_change(block, lambda: block.set_doppler(1e-4))
        steps = np.abs(np.diff(run.matrices(2), axis=0)).max(axis=(1, 2))
        self.assertTrue(steps[0] == 0 < steps[-1] and steps.max() < 0.03)
        assert_allclose(run.residual(x), 0, atol=1e-5)


class Refusals(unittest.TestCase):
    def test_each_names_its_parameter(self):
        bad = dict(
            snr_db=[np.nan, -np.inf], coherence=[0, -1], intervals_per_tag=[0, 65537],
            channels=[np.ones((2, 3)), np.ones((0, 3, 2))], k_factor=[-1, np.nan],
            line_of_sight=[np.zeros((3, 2))], doppler=[-1e-3, 70], carrier_offset=[0.6],
            rx_correlation=[1.1, np.eye(2), 2 * np.eye(3), np.tri(3), 1.9 * np.eye(3) - 0.9],
            tx_correlation=[np.nan], estimation_error=[-1], fft_size=[-1, 65537],
        )
        for name, values in bad.items():
            for value in values:
                with self.assertRaisesRegex(ValueError, f"{name} is .*; it must be"):
                    model(**{name: value})

    def test_combinations(self):
        for message, options in (
            ("fft_size is 0", dict(power_delay_profile=[1, 1])),
            ("not dB", dict(power_delay_profile=[0, -3], fft_size=8)),
            ("power_delay_profile is 0", dict(power_delay_profile=[0, 0], fft_size=8)),
            ("intervals_per_tag is 2", dict(intervals_per_tag=2, **MULTIPATH)),
            ("coherence.* from 96", dict(fft_size=65536)),
            ("doppler is given", dict(channels=TABLE, doppler=0.1)),
            ("k_factor is given", dict(channels=TABLE, k_factor=1)),
        ):
            with self.assertRaisesRegex(ValueError, message):
                model(**options)
        self.assertRaisesRegex(ValueError, "n_rx is 0", lrmimo.channel_model, 3, 0, 10, 1)

    def test_a_refused_setter_changes_nothing(self):
        block = model(12, doppler=0.01)
        self.assertRaises(ValueError, block.set_snr_db, np.nan)
        self.assertRaises(ValueError, block.set_doppler, 2)
        self.assertEqual((block.snr_db(), block.doppler()), (12, 0.01))


if __name__ == "__main__":
    unittest.main()

# SPDX-License-Identifier: GPL-3.0-or-later
"""The statistics of channel_model against their closed forms."""

import unittest

import numpy as np
from channel_runs import Run, gaussian
from gnuradio import blocks, gr, lrmimo
from numpy.testing import assert_allclose
from scipy import special, stats


def draw(count, seed=1, coherence=1, **options):
    """`count` successive 3x2 matrices."""
    block = lrmimo.channel_model(2, 3, np.inf, coherence, seed, min(count, 50_000), **options)
    return Run(np.zeros((2, count * coherence)), block).run().matrices(2)


def covariance(H):
    gains = H.reshape(len(H), -1)
    return gains.T @ gains.conj() / len(gains)


class NoiseTally(gr.sync_block):
    """Counts the parts of its input that lie beyond each multiple of sigma."""

    def __init__(self, sigma, multiples):
        super().__init__("noise_tally", [np.complex64], None)
        self.limits = sigma * multiples
        self.above, self.below, self.energy = 0, 0, 0.0

    def work(self, inputs, _outputs):
        parts = inputs[0].view(np.float32)
        far = parts[np.abs(parts) > self.limits[0]][:, None]
        self.above += (far > self.limits).sum(axis=0)
        self.below += (far < -self.limits).sum(axis=0)
        self.energy += float(parts @ parts)
        return len(inputs[0])


class Fading(unittest.TestCase):
    def test_rayleigh_gains_are_white_and_of_unit_power(self):
        H = draw(200_000)
        assert_allclose(covariance(np.hstack([H[1:], H[:-1]])), np.eye(12), atol=0.01)
        self.assertGreater(stats.kstest(np.abs(H.ravel()) ** 2, "expon").pvalue, 0.01)
        assert_allclose(np.mean(H**2), 0, atol=0.005)

    def test_k_factor(self):
        direction = np.exp(1j * np.arange(6).reshape(3, 2))
        for k in (0.5, 4, 20):
            H = draw(100_000, k_factor=k, line_of_sight=7 * direction)
            assert_allclose(np.abs(H.mean(axis=0)) ** 2 / H.var(axis=0), k, rtol=0.03)
            assert_allclose(H.mean(axis=0), direction * np.sqrt(k / (k + 1)), atol=0.01)
            assert_allclose(np.mean(np.abs(H) ** 2), 1, rtol=0.005)
        assert_allclose(draw(3, k_factor=np.inf), 1)

    def test_kronecker_correlation(self):
        r = 0.6 + 0.3j
        rx = np.array([[1, np.conj(r), np.conj(r * r)], [r, 1, np.conj(r)], [r * r, r, 1]])
        tx = np.array([[1, 0.7j], [-0.7j, 1]])
        for given, expected in ((r, rx), (rx, rx), (1, np.ones((3, 3)))):
            H = draw(200_000, rx_correlation=given, tx_correlation=tx)
            assert_allclose(covariance(H), np.kron(expected, tx), atol=0.01)

    def test_jakes_autocorrelation_is_j0(self):
        H = draw(200_000, coherence=2, doppler=0.02)
        spectrum = np.abs(np.fft.fft(H, 1 << 18, axis=0)) ** 2
        measured = np.fft.ifft(spectrum, axis=0)[:200] / len(H)
        j0 = special.j0(2 * np.pi * 0.02 * 2 * np.arange(200))  # eight cycles
        self.assertLess(np.abs(measured - j0[:, None, None]).max(), 0.02)
        assert_allclose(covariance(H), np.eye(6), atol=0.03)
        assert_allclose(np.mean(np.abs(H) ** 2 < 0.01), stats.expon.cdf(0.01), rtol=0.05)

    def test_paths_have_the_power_of_the_profile(self):
        block = lrmimo.channel_model(
            2, 3, np.inf, 1, power_delay_profile=[4, 0, 3, 1], fft_size=5, k_factor=1,
            tx_correlation=0.5, rx_correlation=0.9,
        )
        H = Run(np.zeros((2, 10_000)), block).run().matrices(2).reshape(-1, 5, 3, 2)
        taps = np.fft.ifft(H, axis=1)
        power = np.mean(np.abs(taps) ** 2, axis=(0, 2, 3))
        assert_allclose(power, [4 / 8, 0, 3 / 8, 1 / 8, 0], atol=0.01)
        assert_allclose(taps.mean(axis=(0, 2, 3)), [0.5, 0, 0, 0, 0], atol=0.015)
        assert_allclose(covariance(taps[:, 2])[0, :3] * 8 / 3, [1, 0.5, 0.9], atol=0.04)

    def test_neighbouring_seeds_are_independent(self):
        for options in ({}, {"doppler": 0.2}):
            H = np.hstack([draw(100_000, seed, **options) for seed in (0, 1, 2, 1 << 32)])
            assert_allclose(covariance(H), np.eye(24), atol=0.06 if options else 0.015)


class Noise(unittest.TestCase):
    def test_variance_is_the_tagged_one_and_white(self):
        x = gaussian(1, 2, 200_000)
        runs = [Run(x, lrmimo.channel_model(2, 2, 10, 100, seed)).run() for seed in (0, 1)]
        self.assertEqual({csi["noise_var"] for _, csi in runs[0].tags()}, {0.2})
        w = np.vstack([run.residual(x) for run in runs]).T
        assert_allclose(covariance(np.hstack([w[1:], w[:-1]])), 0.2 * np.eye(8), atol=0.002)

    def test_tails_to_five_sigma(self):
        samples, multiples = 100_000_000, np.array([3, 3.5, 4, 4.5, 5])
        graph, tally = gr.top_block(), NoiseTally(np.sqrt(0.5), multiples)
        block = lrmimo.channel_model(1, 1, 0, samples, seed=1)
        block.set_min_output_buffer(1 << 18)
        graph.connect(blocks.null_source(8), blocks.head(8, samples), block, tally)
        graph.run()
        expected = 2 * samples * stats.norm.sf(multiples)
        print("beyond", multiples, "sigma:", tally.above + tally.below, "of", 2 * expected.round())
        for counted in (tally.above, tally.below):
            self.assertLess(np.max(np.abs(counted - expected) / np.sqrt(expected)), 3.5)
        assert_allclose(tally.energy / samples, 1, rtol=5e-4)


if __name__ == "__main__":
    unittest.main()

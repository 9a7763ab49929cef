# SPDX-License-Identifier: GPL-3.0-or-later
"""Counting errors, and the confidence intervals on them."""

import unittest

import numpy as np
from gnuradio.lrmimo.simulation.counts import Counts, count_errors, interval
from scipy import stats


class Counting(unittest.TestCase):
    def test_against_unpacked_bits(self):
        rng = np.random.default_rng(1)
        sent = rng.integers(0, 1024, (50, 7, 3), np.int32)
        decided = np.where(rng.random(sent.shape) < 0.1, rng.integers(0, 1024, sent.shape), sent)
        wrong = (sent ^ decided)[..., None] >> np.arange(10) & 1
        words, bits = wrong.any(axis=(2, 3)).sum(axis=1), wrong.sum(axis=(1, 2, 3))
        self.assertEqual(count_errors(sent, decided),
                         Counts(50, np.count_nonzero(words), words.sum(), words @ words,
                                bits.sum(), bits @ bits))
        self.assertEqual(count_errors(sent, sent), Counts(trials=50))


class Intervals(unittest.TestCase):
    def test_independent_trials_give_the_exact_interval(self):
        for errors in (0, 1, 37, 1000):
            np.testing.assert_allclose(interval(errors, errors, 1000, 1),
                                       stats.binomtest(errors, 1000).proportion_ci(), rtol=1e-6)

    def test_no_errors_claim_no_more_than_the_channels_show(self):
        self.assertEqual(interval(0, 0, 100, 5000), interval(0, 0, 100, 1))

    def test_coverage_when_errors_share_a_fade(self):
        """BPSK on Rayleigh fading, 500 bits a channel, has a closed form."""
        rng, snr = np.random.default_rng(2), 100
        truth = (1 - np.sqrt(snr / (1 + snr))) / 2
        for channels in (30, 300, 3000):
            gains = rng.exponential(snr, (400, channels))
            runs = rng.binomial(500, stats.norm.sf(np.sqrt(2 * gains)))
            sums = [(int(run.sum()), int(run @ run)) for run in runs]
            ours = np.array([interval(total, squares, channels, 500) for total, squares in sums])
            naive = np.array([interval(total, total, channels * 500, 1) for total, _ in sums])
            self.assertGreater(np.mean((ours[:, 0] <= truth) & (truth <= ours[:, 1])), 0.93)
            self.assertLess(np.mean((naive[:, 0] <= truth) & (truth <= naive[:, 1])), 0.5)
        self.assertLess(np.median(ours[:, 1] / ours[:, 0]), 2.2)


if __name__ == "__main__":
    unittest.main()

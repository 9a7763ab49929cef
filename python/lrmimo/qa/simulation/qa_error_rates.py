# SPDX-License-Identifier: GPL-3.0-or-later
"""The detectors' error rates on Rayleigh channels, against references and the paper's claims."""

import unittest

import numpy as np
import reference_rates
from gnuradio.lrmimo.simulation import error_rates
from reference_runs import disagreements, gap_db

SIX_BY_SIX = dict(n_tx=6, constellation="64qam")


class Reference(unittest.TestCase):
    def test_every_row(self):
        self.assertEqual(disagreements(reference_rates.RAYLEIGH), [])

    def test_the_judge_rejects_a_tenth_either_way(self):
        row = reference_rates.find(reference_rates.RAYLEIGH, n_tx=2, snr_db=10, method="ml")
        vectors, errors = row.vectors // 5, row.vector_errors // 5
        self.assertIsNone(reference_rates.disagreement(row, vectors, errors, row.ber))
        for factor in (0.9, 1.1):
            self.assertIn("VER", reference_rates.disagreement(row, vectors, errors * factor))
            self.assertIn("BER",
                          reference_rates.disagreement(row, vectors, errors, row.ber * factor))


class Paper(unittest.TestCase):
    def test_complex_and_real_reduction_agree(self):
        gap = gap_db("clll-sic", "rlll-sic", (31.5, 33), 1e-4, "ber", 1_500_000, **SIX_BY_SIX)
        self.assertLess(abs(gap), 0.25)

    def test_with_zero_forcing_complex_reduction_is_a_little_ahead(self):
        """By about a third of a dB, as with the unsorted algorithm in double precision."""
        gap = gap_db("clll-zf", "rlll-zf", (34.5, 36), 1e-4, "ber", 1_500_000, **SIX_BY_SIX)
        self.assertTrue(-0.5 < gap < 0, gap)

    def test_diversity(self):
        """Slopes near their limits only slowly: the reference's CLLL-SIC has 1.76 at 2x2."""
        reduced = ["clll-zf", "clll-sic", "rlll-zf", "rlll-sic", "clll-mmse-sic"]
        for n_rx, snrs in ((2, (20, 24, 28)), (3, (15, 18, 21))):
            results = error_rates(["zf", "ml", *reduced], snrs, n_tx=2, n_rx=n_rx,
                                  constellation="qpsk", max_errors=1000, max_vectors=10_000_000)
            slopes = {}
            for detector in results.detectors:
                rates = [point.ver for point in results.curve(detector)]
                slopes[detector.name] = -10 * np.polyfit(snrs, np.log10(rates), 1)[0]
            self.assertAlmostEqual(slopes.pop("zf"), n_rx - 1, delta=0.2)
            for name, slope in slopes.items():
                self.assertAlmostEqual(slope, n_rx, delta=0.3, msg=name)


class NearMl(unittest.TestCase):
    def test_the_default_node_budget_leaves_ml_no_error_floor(self):
        results = error_rates("ml", (26, 34), max_errors=None, max_vectors=500_000, **SIX_BY_SIX)
        self.assertLessEqual(results.points[0].counts.exhausted, 5)
        self.assertEqual(results.points[1].counts.exhausted, 0)

    def test_four_paths_at_4x4(self):
        gap = gap_db("kbest:4", "ml", (23.5, 25), 1e-3, "ver", 1_000_000, n_tx=4)
        self.assertLess(abs(gap), 0.2)

    def test_four_paths_at_6x6(self):
        gap = gap_db("kbest:4", "ml", (28.5, 30), 1e-3, "ver", 600_000, **SIX_BY_SIX)
        self.assertLess(abs(gap), 0.2)


if __name__ == "__main__":
    unittest.main()

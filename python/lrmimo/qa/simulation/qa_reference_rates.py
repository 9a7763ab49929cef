# SPDX-License-Identifier: GPL-3.0-or-later
"""The program that remakes the reference error rates agrees with the stored ones."""

import itertools
import unittest

import numpy as np
import reference_rates
from remake_reference_rates import gaussian, maximum_likelihood, remake, times


def link(n, snr_db):
    return [row for row in reference_rates.RAYLEIGH if (row.n_tx, row.snr_db) == (n, snr_db)]


class Remake(unittest.TestCase):
    def test_every_detector_at_each_size(self):
        for n, snr_db, vectors in ((2, 10, 40_000), (4, 18, 10_000), (6, 26, 4000)):
            rows = link(n, snr_db)
            self.assertEqual(len(rows), len(reference_rates.DETECTORS))
            self.assertEqual(remake(rows, vectors), [])

    def test_one_db_too_much_disagrees_in_every_row(self):
        rows = [row._replace(snr_db=11) for row in link(2, 10)]
        self.assertEqual(len(remake(rows, 20_000)), len(reference_rates.DETECTORS))

    def test_its_search_finds_what_brute_force_finds(self):
        rng = np.random.default_rng(1)
        every = np.reshape(list(itertools.product(range(4), repeat=6)), (-1, 3, 2)) @ [1, 1j]
        R, sent = np.triu(gaussian(rng, 100, 3, 3)), rng.choice(every, 100)
        y = times(R, sent) + gaussian(rng, 100, 3)
        nearest = every[np.linalg.norm(y[..., None] - R @ every.T, axis=1).argmin(axis=1)]
        self.assertGreater((nearest != sent).any(axis=1).sum(), 50)
        np.testing.assert_array_equal(maximum_likelihood(R, y, 4, sent), nearest)


if __name__ == "__main__":
    unittest.main()

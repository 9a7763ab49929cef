# SPDX-License-Identifier: GPL-3.0-or-later
"""Basis quality against its definitions, and reduced bases against the paper's bounds."""

import itertools
import unittest

import numpy as np
from gnuradio import lrmimo
from numpy.testing import assert_allclose


def gaussian(seed, *shape):
    return np.random.default_rng(seed).standard_normal((*shape, 2)).view(complex)[..., 0]


def worst(quality):
    """In the order of the bounds."""
    return np.array([quality.orthogonality_defect.max(), quality.first_vector_ratio.max(),
                     quality.zf_ratios.max(), quality.sic_ratios.max()])


def distance_to_span(vector, others):
    return np.linalg.norm(vector - others @ np.linalg.pinv(others) @ vector)


class Definitions(unittest.TestCase):
    def test_shortest_vector_equals_brute_force(self):
        bases = np.random.default_rng(1).standard_normal((150, 5, 5))
        checked = 0
        for basis, found in zip(bases, lrmimo.basis_quality(bases).shortest_vector):
            # No coefficient of a vector this short can lie outside these limits.
            limits = (1.001 * found * np.linalg.norm(np.linalg.inv(basis), axis=1)).astype(int)
            if np.prod(2.0 * limits + 1) < 1e5:
                box = np.indices(2 * limits + 1).reshape(5, -1) - limits[:, None]
                self.assertAlmostEqual(np.sort(np.linalg.norm(basis @ box, axis=0))[1], found)
                checked += 1
        self.assertGreater(checked, 100)

    def test_shortest_vector_where_lll_misses_it(self):
        # Reduced at any delta below 1 / 1.002, though the last column is the shortest.
        self.assertAlmostEqual(lrmimo.basis_quality(np.diag([1.002, 1.001, 1])).shortest_vector, 1)
        basis = np.array([[1, 0.5, 0.5], [0, 0.87, 0.43], [0, 0, 0.755]])
        box = np.array(list(itertools.product(range(-2, 3), repeat=3))).T
        expected = np.sort(np.linalg.norm(basis @ box, axis=0))[1]
        self.assertLess(expected, 1)
        self.assertAlmostEqual(lrmimo.basis_quality(basis).shortest_vector, expected)

    def test_complex_coefficients(self):
        self.assertAlmostEqual(lrmimo.basis_quality([[1, 3j], [0, 0.1]]).shortest_vector, 0.1)

    def test_ratios(self):
        basis = gaussian(2, 5, 3)
        quality = lrmimo.basis_quality(basis)
        for i, column in enumerate(basis.T):
            zf = distance_to_span(column, np.delete(basis, i, axis=1))
            sic = distance_to_span(column, basis[:, :i])
            assert_allclose(quality.zf_ratios[i], (quality.shortest_vector / zf) ** 2)
            assert_allclose(quality.sic_ratios[i], (quality.shortest_vector / sic) ** 2)
        volume = np.sqrt(np.linalg.det(basis.conj().T @ basis).real)
        lengths = np.linalg.norm(basis, axis=0)
        assert_allclose(quality.orthogonality_defect, lengths.prod() / volume)
        assert_allclose(lrmimo.orthogonality_defect(basis), lengths.prod() / volume)
        assert_allclose(quality.first_vector_ratio, lengths[0] / volume ** (1 / 3))

    def test_unusable_bases_give_nan_and_spare_the_others(self):
        bases = [np.ones((2, 2)), np.zeros((2, 2)), [[1, np.inf], [0, 1]], np.eye(2)]
        for measure in lrmimo.basis_quality(bases):
            self.assertTrue(np.isnan(measure[:3]).all())
            assert_allclose(measure[3], 1)
        self.assertTrue(np.isnan(lrmimo.basis_quality(gaussian(3, 8, 8), 5).shortest_vector))

    def test_bounds_at_three_quarters(self):
        assert_allclose(lrmimo.quality_bounds(3, 0.75), (8, 2, (6 + 4 * np.sqrt(2)) ** 2, 16))
        with self.assertRaisesRegex(ValueError, "delta is 0.5"):
            lrmimo.quality_bounds(3, 0.5)


class Bounds(unittest.TestCase):
    def test_unreduced_bases_break_each(self):
        quality = lrmimo.basis_quality(gaussian(4, 500, 2, 2))
        self.assertTrue((worst(quality) > lrmimo.quality_bounds(2)).all())

    def test_reduced_bases_keep_all(self):
        for (m, n), delta in itertools.product(((2, 2), (3, 2), (3, 3), (4, 4), (8, 8), (12, 12)),
                                               (0.55, 0.75, 0.99, 1.0)):
            H = gaussian(n, 400, m, n)
            H[200:] = H[200:] * np.logspace(0, -2, n) @ gaussian(m, 200, n, n)  # ill-conditioned
            reduced = lrmimo.reduce(H, delta=delta)
            self.assertGreater(np.mean(reduced.status == 0), 0.9)
            quality = lrmimo.basis_quality(reduced.basis[reduced.status == 0])
            bounds = np.array(lrmimo.quality_bounds(n, delta))
            self.assertTrue((worst(quality) <= bounds * 1.001).all(), (n, delta, worst(quality)))
            self.assertGreaterEqual(quality.orthogonality_defect.min(), 1 - 1e-9)

    def test_worst_loss_of_two_streams_is_3_db(self):
        reduced = lrmimo.reduce(gaussian(5, 20000, 2, 2), delta=1.0)
        quality = lrmimo.basis_quality(reduced.basis)
        for ratios in (quality.zf_ratios, quality.sic_ratios):
            self.assertTrue(1.8 < ratios.max() <= 2.001, ratios.max())
        tie = lrmimo.reduce([[1, 0.5 + 0.5j], [0, np.sqrt(0.5)]], delta=1.0)
        assert_allclose(worst(lrmimo.basis_quality(tie.basis))[2:], 2, rtol=1e-5)


if __name__ == "__main__":
    unittest.main()

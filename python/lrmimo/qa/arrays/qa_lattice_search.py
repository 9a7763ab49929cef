# SPDX-License-Identifier: GPL-3.0-or-later
"""Closest points and shortest vectors, against brute force and against fplll's program."""

import shutil
import subprocess
import unittest

import numpy as np
from array_model import gaussian
from gnuradio import lrmimo
from numpy.testing import assert_allclose, assert_array_equal
from reduction_checkers import points_within


def fplll(action, basis, *target):
    """The vector that it finds in the real model of a basis of Gaussian integers."""
    def row(values):
        return "[" + " ".join(str(int(value)) for value in [*values.real, *values.imag]) + "]"

    text = "[" + "".join(row(unit * column) for unit in (1, 1j) for column in basis.T) + "]"
    found = subprocess.check_output(["fplll", "-a", action], text=True,
                                    input=text + "".join(map(row, target)))
    real, imag = np.array(found.strip("[]\n ").split(), float).reshape(2, -1)
    return real + 1j * imag


class ClosestPoint(unittest.TestCase):
    def setUp(self):
        self.rng = np.random.default_rng(1)

    def test_no_point_is_nearer(self):
        for rows, n in ((1, 1), (2, 2), (3, 3), (5, 3), (4, 4)):
            bases, targets = gaussian(self.rng, 8, rows, n), 50 * gaussian(self.rng, 8, 5, rows)
            found = lrmimo.closest_point(bases, targets)
            self.assertEqual((found.shape, found.dtype), ((8, 5, n), complex))
            # Any basis of the lattice will do for the box, and a reduced one keeps it small.
            for basis, U, goals, points in zip(bases, lrmimo.reduce(bases).U, targets, found):
                for goal, point in zip(goals @ (basis @ np.linalg.pinv(basis)).T, points):
                    radius = np.linalg.norm(basis @ point - goal) + 1e-6
                    (only,), _ = points_within(basis @ U, radius, goal)
                    assert_array_equal(U @ only, point)

    def test_shapes_and_real_lattices(self):
        basis = np.array([[1, 0.9], [0, 0.2]])
        point = lrmimo.closest_point(basis, basis @ [700, -3] + 0.01)
        self.assertEqual((point.tolist(), point.dtype), ([700, -3], float))
        assert_array_equal(lrmimo.closest_point(basis, [basis @ [2j, 1]] * 3), [[2j, 1]] * 3)
        self.assertEqual(lrmimo.closest_point(np.zeros((0, 3, 2)), np.zeros((0, 4, 3))).shape,
                         (0, 4, 2))
        with self.assertRaisesRegex(ValueError, r"shape of targets is \(3,\)"):
            lrmimo.closest_point(basis, np.ones(3))

    def test_faults_are_reported_and_spare_their_neighbours(self):
        bases = np.array([np.eye(2), np.ones((2, 2)), np.eye(2) * np.nan, np.eye(2), np.eye(2)])
        with self.assertWarnsRegex(RuntimeWarning, "4 of 5 points are NaN"):
            found = lrmimo.closest_point(bases, [[1.2, 3]] * 3 + [[np.inf, 0], [1e300, 0]])
        assert_array_equal(found, [[1, 3]] + [[np.nan] * 2] * 4)

    def test_a_spent_budget_is_reported_and_leaves_a_lattice_point(self):
        basis, targets = gaussian(self.rng, 8, 8), 9 * gaussian(self.rng, 20, 8)
        with self.assertWarnsRegex(RuntimeWarning, "20 of 20 searches reached node_budget"):
            rough = lrmimo.closest_point(basis, targets, node_budget=1)
        assert_array_equal(rough, rough.round())
        excess = np.subtract(*(np.linalg.norm(z @ basis.T - targets, axis=1)
                               for z in (rough, lrmimo.closest_point(basis, targets))))
        self.assertTrue(excess.min() >= 0 < excess.max())


@unittest.skipUnless(shutil.which("fplll"), "fplll-tools is not installed")
class BesideFplll(unittest.TestCase):
    def setUp(self):
        self.rng = np.random.default_rng(2)

    def test_the_first_column_is_its_shortest_vector(self):
        beaten = 0
        for n in (2, 4, 8, 12):
            H = np.round(1000 * gaussian(self.rng, 25, n, n))
            shortest = [np.linalg.norm(fplll("svp", basis)) for basis in H]
            first = {name: np.linalg.norm((H @ lrmimo.reduce(H, name, node_budget=10**7).U)[..., 0],
                                          axis=1) for name in ("clll", "kz", "minkowski")}
            for lengths in (first["kz"], first["minkowski"],
                            lrmimo.basis_quality(H).shortest_vector):
                assert_allclose(lengths, shortest, rtol=1e-9)
            beaten += np.sum(first["clll"] > 1.001 * first["kz"])
        self.assertGreater(beaten, 3)

    def test_its_closest_vector_is_never_nearer(self):
        leads = []
        for n in (3, 6, 10):
            for basis in np.round(1000 * gaussian(self.rng, 8, n, n)):
                target = np.round(30_000 * gaussian(self.rng, n))
                leads.append(np.linalg.norm(fplll("cvp", basis, target) - target)
                             - np.linalg.norm(basis @ lrmimo.closest_point(basis, target) - target))
        self.assertEqual((min(leads), np.median(leads)), (0, 0))  # its default search is not exact


if __name__ == "__main__":
    unittest.main()

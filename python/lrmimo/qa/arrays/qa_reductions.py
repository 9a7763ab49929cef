# SPDX-License-Identifier: GPL-3.0-or-later
"""Every reduction against its definition, and the limits on their work."""

import itertools
import unittest
import warnings

import numpy as np
from array_model import gaussian, lattice_detect, transmit
from gnuradio import lrmimo
from gnuradio.lrmimo.simulation import error_rates
from numpy.testing import assert_allclose, assert_array_equal
from reduction_checkers import CHECKERS, greedy_seysen, is_lll, is_size_reduced

QAM = lrmimo.qam(16)
POINTS = np.array(QAM.points())


def channels(seed, count, n_rx, n_tx):
    return gaussian(np.random.default_rng(seed), count, n_rx, n_tx).astype("c8").astype(complex)


def extended(H, noise_var):
    below = np.sqrt(noise_var) * np.eye(H.shape[2])
    return np.concatenate([H, np.broadcast_to(below, (len(H), *below.shape))], 1)


def awkward(n):
    """Nearly singular, skewed and nearly rank one, between ordinary channels."""
    H = channels(n, 36, n, n)
    for i, gap in enumerate((0.1, 0.03, 1e-2, 3e-3, 1e-3)):
        H[6 * i + 1, :, -1] = H[6 * i + 1, :, :-1] @ H[0, 0, 1:] + gap * H[6 * i + 1, :, -1]
        H[6 * i + 2, :, 0] *= gap
        H[6 * i + 4] = 1 + gap * H[6 * i + 4]
    return H.astype("c8").astype(complex)


def assert_unimodular(U):
    assert_array_equal(U, U.round())
    assert_allclose(abs(np.linalg.det(U.astype(complex))), 1, atol=1e-3)


class Definitions(unittest.TestCase):
    def test_each_checker_rejects_a_bad_basis(self):
        for name, holds in CHECKERS.items():
            with self.subTest(name):
                self.assertTrue(holds(np.eye(3, dtype=complex)))
                self.assertFalse(holds(np.array([[1, 0.6j, 0], [0, 1, 0], [0, 0, 1]])))

    def test_each_checker_tells_its_reduction_from_complex_lll(self):
        H = channels(1, 300, 4, 4)
        bases = H @ lrmimo.reduce(H).U
        for name in CHECKERS.keys() - {"clll"}:
            self.assertFalse(all(map(CHECKERS[name], bases)), name)

    def test_each_reduction_meets_its_own(self):
        shapes = ((1, 1, 3), (2, 2, 50), (3, 3, 50), (4, 4, 100), (7, 4, 20), (5, 5, 10))
        for name, (n_rx, n_tx, count), noise_var in itertools.product(CHECKERS, shapes, (0, 0.1)):
            with self.subTest(name, n_rx=n_rx, n_tx=n_tx, noise_var=noise_var):
                H = channels(n_rx, count, n_rx, n_tx)
                found = lrmimo.reduce(H, name, noise_var=noise_var)
                assert_unimodular(found.U)
                assert_allclose(found.basis, H @ found.U, atol=1e-4)
                self.assertFalse(found.status.any())
                # The reducer rounds the root of the variance to single precision.
                tolerance = 1e-6 if name in ("kz", "minkowski") else 1e-3
                for basis in extended(H, noise_var) @ found.U:
                    self.assertTrue(CHECKERS[name](basis, tolerance))

    def test_large_bases(self):
        for name, n, count in (("dual", 12, 20), ("dual", 32, 9), ("seysen", 12, 2)):
            H = channels(n, count, n, n)
            found = lrmimo.reduce(H, name)
            self.assertFalse(found.status.any())
            self.assertTrue(all(map(CHECKERS[name], H @ found.U)), (name, n))

    def test_ill_conditioned_bases(self):
        for name, n in itertools.product(CHECKERS, (2, 3, 4, 8)):
            H = awkward(n)
            found = lrmimo.reduce(H, name)
            assert_unimodular(found.U)
            self.assertFalse(found.status.any())
            bases = H @ found.U
            if name in ("kz", "minkowski"):  # a skewed lattice has too many points to try
                assert_allclose(np.linalg.norm(bases[..., 0], axis=1),
                                lrmimo.basis_quality(H).shortest_vector, rtol=1e-7)
            else:
                self.assertTrue(all(map(CHECKERS[name], bases)), (name, n))

    def test_seysen_takes_the_greedy_steps(self):
        H = channels(3, 12, 5, 5)
        assert_array_equal(lrmimo.reduce(H, "seysen").U, list(map(greedy_seysen, H)))

    def test_no_result_depends_on_neighbours_scale_or_instruction_set(self):
        self.addCleanup(lrmimo.lrmimo_python._cap_simd_target, lrmimo.simd_target())
        for target, name, n in itertools.product(lrmimo.simd_targets(), CHECKERS, (2, 4, 7)):
            lrmimo.lrmimo_python._cap_simd_target(target)
            assert_array_equal(*(lrmimo.reduce(channels(n, 9, n, n) * scale, name).U
                                 for scale in (2.0**-40, 2.0**40)))
            H = awkward(n)
            H[3], H[9], H[15, 0, 0] = 0, 1, np.nan
            for noise_var in (None, 1e-3):
                together = lrmimo.reduce(H, name, noise_var=noise_var)
                assert_array_equal(together.status[[3, 9, 15]], [1, 1, 2])
                self.assertEqual(np.count_nonzero(together.status), 3)
                assert_unimodular(together.U)
                alone = zip(*(lrmimo.reduce(matrix, name, noise_var=noise_var) for matrix in H))
                for whole, parts in zip(together, alone):
                    assert_array_equal(whole, parts, f"{target} {name} {n}")

    def test_a_large_entry_of_u_is_not_taken_for_a_small_one(self):
        H = np.array([[[1, entry], [0, last]] for entry in range(120, 262)
                      for last in (1, abs(256 - entry) or 1)])
        U = lrmimo.reduce(H).U
        assert_unimodular(U)
        self.assertTrue(all(map(is_lll, H @ U)))


class Detection(unittest.TestCase):
    def test_it_uses_the_reducers_basis(self):
        H = channels(5, 200, 5, 5)
        _, y = transmit(np.random.default_rng(5), H, POINTS, 0.05)
        for name, method in itertools.product(CHECKERS, ("zf", "sic")):
            expected = lattice_detect(H, lrmimo.reduce(H, name).U, y, POINTS, method == "sic")
            assert_array_equal(lrmimo.detect(H, y, QAM, name, method), expected)

    def test_zero_forcing_meets_the_rates_of_an_independent_model(self):
        expected = {"clll-zf": 2.4e-2, "dual-zf": 4.1e-3, "seysen-zf": 5.6e-3, "seysen-sic": 1.6e-3}
        results = error_rates(expected, 26, n_tx=8, max_errors=300)
        assert_allclose([point.ver for point in results.points], list(expected.values()), rtol=0.3)


class Limits(unittest.TestCase):
    def test_the_status_says_whether_max_sweeps_sufficed(self):
        for name, n in itertools.product(("clll", "rlll", "dual"), (3, 4, 6, 8, 12)):
            H = np.concatenate([channels(n, 60, n, n), awkward(n)])
            model = np.block([[H.real, -H.imag], [H.imag, H.real]]) if name == "rlll" else H
            finished = []
            for sweeps in (0, 1, 2, 4, 1000):
                found = lrmimo.reduce(H, name, max_sweeps=sweeps)
                assert_unimodular(found.U[:60])
                self.assertLessEqual(set(found.status), {0, 5})
                bases, holds = model @ found.U, CHECKERS.get(name, is_lll)
                self.assertTrue(all(map(holds, bases[found.status == 0])), (name, n, sweeps))
                self.assertFalse(any(holds(basis, -1e-3) for basis in bases[found.status == 5]))
                stopped = found.swaps[found.status == 5]
                self.assertTrue(np.all(stopped <= sweeps * (model.shape[2] - 1)))
                assert_array_equal(found.U[70], lrmimo.reduce(H[70], name, max_sweeps=sweeps).U)
                finished.append(np.mean(found.status == 0))
            self.assertEqual(finished, sorted(finished))
            self.assertLess(finished[1], 1)
            assert_array_equal(found.U, lrmimo.reduce(H, name).U)

    def test_no_sweeps_leave_a_sorted_and_size_reduced_basis(self):
        H = channels(2, 50, 4, 4)
        bases = H @ lrmimo.reduce(H, max_sweeps=0).U
        assert_allclose(np.linalg.norm(bases[..., 0], axis=1), np.linalg.norm(H, axis=1).min(1))
        self.assertTrue(all(is_size_reduced(basis, 1e-3) for basis in bases))

    def test_detect_counts_unfinished_bases_and_still_decides(self):
        H = channels(4, 100, 6, 6)
        sent, y = transmit(np.random.default_rng(4), H, POINTS, 1e-6, vectors=3)
        for reduction, limit in (("clll", dict(max_sweeps=1)), ("kz", dict(node_budget=30))):
            with warnings.catch_warnings():
                warnings.simplefilter("ignore")
                stopped = np.count_nonzero(lrmimo.reduce(H, reduction, **limit).status)
            decided, counts = lrmimo.detect(H, y, QAM, reduction, return_counts=True, **limit)
            assert_array_equal(decided, sent)
            self.assertTrue(0 < stopped < 100)
            self.assertEqual((counts["unfinished"], counts["erased"]), (3 * stopped, 0))

    def test_a_spent_node_budget_is_reported(self):
        H = channels(6, 10, 8, 8)
        for name in ("kz", "minkowski"):
            with self.assertWarnsRegex(RuntimeWarning, "10 of 10 .* node_budget"):
                found = lrmimo.reduce(H, name, node_budget=5)
            assert_array_equal(found.status, 5)
            assert_unimodular(found.U)
            with self.assertWarnsRegex(RuntimeWarning, "unfinished basis: .* node_budget"):
                lrmimo.detect(H, H[:, :, 0], QAM, name, node_budget=5)
            table = str(error_rates(f"{name}-sic:node_budget=5", 20, n_tx=8, max_vectors=10))
            self.assertIn("10 searches ran out of nodes", table)

    def test_bad_limits_are_refused(self):
        for name, limit in (("clll", -1), ("clll", 1.5), ("seysen", 2), ("none", 0)):
            with self.assertRaisesRegex(ValueError, f"max_sweeps is {limit}; it must be"):
                lrmimo.reduce(np.eye(2), name, max_sweeps=limit)
        with self.assertRaisesRegex(ValueError, "node_budget is .* at most 10"):
            lrmimo.reduce(np.eye(2), "kz", node_budget=1e10)
        with self.assertRaisesRegex(ValueError, "shape of noise_var"):
            lrmimo.reduce(np.eye(2), noise_var=[1, 2])


if __name__ == "__main__":
    unittest.main()

# SPDX-License-Identifier: GPL-3.0-or-later
"""detect and llr on the user's own U."""

import itertools
import unittest
import warnings

import numpy as np
from array_model import gaussian, lattice_detect, transmit
from gnuradio import lrmimo
from numpy.testing import assert_allclose, assert_array_equal

QAM = lrmimo.qam(16)
POINTS = np.array(QAM.points())


class OwnTransforms(unittest.TestCase):
    def setUp(self):
        self.rng = np.random.default_rng(1)
        self.H = gaussian(self.rng, 300, 4, 3)  # more than the bindings take at a time
        self.sent, self.y = transmit(self.rng, self.H, POINTS, 0.1, vectors=2)

    def test_any_unimodular_matrix_is_used_as_it_is(self):
        steps = gaussian(self.rng, 2, 300, 3, 3).round()
        U = (np.triu(steps[0], 1) + np.eye(3)) @ (np.tril(steps[1], -1) + 1j * np.eye(3))
        for method, given in itertools.product(("zf", "sic"), (U, U[0])):
            expected = lattice_detect(self.H, np.broadcast_to(given, U.shape), self.y, POINTS,
                                      method == "sic")
            assert_array_equal(lrmimo.detect(self.H, self.y, QAM, method=method, U=given,
                                             threads=2), expected)

    def test_a_reducers_u_gives_that_reductions_results(self):
        self.H[7], self.H[8, 0, 0] = 1, np.nan
        for name, method in itertools.product(("seysen", "rlll"), ("zf", "sic", "kbest", "auto")):
            U = lrmimo.reduce(self.H, name, noise_var=0.1).U
            for function in (lrmimo.detect, lrmimo.llr):
                own, built_in = (function(self.H, self.y, QAM, method=method, noise_var=0.1,
                                          return_counts=True, **choice)
                                 for choice in (dict(U=U), dict(reduction=name)))
                assert_allclose(own[0], built_in[0], atol=1e-3)
                self.assertEqual(own[1], built_in[1])

    def test_a_method_with_its_own_extension_keeps_it_too(self):
        bad = np.array([[1, 9, 0], [0, 1, 0], [0, 0, 1]]).T
        searched = [lrmimo.detect(self.H, self.y, QAM, method="ml", noise_var=0.1, U=U,
                                  return_counts=True) for U in (None, bad)]
        assert_array_equal(searched[0][0], searched[1][0])
        self.assertGreater(searched[1][1]["searched"], 1.3 * searched[0][1]["searched"])

    def test_more_streams_than_antennas(self):
        H, y = self.H[:, :2], self.y[..., :2]
        U = lrmimo.reduce(np.concatenate([H, np.tile(0.1**0.5 * np.eye(3), (300, 1, 1))], 1)).U
        assert_allclose(lrmimo.llr(H, y, QAM, 0.1, "auto", U=U), lrmimo.llr(H, y, QAM, 0.1, "auto"),
                        atol=1e-3)

    def test_what_is_not_unimodular_is_refused(self):
        faults = [(0.5, "not a whole number"), (np.nan, "not a whole number"), (0, "is singular"),
                  (2, "no inverse of integers"), (1 + 1j, "no inverse of integers"),
                  (1e9, "above 2\\^24")]
        for (entry, fault), function in itertools.product(faults, (lrmimo.detect, lrmimo.llr)):
            U = np.tile(np.eye(3, dtype=complex), (300, 1, 1))
            U[41, 1, 1] = entry
            with self.assertRaisesRegex(ValueError, rf"U\[41\] .*{fault}; it must be unimodular"):
                function(self.H, self.y, QAM, noise_var=0.1, U=U)
        with self.assertRaisesRegex(ValueError, r"shape of U is \(2, 2\)"):
            lrmimo.detect(self.H, self.y, QAM, U=np.eye(2))
        with self.assertRaisesRegex(ValueError, "the field U"):
            lrmimo.detect(self.H, self.y, QAM, U=lrmimo.reduce(self.H))
        with self.assertRaisesRegex(ValueError, "leave out reduction"):
            lrmimo.detect(self.H, self.y, QAM, "dual", U=np.eye(3))

    def test_rounding_causes_no_error_without_a_warning(self):
        H = gaussian(self.rng, 60, 4, 4)
        sent, y = transmit(self.rng, H, POINTS, 0)
        warned = []
        for step in (2, 4, 6, 10, 30):
            for i in range(len(H)):
                with warnings.catch_warnings(record=True) as caught:
                    warnings.simplefilter("always")
                    decided = lrmimo.detect(H[i], y[i], QAM, method="zf",
                                            U=np.eye(4) + step * np.eye(4, k=1))
                self.assertTrue(caught or np.array_equal(decided, sent[i]), (step, i))
                warned.append(bool(caught))
        self.assertTrue(not any(warned[:60]) and all(warned[-60:]))

    def test_a_determinant_is_exact_where_rounding_would_hide_it(self):
        big = 2**23
        U = np.array([[big, big - 1, 0], [big + 1, big, 0], [big, 5, 1]])
        with self.assertWarnsRegex(RuntimeWarning, "300 of 300 .* too skewed"):
            lrmimo.detect(self.H, self.y, QAM, U=U)
        U[0, 1], U[1, 0] = big - 2, big + 2  # from 1 to 4
        with self.assertRaisesRegex(ValueError, "^U has no inverse"):
            lrmimo.detect(self.H, self.y, QAM, U=U)


if __name__ == "__main__":
    unittest.main()

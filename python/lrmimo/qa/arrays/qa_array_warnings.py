# SPDX-License-Identifier: GPL-3.0-or-later
"""The array functions say when a result means nothing, and their help can be read."""

import inspect
import unittest
import warnings

import numpy as np
from flat_link import QAM16, gaussian
from gnuradio import lrmimo

FUNCTIONS = (lrmimo.detect, lrmimo.llr, lrmimo.equalize)


class Warnings(unittest.TestCase):
    def setUp(self):
        rng = np.random.default_rng(1)
        self.H, self.y = gaussian(rng, 300, 3, 2), gaussian(rng, 300, 40, 3)

    def warnings_of(self, function, **options):
        with warnings.catch_warnings(record=True) as caught:
            warnings.simplefilter("always")
            function(self.H, self.y, QAM16, noise_var=0.1, **options)
        self.assertEqual({warning.filename for warning in caught} - {__file__}, set())
        return "\n".join(str(warning.message) for warning in caught)

    def test_a_channel_that_is_not_finite(self):
        self.H[7, 0, 0], self.H[299, 2, 1] = np.nan, np.inf
        for function in FUNCTIONS:
            self.assertEqual(self.warnings_of(function, threads=2),
                             "80 of 12000 vectors give zeros, because their H is not finite")
        self.assertEqual(self.warnings_of(lrmimo.detect, return_counts=True), "")

    def test_samples_that_are_not_finite(self):
        self.y[0, 0, :2], self.y[299, 39, 2] = (np.inf, -np.inf), 1j * np.nan
        for function in FUNCTIONS:
            self.assertRegex(self.warnings_of(function), "^2 of 12000 vectors of y hold a NaN")

    def test_a_covariance_that_is_none(self):
        covariances = np.tile(np.eye(3), (300, 1, 1))
        covariances[5] *= -1
        self.assertRegex(self.warnings_of(lrmimo.llr, noise_cov=covariances),
                         "^40 of 12000 .*noise_cov is not positive definite")

    def test_huge_samples_are_no_fault(self):
        self.y[:] = 3e38
        self.assertEqual(self.warnings_of(lrmimo.detect), "")


class Help(unittest.TestCase):
    def test_no_signature_spells_out_numpys_aliases(self):
        for module in (lrmimo, lrmimo.simulation):
            for name, function in inspect.getmembers(module, inspect.isfunction):
                self.assertNotRegex(str(inspect.signature(function)), "_Supports|_Nested", name)


if __name__ == "__main__":
    unittest.main()

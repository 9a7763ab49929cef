# SPDX-License-Identifier: GPL-3.0-or-later
"""Error rates on channels measured over the air. LRMIMO_TEST_DATA names their folder."""

import os
import unittest
from pathlib import Path

import reference_rates
from gnuradio.lrmimo.simulation import error_rates
from reference_runs import disagreements, gap_db

DATA = Path(os.environ.get("LRMIMO_TEST_DATA", ""))


@unittest.skipUnless(os.environ.get("LRMIMO_TEST_DATA"), "LRMIMO_TEST_DATA is not set")
class Measured(unittest.TestCase):
    def test_every_reference_row(self):
        channels = reference_rates.nexmon_channels()
        self.assertEqual(disagreements(reference_rates.NEXMON, channels), [])

    def test_four_paths_are_near_ml(self):
        gap = gap_db("kbest:4", "ml", (28.5, 30), 1e-3, "ver", 1_000_000,
                     channels=reference_rates.nexmon_channels())
        self.assertLess(abs(gap), 0.2)

    def test_unused_carriers_are_reported(self):
        with self.assertWarnsRegex(UserWarning, "left out 220 of 2560"):
            results = error_rates("ml", 80, channels=DATA / "files" / "ubilocate_4x4_with_nan.mat",
                                  n_tx=4, n_rx=4, normalise=True, max_vectors=5000)
        self.assertEqual(results.points[0].vector_errors, 0)


if __name__ == "__main__":
    unittest.main()

# SPDX-License-Identifier: GPL-3.0-or-later
"""Every measured matrix, on every instruction set. LRMIMO_TEST_DATA names their folder."""

import os
import subprocess
import sys
import unittest
from pathlib import Path

import numpy as np
from gnuradio import lrmimo
from numpy.testing import assert_array_equal

DATA = os.environ.get("LRMIMO_TEST_DATA")


def check_every_file():
    paths = sorted(Path(DATA, "channels").glob("*.npy"))
    for path in paths:
        H = np.load(path).astype(complex)
        full_rank = np.linalg.matrix_rank(H) == H.shape[-1]
        result = lrmimo.reduce(H)
        assert_array_equal(result.status, ~full_rank)
        assert_array_equal(lrmimo.is_reduced(H @ result.U, tolerance=1e-4)[full_rank], True)
        assert_array_equal(lrmimo.is_reduced(result.basis, tolerance=1e-4)[full_rank], True)
        # An integer matrix with an integer inverse; products this small are exact.
        U = result.U.astype(complex)
        assert_array_equal(U, U.round())
        assert_array_equal(U @ np.linalg.inv(U).round() - np.eye(U.shape[-1]), 0)
    print(lrmimo.simd_target(), len(paths))


@unittest.skipUnless(DATA, "LRMIMO_TEST_DATA is not set")
class Measured(unittest.TestCase):
    def test_every_full_rank_matrix_is_reduced(self):
        for target in lrmimo.simd_targets():
            output = subprocess.check_output(
                [sys.executable, __file__, "--check"], env={**os.environ, "LRMIMO_SIMD": target}
            )
            self.assertEqual(output.decode().split(), [target, "4"])


if __name__ == "__main__":
    check_every_file() if sys.argv[1:] == ["--check"] else unittest.main()

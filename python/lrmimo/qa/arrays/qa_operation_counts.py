# SPDX-License-Identifier: GPL-3.0-or-later
"""Operation counts against counts by hand, and against the paper's tables."""

import unittest

import numpy as np
from gnuradio import lrmimo
from gnuradio.lrmimo.simulation import paper


class ByHand(unittest.TestCase):
    def test_reduced_basis(self):
        # Two norms of 13, an inner product of 14, mu for 6, line 7 for 8, and (6) for 8.
        self.assertEqual(lrmimo.count_operations(np.eye(2)), (62, 82, 0, 0, 0))

    def test_size_reduction_and_swap(self):
        # Algorithm 2 is five complex multiply-subtracts of 8.
        self.assertEqual(lrmimo.count_operations([[1, 3j], [0, 1]]).reduction_flops, 62 + 40)
        # (9) is 8, two shares are 2, (10) is 6, (11) is 1, and (6) is tested again for 8.
        counts = lrmimo.count_operations([[2, 0], [0, 1]])
        self.assertEqual((counts.reduction_flops, counts.swaps), (62 + 25, 1))

    def test_line_22(self):
        counts = lrmimo.count_operations([np.eye(3), [[1, 0, 2j], [0, 1, 0], [0, 0, 1]]])
        self.assertEqual(counts.line_22_tests.tolist(), [1, 1])
        self.assertEqual(counts.line_22_passes.tolist(), [0, 1])

    def test_qr_follows_its_closed_form(self):
        rng = np.random.default_rng(1)
        for m, n in ((1, 1), (3, 2), (8, 8), (9, 5)):
            H = rng.normal(size=(m, n)) + 1j * rng.normal(size=(m, n))
            self.assertEqual(lrmimo.count_operations(H).qr_flops,
                             13 * m * n + (16 * m - 2) * n * (n - 1) // 2)
            self.assertEqual(lrmimo.count_operations(H, "rlll").qr_flops,
                             12 * m * n + (8 * m - 1) * n * (2 * n - 1))

    def test_refusals(self):
        for H in (np.ones((2, 2)), np.zeros((2, 2)), [[1, np.nan], [0, 1]], [[np.inf]]):
            with self.assertRaisesRegex(ValueError, "singular or not finite"):
                lrmimo.count_operations(H)
        with self.assertRaisesRegex(ValueError, "clll or rlll"):
            lrmimo.count_operations(np.eye(2), "vblast")
        with self.assertRaisesRegex(ValueError, "delta"):
            lrmimo.count_operations(np.eye(2), delta=0.5)
        with self.assertRaisesRegex(ValueError, "shape"):
            lrmimo.count_operations(np.ones((2, 3)))


class Tables(unittest.TestCase):
    def test_table_i(self):
        for n, printed in paper.TABLE_I.items():
            ours = paper.pass_rates(n, paper.table_i_delta(n), count=40000 // n**2)
            np.testing.assert_allclose(ours, printed, rtol=0, atol=0.03, err_msg=f"n = {n}")

    def test_table_ii(self):
        for n in paper.TABLE_II:
            flops = paper.mean_flops(n, count=40000 // n**2)
            self.assertTrue(0.40 <= flops.reduction_saving <= 0.55, (n, flops))


if __name__ == "__main__":
    unittest.main()

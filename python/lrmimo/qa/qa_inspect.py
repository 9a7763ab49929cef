# SPDX-License-Identifier: GPL-3.0-or-later
"""gr_lrmimo inspect."""

import contextlib
import io
import tempfile
import unittest
from pathlib import Path

import numpy as np
from gnuradio.lrmimo.cli import main

# The lattice of Gaussian integers, so its reduced basis is orthonormal.
SHEARED = np.array([[1, 3j], [0, 1]])


class Inspect(unittest.TestCase):
    def setUp(self):
        folder = tempfile.TemporaryDirectory()
        self.addCleanup(folder.cleanup)
        self.file, self.image = Path(folder.name, "h.npy"), Path(folder.name, "h.png")

    def inspect(self, matrices, *options, status=0):
        np.save(self.file, matrices)
        output = io.StringIO()
        with contextlib.redirect_stdout(output), contextlib.redirect_stderr(output):
            self.assertEqual(main(["inspect", str(self.file), *map(str, options)]), status)
        return output.getvalue()

    def test_report_and_plot(self):
        matrices = [SHEARED, SHEARED * np.nan, SHEARED * np.nan, SHEARED, np.ones((2, 2))]
        text = self.inspect(matrices, "--plot", self.image)
        self.assertIn("5 of 2 receive x 2 transmit", text)
        self.assertIn("2 not finite, at 1-2", text)
        self.assertIn("1 singular or nearly so, at 4", text)
        self.assertIn("|h|^2 = 2.75", text)
        condition = (11 + 117**0.5) / 2
        self.assertRegex(text, rf"as read( +{condition:.4g}){{5}}\n +after CLLL( +1){{5}}\n")
        self.assertEqual(self.image.read_bytes()[:4], b"\x89PNG")

    def test_nothing_usable(self):
        text = self.inspect(np.full((3, 2, 2), np.nan), "--plot", self.image)
        self.assertIn("3 not finite", text)
        self.assertNotIn("Condition", text)

    def test_a_doubt_names_the_flag_that_settles_it(self):
        self.assertIn('--axes "rx,tx,..."', self.inspect([SHEARED] * 2, status=2))
        self.assertIn("2 of 2 receive", self.inspect([SHEARED] * 2, "--axes", "rx,tx,..."))


if __name__ == "__main__":
    unittest.main()

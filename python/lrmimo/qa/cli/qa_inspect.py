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
        if matrices is not None:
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

    def test_index_type_and_ports(self):
        self.assertIn("3 of 2 receive", self.inspect([SHEARED] * 9, "--index", "2:5"))
        self.file = self.file.with_suffix(".bin")
        (np.arange(1, 13) * (1 + 1j) / 7).tofile(self.file)
        size = ("--n-rx", 2, "--n-tx", 2)
        self.assertIn('--dtype "complex128"', self.inspect(None, *size, status=2))
        self.assertIn("3 of 2 receive", self.inspect(None, *size, "--dtype", "complex128"))
        self.file = self.file.with_suffix(".s2p")
        self.file.write_text("# RI\n1 0 0 3 0 5 0 0 0\n")
        self.assertIn("--rx-ports 2 and --tx-ports 1", self.inspect(None, status=2))
        self.assertIn("|h|^2 = 9\n", self.inspect(None, "--rx-ports", 2, "--tx-ports", 1))


if __name__ == "__main__":
    unittest.main()

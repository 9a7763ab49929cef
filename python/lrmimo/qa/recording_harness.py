# SPDX-License-Identifier: GPL-3.0-or-later
"""A folder of recordings, and the program that reads them."""

import contextlib
import io
import sys
import tempfile
import unittest
from pathlib import Path

import numpy as np
from gnuradio.lrmimo import cli

PROGRAM = [sys.executable, "-m", "gnuradio.lrmimo.cli"]


def as_integers(samples, dtype):
    """I and Q in turn, with 1 at full scale."""
    parts = np.ascontiguousarray(samples, np.complex64).view(np.float32)
    half = 2 ** (8 * np.dtype(dtype).itemsize - 1)
    return np.round(parts * (half - 1) + half * (np.dtype(dtype).kind == "u")).astype(dtype)


class RecordingTest(unittest.TestCase):
    def setUp(self):
        self.folder = Path(self.enterContext(tempfile.TemporaryDirectory()))
        self.rng = np.random.default_rng(7)

    def save(self, name, values):
        np.ascontiguousarray(values).tofile(self.folder / name)
        return self.folder / name

    def command(self, *words):
        """Its exit status, its output and its errors."""
        out, errors = io.StringIO(), io.StringIO()
        with contextlib.redirect_stdout(out), contextlib.redirect_stderr(errors):
            return cli.main(list(map(str, words))), out.getvalue(), errors.getvalue()

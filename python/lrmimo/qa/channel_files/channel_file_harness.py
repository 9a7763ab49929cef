# SPDX-License-Identifier: GPL-3.0-or-later
"""What the tests of channel files share."""

import tempfile
import unittest
import warnings
from pathlib import Path

import numpy as np
import scipy.io
from gnuradio.lrmimo import ChannelFileError, load_channels
from numpy.testing import assert_array_equal

SIZE_ASSUMED = r'^[^\n]*read as 3x2 matrices, axes="[^\n]*also fits, so give n_rx= and n_tx=$'


def gains(*shape, seed=1):
    rng = np.random.default_rng(seed)
    return (rng.normal(size=shape) + 1j * rng.normal(size=shape)).astype(np.complex64)


def cell(*items):
    array = np.empty((len(items), 1), object)
    for index, item in enumerate(items):
        array[index, 0] = item
    return array


H = gains(5, 3, 2)
H_MATLAB = H.transpose(1, 2, 0)


class FileTest(unittest.TestCase):
    def setUp(self):
        folder = tempfile.TemporaryDirectory()
        self.addCleanup(folder.cleanup)
        self.folder = Path(folder.name)

    def npy(self, array):
        np.save(self.folder / "h.npy", array)
        return self.folder / "h.npy"

    def mat(self, **variables):
        scipy.io.savemat(self.folder / "h.mat", variables, do_compression=True)
        return self.folder / "h.mat"

    def check(self, expected, *args, note=None, **options):
        with warnings.catch_warnings(record=True) as caught:
            warnings.simplefilter("always")
            matrices = load_channels(*args, **options)
        assert_array_equal(matrices, expected.astype(np.complex64), strict=True)
        self.assertTrue(matrices.flags.c_contiguous)
        self.assertRegex("\n".join(str(warning.message) for warning in caught), note or "^$")

    def refused(self, message, *args, **options):
        with self.assertRaisesRegex(ChannelFileError, message):
            load_channels(*args, **options)

# SPDX-License-Identifier: GPL-3.0-or-later
"""The binding of the BCJR decoder. The C++ suites check its values."""

import unittest

import numpy as np
from gnuradio.lrmimo.lrmimo_python import _encode_frames, _soft_decode_frames
from numpy.testing import assert_array_equal


class SoftDecoding(unittest.TestCase):
    def test_each_row_gets_its_message_and_its_erased_bits_back(self):
        sent = np.random.default_rng(1).integers(2, size=(5, 300), dtype=np.uint8)
        signs = 2.0 * _encode_frames(sent, 300) - 1
        llrs = np.asfortranarray(signs)
        llrs[:, ::5] = np.nan
        extrinsic, bits = _soft_decode_frames(llrs, 300)
        assert_array_equal(bits, sent)
        assert_array_equal(np.sign(extrinsic), signs)
        self.assertEqual(extrinsic.dtype, np.float32)

    def test_wrong_shapes_are_refused(self):
        for shape, bits, cause in ((28, 8, "axes"), ((1, 27), 8, "length"), ((1, 12), 0, "bits")):
            with self.assertRaisesRegex(ValueError, cause):
                _soft_decode_frames(np.zeros(shape), bits)


if __name__ == "__main__":
    unittest.main()

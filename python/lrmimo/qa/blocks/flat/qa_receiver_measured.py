# SPDX-License-Identifier: GPL-3.0-or-later
"""The receiver on channels measured over the air. LRMIMO_TEST_DATA names their folder."""

import os
import unittest
from pathlib import Path

import numpy as np
import reference_rates
from flat_link import csi, receive, transmit
from gnuradio import lrmimo
from numpy.testing import assert_array_equal
from qa_receiver_rates import disagreements

DATA = Path(os.environ.get("LRMIMO_TEST_DATA", ""))


@unittest.skipUnless(os.environ.get("LRMIMO_TEST_DATA"), "LRMIMO_TEST_DATA is not set")
class Measured(unittest.TestCase):
    def test_reference_rows(self):
        H = np.tile(reference_rates.nexmon_channels(), (4, 1, 1))
        self.assertEqual(disagreements(reference_rates.NEXMON, lambda *_: H), [None] * 18)

    def test_unused_carriers_are_erased_and_the_others_decode(self):
        H = lrmimo.load_channels(DATA / "files" / "ubilocate_4x4_with_nan.mat", 4, 4)
        unused = np.isnan(H).any(axis=(1, 2))
        sent, y = transmit(np.random.default_rng(6), np.nan_to_num(H))
        tags = [csi(packet, carriers) for packet, carriers in enumerate(H.reshape(10, 256, 4, 4))]
        edges = np.flatnonzero(np.diff(unused, prepend=False))
        for split in (False, True):
            result = receive(y, tags, 4, vlen=256, split=split)
            assert_array_equal(result.out, np.where(unused[:, None], 0, sent))
            self.assertEqual(result.block.erased(), 220)
            self.assertEqual(result.status,
                             [(at, "non_finite" if unused[at] else "ok") for at in edges])


if __name__ == "__main__":
    unittest.main()

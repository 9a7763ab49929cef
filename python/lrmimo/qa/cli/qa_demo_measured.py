# SPDX-License-Identifier: GPL-3.0-or-later
"""gr_lrmimo demo on channels measured over the air. LRMIMO_TEST_DATA names their folder."""

import os
import unittest
from pathlib import Path

from qa_demo import run_demo

DATA = Path(os.environ.get("LRMIMO_TEST_DATA", ""))


@unittest.skipUnless(os.environ.get("LRMIMO_TEST_DATA"), "LRMIMO_TEST_DATA is not set")
class Measured(unittest.TestCase):
    def test_demo_survives_the_faulty_packet(self):
        text, rates = run_demo(DATA / "channels" / "nexmon_4x4.npy", "--vectors", 1)
        self.assertIn("13,806 matrices", text)
        self.assertIn("234 singular", text)
        self.assertLess(rates["CLLL-SIC"], rates["ZF"])


if __name__ == "__main__":
    unittest.main()

# SPDX-License-Identifier: GPL-3.0-or-later
"""The type stubs and the man page match the module."""

import subprocess
import sys
import unittest

from installing import SOURCE


class GeneratedFiles(unittest.TestCase):
    def assert_current(self, generator, path):
        fresh = subprocess.check_output(
            [sys.executable, SOURCE / "scripts/generators" / generator], text=True)
        self.assertEqual((SOURCE / path).read_text().splitlines(), fresh.splitlines(),
                         f"{path} is stale: run scripts/regenerate")

    def test_stubs(self):
        self.assert_current("stubs.py", "python/lrmimo/lrmimo_python.pyi")

    def test_man_page(self):
        self.assert_current("man_page.py", "apps/gr_lrmimo.1")


if __name__ == "__main__":
    unittest.main()

# SPDX-License-Identifier: GPL-3.0-or-later
"""The code in the manual runs, and its links lead somewhere."""

import re
import subprocess
import sys
import tempfile
import unittest

from installing import SOURCE

PYTHON_BLOCK = re.compile(r"^```python\n(.*?)^```", re.MULTILINE | re.DOTALL)
LOCAL_LINK = re.compile(r"\]\((?!\w+:)([^)#\s]+)[^)]*\)")


class Manual(unittest.TestCase):
    def assert_runs(self, page):
        """A page's blocks run in order as one script, as for a reader who pastes them."""
        blocks = PYTHON_BLOCK.findall((SOURCE / page).read_text())
        self.assertTrue(blocks, f"{page} has no Python")
        with tempfile.TemporaryDirectory() as folder:
            done = subprocess.run([sys.executable, "-c", "\n".join(blocks)], cwd=folder,
                                  capture_output=True, text=True, timeout=240)
        self.assertEqual(done.returncode, 0, done.stdout + done.stderr)

    def test_readme(self):
        self.assert_runs("README.md")

    def test_tutorial(self):
        self.assert_runs("docs/tutorial.md")

    def test_arrays(self):
        self.assert_runs("docs/python.md")

    def test_restarts(self):
        self.assert_runs("docs/restarts.md")

    def test_links(self):
        for page in [SOURCE / "README.md", *SOURCE.glob("docs/*.md")]:
            prose = re.sub(r"```.*?```|`[^`]*`", "", page.read_text(), flags=re.DOTALL)
            for link in LOCAL_LINK.findall(prose):
                with self.subTest(page=page.name, link=link):
                    self.assertTrue((page.parent / link).exists())


if __name__ == "__main__":
    unittest.main()

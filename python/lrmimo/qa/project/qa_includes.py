# SPDX-License-Identifier: GPL-3.0-or-later
"""The folders of lib/ include each other one way, in the order that architecture.md gives."""

import re
import unittest

from installing import SOURCE

LIBRARY = SOURCE / "lib"
# From the bottom up. Folders on one level know nothing of each other.
LEVELS = ["kernel", "phy/math", "phy/frame", "phy/coding", "phy/whiten", "phy/sync", "phy/estimate",
          "phy/track", "phy/report", "phy/formats", "phy/formats/native phy/formats/ieee80211",
          "phy/receive phy/transmit", "tags", "capture", "blocks"]
LEVEL_OF = {folder: level for level, names in enumerate(LEVELS) for folder in names.split()}


def folder_of(name):
    return max((folder for folder in LEVEL_OF if name.startswith(folder + "/")), key=len)


def wrong_includes(name, text):
    own = folder_of(name)
    return [other for other in re.findall(r'#include "(\w+/.*)"', text)
            if folder_of(other) != own and (
                LEVEL_OF[folder_of(other)] >= LEVEL_OF[own]
                or own == "phy/receive" and folder_of(other).startswith("phy/formats/"))]


class Includes(unittest.TestCase):
    def test_none_points_up(self):
        files = {path.relative_to(LIBRARY).as_posix(): path.read_text()
                 for pattern in ("*.h", "*.cc") for path in LIBRARY.rglob(pattern)
                 if LIBRARY / "qa" not in path.parents}
        self.assertEqual({folder_of(name) for name in files}, set(LEVEL_OF))
        self.assertEqual([(name, other) for name, text in files.items()
                          for other in wrong_includes(name, text)], [])

    def test_each_kind_of_wrong_one_is_seen(self):
        for name, other in (("phy/sync/a.h", "phy/track/b.h"),
                            ("phy/receive/a.h", "phy/transmit/b.h"),
                            ("phy/receive/a.h", "phy/formats/native/b.h")):
            self.assertEqual(wrong_includes(name, f'#include "{other}"'), [other])


if __name__ == "__main__":
    unittest.main()

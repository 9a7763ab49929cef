# SPDX-License-Identifier: GPL-3.0-or-later
"""Whatever the layout, a result is right, or the reader names the option that puts it right."""

import json
import unittest
from pathlib import Path

import numpy as np
from channel_file_harness import FileTest
from gnuradio.lrmimo.channel_files import ChannelFileError, read_channel_file
from random_channel_files import random_case

# For each seed, a character that tells which ways of asking the first release read right: bit 0
# for no options, bit 1 for the sizes, and bit 2 for the sizes and axes.
RELEASED = json.loads((Path(__file__).parents[1] / "stored" / "channel_files_v1.json").read_text())
WAYS_OF_ASKING = [(), ("n_rx", "n_tx"), ("n_rx", "n_tx", "axes")]


def attempt(case, given):
    """Return whether the result is right, and the notes or the refusal."""
    try:
        loaded = read_channel_file(case.path, **{key: case.options.get(key) for key in given})
    except ChannelFileError as error:
        return False, str(error)
    return np.array_equal(loaded.matrices, case.matrices), "\n".join(loaded.notes)


class RandomLayouts(FileTest):
    def follow_advice(self, case, given):
        """Act as a user who knows the file, but gives only the options that are mentioned."""
        is_right, words = attempt(case, given)
        if not is_right:
            named = {key for key in case.options if f"{key}=" in words} - set(given)
            self.assertTrue(named, f"wrong with {given}, and all that was said is {words!r}")
            self.follow_advice(case, (*given, *named))

    def test_right_or_advised(self):
        for seed, released in enumerate(RELEASED):
            case = random_case(seed, self.folder)
            for bit, given in enumerate(WAYS_OF_ASKING):
                with self.subTest(case.description, seed=seed, file=case.path.name, given=given):
                    if int(released) >> bit & 1:
                        self.assertTrue(attempt(case, given)[0], "the release read this right")
                    else:
                        self.follow_advice(case, given)


if __name__ == "__main__":
    unittest.main()

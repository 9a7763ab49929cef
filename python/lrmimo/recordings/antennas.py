# SPDX-License-Identifier: GPL-3.0-or-later
"""The antennas of several recordings, side by side."""

import warnings
from typing import Iterator, Sequence

import numpy as np

from .recording import Recording


def side_by_side(recordings: Sequence[Recording],
                 skip: Sequence[int]) -> Iterator[list[np.ndarray]]:
    """Equally long rows, one for each antenna, until the shortest recording ends."""
    readers = [recording.blocks() for recording in recordings]
    owners = [owner for owner, one in enumerate(recordings) for _ in range(one.antennas)]
    held = [np.zeros(0, np.complex64) for _ in owners]
    to_skip, done = list(skip) or [0] * len(owners), 0
    while True:
        emptiest = owners[min(range(len(held)), key=lambda antenna: len(held[antenna]))]
        if (block := next(readers[emptiest], None)) is None:
            break
        for antenna, row in enumerate(block, owners.index(emptiest)):
            row, to_skip[antenna] = row[to_skip[antenna]:], max(to_skip[antenna] - len(row), 0)
            held[antenna] = np.concatenate([held[antenna], row]) if len(held[antenna]) else row
        if count := min(map(len, held)):
            yield [row[:count] for row in held]
            held, done = [row[count:] for row in held], done + count
    others = (reader for reader, one in zip(readers, recordings) if one.stream.size)
    if not skip and (any(map(len, held)) or any(next(one, None) is not None for one in others)):
        warnings.warn(f"the files differ in length, and were read as far as the shortest, {done:,} "
                      "samples; they must be the antennas of one recording")

# SPDX-License-Identifier: GPL-3.0-or-later
"""The antennas of several recordings, side by side."""

import warnings
from collections import deque
from typing import Iterator, Optional, Sequence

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


class LookAhead:
    """Rows that can be looked at before they are played. An error waits for its turn too."""

    def __init__(self, blocks: Iterator[list[np.ndarray]],
                 again: Optional[Iterator[list[np.ndarray]]] = None) -> None:
        """With the same rows `again`, it looks at those and holds nothing."""
        self._blocks, self._looked = blocks, again or blocks
        self.holds = not again
        self._held: deque[list[np.ndarray]] = deque()
        self._error: Optional[Exception] = None

    def take(self, count: int) -> Optional[np.ndarray]:
        """About so many further samples, (antennas, samples), or None at the end."""
        taken = []
        try:
            while count > 0 and (rows := next(self._looked, None)):
                self._held.extend([rows] * self.holds)
                taken.append(rows)
                count -= len(rows[0])
        except (ValueError, OSError) as error:
            self._error = error if self.holds else None
        return np.hstack(taken) if taken else None

    def play(self) -> Iterator[list[np.ndarray]]:
        while self._held:
            yield self._held.popleft()
        if self._error:
            raise self._error
        yield from self._blocks

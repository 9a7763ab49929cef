# SPDX-License-Identifier: GPL-3.0-or-later
"""What a format's reader gives: the bytes of the samples, and what the file says of them."""

import warnings
from collections import deque
from dataclasses import dataclass, field
from pathlib import Path
from typing import Callable, Iterator, NamedTuple, Optional

import numpy as np

from ..channel_files.common import ChannelFileError, reporting_damage
from ..channel_files.formats import raw
from .stream import ByteStream


class Capture(NamedTuple):
    """What changes at a sample."""

    sample: int
    time: Optional[float]  # without one, the clock runs on
    frequency: Optional[float]
    lag: float = 0  # samples to add to that time, such as those that the radio lost


def as_samples(data: bytes, sample_type: raw.SampleType, antennas: int) -> np.ndarray:
    """(antennas, samples) of complex64, with the full scale of integers at 1."""
    count = len(data) - len(data) % (sample_type.itemsize * antennas)
    with np.errstate(all="ignore"):
        samples = raw.decode(np.frombuffer(data, np.uint8, count), sample_type, [])
        samples = samples.astype(np.complex64, copy=False).reshape(-1, antennas).T
    part = sample_type.part
    return samples if part.kind == "f" else samples * np.float32(2.0 ** (1 - 8 * part.itemsize))


def named_error(path: Path, error: Exception) -> ValueError:
    reason = str(error).removeprefix(f"{path.name} ").replace("dtype=", "--dtype ")
    return ValueError(f"{path}: {reason}")


@dataclass
class Recording:
    path: Path
    stream: ByteStream
    pieces: Iterator[bytes]
    sample_type: raw.SampleType = raw.COMPLEX64
    antennas: int = 1
    sample_rate: Optional[float] = None
    captures: deque[Capture] = field(default_factory=deque)  # may grow as pieces are read
    size: Optional[int] = None  # of all pieces, if it is known beforehand
    stated: frozenset[str] = frozenset()  # of "dtype" and "antennas", by the file
    assumed: list[str] = field(default_factory=list)
    companions: tuple[Path, ...] = ()  # the other files that belong to it
    kept_bytes: int = 0  # the most that first_part holds
    first_part: bytearray = field(default_factory=bytearray)  # of the pieces read so far
    reopen: Optional[Callable[[], "Recording"]] = None
    _cursor: Optional[tuple[Iterator[np.ndarray], int, np.ndarray]] = None

    @property
    def step(self) -> int:
        return self.sample_type.itemsize * self.antennas

    def blocks(self) -> Iterator[np.ndarray]:
        """All samples, (antennas, some) at a time. It can be called once."""
        spare = b""
        try:
            with reporting_damage(), self.stream:
                for piece in self.pieces:
                    self.first_part += piece[:self.kept_bytes - len(self.first_part)]
                    data = spare + piece
                    spare = data[len(data) - len(data) % self.step:]
                    yield as_samples(data, self.sample_type, self.antennas)
        except ChannelFileError as error:
            raise named_error(self.path, error) from error
        if spare:
            warnings.warn(f"{self.path}: its last {len(spare)} bytes are no whole sample, and "
                          "were left out")

    def __len__(self) -> int:
        if self.size is None:
            raise TypeError(f"the length of {self.path} is not known until it has been read")
        return self.size // self.step

    def read(self, first: int, count: int) -> np.ndarray:
        """(antennas, samples) from any place of a file. Going back reads it from its start."""
        if self.reopen and (not self._cursor or first < self._cursor[1]):
            self._cursor = self.reopen().blocks(), 0, np.zeros((self.antennas, 0), np.complex64)
        assert self._cursor
        blocks, start, held = self._cursor
        while start + held.shape[1] < first + count and (more := next(blocks, None)) is not None:
            passed = min(first - start, held.shape[1])
            start, held = start + passed, np.hstack([held[:, passed:], more])
        self._cursor = blocks, start, held
        return held[:, first - start:first - start + count]

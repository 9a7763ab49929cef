# SPDX-License-Identifier: GPL-3.0-or-later
"""The bytes of a file, a pipe or a member of an archive, in one pass."""

import io
import os
import select
import stat
from pathlib import Path
from typing import IO, Iterator, Optional

from ..channel_files.common import ChannelFileError

PIECE_BYTES = 1 << 20
STANDARD_INPUT = Path("-")
_LEAST_HEAD = 4096  # a pipe's writer may be waiting for us to read another pipe


class ByteStream(io.RawIOBase):
    def __init__(self, file: IO[bytes], size: Optional[int], archive: object = None) -> None:
        self.size, self.position = size, 0
        self._file, self._ahead = file, b""
        self._awaits_writer = False
        self._archive = archive  # which must outlive its member

    @classmethod
    def open(cls, path: Path) -> "ByteStream":
        if path.is_dir():
            raise ChannelFileError("it is a folder, not a regular file or a pipe")
        # Without waiting for a FIFO's writer, which may be waiting for us to open another.
        handle = os.dup(0) if path == STANDARD_INPUT else os.open(path, os.O_RDONLY | os.O_NONBLOCK)
        os.set_blocking(handle, True)
        file, status = open(handle, "rb", buffering=0), os.fstat(handle)
        stream = cls(file, status.st_size if stat.S_ISREG(status.st_mode) else None)
        stream._awaits_writer = stat.S_ISFIFO(status.st_mode)
        if file.isatty():
            raise ChannelFileError("it is a terminal; pipe the samples in")
        return stream

    def peek(self, count: int) -> bytes:
        """Fewer only at the end."""
        if self._awaits_writer:
            select.select([self._file], [], [])
            self._awaits_writer = False
        while len(self._ahead) < count and (more := self._file.read(PIECE_BYTES)):
            self._ahead += more
        return self._ahead[:count]

    def head(self) -> bytes:
        """Enough to tell the format."""
        self.peek(_LEAST_HEAD)
        return self._ahead

    def take(self, count: int) -> bytes:
        taken = self.peek(count)
        self._ahead = self._ahead[count:]
        self.position += len(taken)
        return taken

    def read(self, count: int = PIECE_BYTES) -> bytes:
        """No more than has arrived."""
        self.peek(1)
        return self.take(min(count, len(self._ahead)))

    def readable(self) -> bool:
        return True

    def pieces(self, count: Optional[int] = None) -> Iterator[bytes]:
        """The next so many bytes, or all."""
        end = float("inf") if count is None else self.position + count
        while self.position < end and (piece := self.read(int(min(end - self.position, 1e9)))):
            yield piece

    def skip(self, count: int) -> None:
        for _ in self.pieces(count):
            pass

    def close(self) -> None:
        self._file.close()

# SPDX-License-Identifier: GPL-3.0-or-later
"""The files that a command writes, and its table."""

import contextlib
import os
import select
import signal
import sys
import threading
from pathlib import Path
from typing import Iterable, Iterator, Optional

from ..recordings.opening import identity_of

_STANDARD_OUTPUT = Path("/dev/stdout")


def is_standard_output(path: Optional[Path]) -> bool:
    if path in (Path("-"), _STANDARD_OUTPUT):
        return True
    return (path is not None and not path.is_char_device()  # both may be /dev/null
            and identity_of(path) == identity_of(_STANDARD_OUTPUT))


def check_outputs(outputs: Iterable[Optional[Path]], inputs: Iterable[Path],
                  overwrite: bool) -> None:
    """Before any is opened, so that a refusal replaces nothing."""
    taken = set(map(identity_of, inputs))
    for path in filter(None, outputs):
        is_stream = is_standard_output(path)
        if (identity := identity_of(_STANDARD_OUTPUT if is_stream else path)) in taken:
            raise ValueError(f"{path} is named twice, or is another name of a file in use; each "
                             "output needs a file of its own")
        taken.add(identity)
        if is_stream:
            if os.isatty(1):
                raise ValueError("standard output is a terminal; pipe it into a program or a file")
        elif path.is_file() and not overwrite:
            raise ValueError(f"{path} exists; --overwrite replaces it")
        elif path.is_dir() or not path.parent.is_dir():
            raise ValueError(f"{path} cannot be written; name a file in a folder that exists")
        elif not os.access(path if path.exists() else path.parent, os.W_OK):
            raise ValueError(f"{path} cannot be written: permission denied")


class Relay:
    """A FIFO whose bytes go to standard output, whether that is a file, a pipe or a socket."""

    def __init__(self, target: int) -> None:
        self.is_broken = False
        self._target, (self._source, self._fifo) = target, os.pipe()
        self.path = Path(f"/dev/fd/{self._fifo}")
        self._is_closing = False
        self._thread = threading.Thread(target=self._copy, daemon=True)
        self._thread.start()

    def _copy(self) -> None:
        while True:
            was_closing = self._is_closing
            if select.select([self._source], [], [], 0.05)[0]:
                data = memoryview(os.read(self._source, 1 << 16))
                try:
                    while data and not self.is_broken:
                        data = data[os.write(self._target, data):]
                except OSError:
                    self.is_broken = True
            elif was_closing:
                return

    def close(self) -> None:
        self._is_closing = True
        self._thread.join()
        os.close(self._fifo)
        os.close(self._source)


@contextlib.contextmanager
def relay_for(path: Optional[Path]) -> Iterator[Optional[Relay]]:
    """If the path is standard output, all that anyone prints goes to standard error meanwhile."""
    if not is_standard_output(path):
        yield None
        return
    sys.stdout.flush()
    target = os.dup(1)
    os.dup2(2, 1)
    try:
        with contextlib.closing(Relay(target)) as relay:
            yield relay
    finally:
        sys.stdout.flush()
        os.dup2(target, 1)
        os.close(target)


def print_line(line: str, must_go_on: bool, flush: bool = False) -> None:
    """When a reader such as head has had enough, the files must still be finished."""
    try:
        print(line, flush=flush)
    except BrokenPipeError:
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        if not must_go_on:
            raise SystemExit(128 + signal.SIGPIPE) from None

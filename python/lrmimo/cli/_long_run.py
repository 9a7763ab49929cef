# SPDX-License-Identifier: GPL-3.0-or-later
"""What the long-running subcommands share: a progress bar, and their common options."""

import argparse
import contextlib
import datetime
import logging
import signal
import sys
import time
import warnings
from typing import Any, Callable, Iterator, Optional

_WIDTH = 30


class ProgressBar:
    """One line on a terminal; in a log, a line now and then. It keeps the latest results."""

    def __init__(self, quiet: bool) -> None:
        self.results: Any = None
        self._quiet = quiet
        self._on_terminal = sys.stderr.isatty()
        self._is_on_screen = False
        self._started = self._shown = time.monotonic()

    def __call__(self, results: Any, share: float) -> None:
        self.results = results
        self.show(share, lambda: f"{sum(point.vectors for point in results.points):,} vectors")

    def show(self, share: Optional[float], describe: Callable[[], str]) -> None:
        """A pipe has no known length, and so no share."""
        now = time.monotonic()
        if self._quiet or now < self._shown + (0.2 if self._on_terminal else 30):
            return
        self._shown, self._is_on_screen = now, self._on_terminal
        elapsed = datetime.timedelta(seconds=round(now - self._started))
        bar = "" if share is None else f"[{'#' * int(share * _WIDTH):{_WIDTH}}] {share:4.0%} "
        line = f"{bar}{elapsed} {describe()}"
        print(f"\r{line}\x1b[K" if self._on_terminal else line + "\n",
              end="", file=sys.stderr, flush=True)

    def clear(self) -> None:
        if self._is_on_screen:
            print("\r\x1b[K", end="", file=sys.stderr, flush=True)
            self._is_on_screen = False

    def make_way(self) -> None:
        """Before a line of output, which would otherwise land behind the bar."""
        if self._is_on_screen and sys.stdout.isatty():
            self.clear()


@contextlib.contextmanager
def long_run(args: argparse.Namespace) -> Iterator[ProgressBar]:
    """Show progress, print each warning as one line, and treat SIGTERM as Ctrl-C."""
    def show(message: Any, *_: Any, **__: Any) -> None:
        print(f"gr_lrmimo {args.command}: warning: {message}", file=sys.stderr)

    bar = ProgressBar(args.quiet)
    handler = signal.signal(signal.SIGTERM, signal.default_int_handler)
    logging.disable(logging.ERROR)  # Dask logs tracebacks for what we report in a line
    try:
        with warnings.catch_warnings():
            warnings.showwarning = show
            yield bar
    finally:
        logging.disable(logging.NOTSET)
        signal.signal(signal.SIGTERM, handler)
        bar.clear()


@contextlib.contextmanager
def winding_down(begin: Callable[[], None]) -> Iterator[None]:
    """The first Ctrl-C only calls `begin`, and is raised at the end. A second is raised at once."""
    before = {number: signal.getsignal(number) for number in (signal.SIGINT, signal.SIGTERM)}
    was_interrupted = False

    def restore() -> None:
        for number, handler in before.items():
            signal.signal(number, handler)

    def note(*_: Any) -> None:
        nonlocal was_interrupted
        was_interrupted = True
        restore()
        begin()

    for number, handler in before.items():
        if handler is signal.default_int_handler:
            signal.signal(number, note)
    try:
        yield
    finally:
        restore()
    if was_interrupted:
        raise KeyboardInterrupt


def add_run_options(parser: argparse.ArgumentParser) -> None:
    group = parser.add_argument_group("running")
    group.add_argument("--seed", type=int, default=0, help="fixes the counts (default 0)")
    group.add_argument("--threads", type=int, metavar="N", help="default: one for each core")
    group.add_argument("--scheduler", metavar="ADDRESS", help="run on this Dask cluster")
    group.add_argument("--resume", action="store_true", help="continue from the saved results")
    group.add_argument("--overwrite", action="store_true", help="replace existing files")
    group.add_argument("-q", "--quiet", action="store_true", help="show no progress")

# SPDX-License-Identifier: GPL-3.0-or-later
"""Threads that leave a long call of the kernel when nobody waits for its result."""

import threading
from concurrent.futures import CancelledError, ThreadPoolExecutor

_this_thread = threading.local()


class ThreadPool(ThreadPoolExecutor):
    """Shutting it down abandons its work. Ctrl-C itself reaches only the main thread."""

    def __init__(self, threads: int) -> None:
        self._abandoned = threading.Event()
        super().__init__(threads, initializer=setattr,
                         initargs=(_this_thread, "abandoned", self._abandoned))

    def shutdown(self, wait: bool = True, *, cancel_futures: bool = True) -> None:
        self._abandoned.set()
        super().shutdown(wait, cancel_futures=cancel_futures)


def raise_if_abandoned() -> None:
    """The bindings call this during a long call, in the thread that made it."""
    if hasattr(_this_thread, "abandoned") and _this_thread.abandoned.is_set():
        raise CancelledError

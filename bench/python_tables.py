# SPDX-License-Identifier: GPL-3.0-or-later
"""What a Python user sees: the speed of the array functions."""

import os
import re
from contextlib import contextmanager
from functools import partial
from pathlib import Path
from typing import Any, Callable, Iterator

import numpy as np
from figures import print_table, ratio, time_in_turns
from gnuradio import lrmimo


def rayleigh(*shape: int) -> np.ndarray:
    parts = np.random.default_rng(1).standard_normal((*shape, 2), np.float32)
    return parts.view(np.complex64)[..., 0] * np.float32(np.sqrt(0.5))


@contextmanager
def one_core() -> Iterator[None]:
    """Threads and processes started inside share one core."""
    cores = os.sched_getaffinity(0)
    os.sched_setaffinity(0, {max(cores)})
    try:
        yield
    finally:
        os.sched_setaffinity(0, cores)


def resident_bytes(job: Callable[[], Any]) -> dict[str, int]:
    """VmHWM is the peak during the job, and VmRSS what stays while its result is held."""
    Path("/proc/self/clear_refs").write_text("5")
    result = job()
    found = re.findall(r"(VmHWM|VmRSS):\s+(\d+)", Path("/proc/self/status").read_text())
    del result
    return {name: 1024 * int(kib) for name, kib in found}


def working_bytes(job: Callable[[], Any]) -> int:
    resident = resident_bytes(job)
    return resident["VmHWM"] - resident["VmRSS"]


def print_scaling(count: int, rounds: int) -> None:
    H, y = rayleigh(10 * count, 4, 4), rayleigh(10 * count, 1, 4)
    constellation = lrmimo.qam(16)
    functions: dict[str, Callable[[int, int], Any]] = {
        "reduce": lambda size, threads: lrmimo.reduce(H[:size], threads=threads),
        "detect": lambda size, threads: lrmimo.detect(
            H[:size], y[:size], constellation, threads=threads
        ),
        "detect, ml": lambda size, threads: lrmimo.detect(
            H[:size], y[:size], constellation, method="ml", threads=threads
        ),
        "llr, auto": lambda size, threads: lrmimo.llr(
            H[:size], y[:size], constellation, 0.4, "auto", threads=threads
        ),
    }
    rows = []
    for name, function in functions.items():
        jobs: dict[str, Callable[[], Any]] = {
            "small": partial(function, count, 1),
            "large": partial(function, 10 * count, 1),
            "threads": partial(function, 10 * count, 2),
        }
        t = time_in_turns(jobs, rounds)
        memory = " and ".join(f"{working_bytes(jobs[k]) >> 10:,}" for k in ("small", "large"))
        rows.append([name, ratio(t["large"], t["small"]), memory, ratio(t["large"], t["threads"])])
    print_table(
        f"Batches of {count:,} and {10 * count:,} matrices of 4x4",
        ["Function", "Time of the larger", "Working memory, KiB", "Speed on two threads"],
        rows,
    )

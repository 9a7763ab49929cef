# SPDX-License-Identifier: GPL-3.0-or-later
"""Repeated timings, and the tables that show them."""

import time
from functools import partial
from typing import Callable, Iterable, Mapping, NamedTuple, Optional, Sequence

import numpy as np


class Figure(NamedTuple):
    """A median, and half the interquartile range as a share of it."""

    median: float
    spread: float

    @classmethod
    def of(cls, samples: Sequence[float]) -> "Figure":
        low, median, high = np.percentile(samples, [25, 50, 75])
        return cls(median, (high - low) / 2 / median)

    def times(self, factor: float) -> "Figure":
        return Figure(self.median * factor, self.spread)

    def over(self, other: "Figure") -> "Figure":
        return Figure(self.median / other.median, float(np.hypot(self.spread, other.spread)))

    def show(self, unit: str = "") -> str:
        digits = 0 if self.median >= 100 else 1 if self.median >= 10 else 2
        digits += self.median < 0.1
        return f"{self.median:,.{digits}f}{unit} ±{self.spread:.0%}"


Rates = dict[str, dict[str, Figure]]  # million samples a second, by case and instruction set


def ratio(slow: Optional[Figure], fast: Optional[Figure]) -> str:
    return slow.over(fast).show("x") if slow and fast else ""


def seconds_of(job: Callable[[], object]) -> float:
    start = time.perf_counter()
    job()
    return time.perf_counter() - start


def in_turns(jobs: Mapping[str, Callable[[], float]], repetitions: int) -> dict[str, Figure]:
    """What each job returns. They take turns, so that a drifting machine favours none."""
    samples = np.array([[job() for job in jobs.values()] for _ in range(repetitions)])
    return {name: Figure.of(column) for name, column in zip(jobs, samples.T)}


def time_in_turns(jobs: dict[str, Callable[[], object]], repetitions: int) -> dict[str, Figure]:
    return in_turns({name: partial(seconds_of, job) for name, job in jobs.items()}, repetitions)


def print_table(title: str, heads: Sequence[str], rows: Iterable[Sequence[str]]) -> None:
    lines = [heads, ["---"] * len(heads), *rows]
    print(f"\n### {title}\n", *(f"| {' | '.join(line)} |" for line in lines), sep="\n", flush=True)

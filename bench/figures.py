# SPDX-License-Identifier: GPL-3.0-or-later
"""Repeated timings, and the tables that show them."""

import time
from typing import Callable, Iterable, NamedTuple, Optional, Sequence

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
        return f"{self.median:,.{digits}f}{unit} ±{self.spread:.0%}"


Rates = dict[str, dict[str, Figure]]  # million samples a second, by case and instruction set


def ratio(slow: Optional[Figure], fast: Optional[Figure]) -> str:
    return slow.over(fast).show("x") if slow and fast else ""


def time_in_turns(jobs: dict[str, Callable[[], object]], repetitions: int) -> dict[str, Figure]:
    """Seconds for each job. They take turns, so that a drifting machine favours none."""
    samples: dict[str, list[float]] = {name: [] for name in jobs}
    for _ in range(repetitions):
        for name, job in jobs.items():
            start = time.perf_counter()
            job()
            samples[name].append(time.perf_counter() - start)
    return {name: Figure.of(seconds) for name, seconds in samples.items()}


def print_table(title: str, heads: Sequence[str], rows: Iterable[Sequence[str]]) -> None:
    lines = [heads, ["---"] * len(heads), *rows]
    print(f"\n### {title}\n", *(f"| {' | '.join(line)} |" for line in lines), sep="\n", flush=True)

# SPDX-License-Identifier: GPL-3.0-or-later
"""Repeated timings, and the tables that show them."""

import time
from functools import partial
from typing import Callable, Iterable, Mapping, NamedTuple, Optional, Sequence, TypeVar

import numpy as np

Key = TypeVar("Key")
TOLERANCE = 1.1  # between the two halves of a measurement


class Figure(NamedTuple):
    """From the best of many short runs, and likewise from their earlier and their later half.

    Other programs only ever slow a run down, so the best is the one that they disturbed least.
    """

    value: float
    early: float
    late: float

    @classmethod
    def least(cls, costs: Sequence[float]) -> "Figure":
        half = len(costs) // 2
        return cls(min(costs), min(costs[:max(half, 1)]), min(costs[half:]))

    def over(self, other: "Figure") -> "Figure":
        return Figure(*np.divide(self, other))

    def dividing(self, amount: float) -> "Figure":
        return Figure(*np.divide(amount, self))

    @property
    def repeats(self) -> bool:
        return 1 / TOLERANCE <= self.early / self.late <= TOLERANCE

    def show(self, unit: str = "") -> str:
        digits = 0 if self.value >= 20 else 1 if self.value >= 1 else 2
        return f"{self.value:,.{digits}f}{unit}" if self.repeats else "unsteady"


Rates = dict[str, dict[str, Figure]]  # million samples a second, by case and instruction set


def ratio(slow: Optional[Figure], fast: Optional[Figure]) -> str:
    return slow.over(fast).show("x") if slow and fast else ""


def seconds_of(job: Callable[[], object]) -> float:
    start = time.perf_counter()
    job()
    return time.perf_counter() - start


def in_turns(jobs: Mapping[Key, Callable[[], float]], rounds: int) -> dict[Key, Figure]:
    """The least that each job returns. They take turns, so that a drifting machine favours none."""
    samples = np.array([[job() for job in jobs.values()] for _ in range(rounds)])
    return {name: Figure.least(column) for name, column in zip(jobs, samples.T)}


def time_in_turns(jobs: dict[str, Callable[[], object]], rounds: int) -> dict[str, Figure]:
    return in_turns({name: partial(seconds_of, job) for name, job in jobs.items()}, rounds)


def print_table(title: str, heads: Sequence[str], rows: Iterable[Sequence[str]]) -> None:
    lines = [heads, ["---"] * len(heads), *rows]
    print(f"\n### {title}\n", *(f"| {' | '.join(line)} |" for line in lines), sep="\n", flush=True)

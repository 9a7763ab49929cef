# SPDX-License-Identifier: GPL-3.0-or-later
"""The state of a sweep: what is counted, what to run next, and when each point stops."""

from typing import Iterable, Optional

from .batch import Case, Job, Schedule
from .counts import Counts
from .link import Link
from .results import Point, Results

_MOST_RUNS_IN_A_JOB = 32


class Tally:
    """Each point adds batches in their order, and stops at the first that meets a limit.

    Work that was under way for it by then is dropped, so its counts do not depend on the number
    of workers, on their timing, or on the other points.
    """

    def __init__(self, link: Link, cases: Iterable[Case], earlier: Iterable[Point],
                 max_errors: Optional[int], max_vectors: int) -> None:
        self._link = link
        self._schedule = Schedule(link)
        self._max_errors = max_errors
        self._max_trials = -(-max_vectors // link.vectors_per_trial)
        self._others = {Case(point.snr_db, point.detector): point.counts for point in earlier}
        self._counts = {case: self._others.pop(case, Counts()) for case in cases}
        self._next_batch = 0

    def _is_done(self, counts: Counts) -> bool:
        if counts.trials >= self._max_trials:
            return True
        # A run to fewer vectors may have ended inside a batch, where this one would not have.
        between_batches = self._schedule.start(self._schedule.batch_of(counts.trials))
        return (self._max_errors is not None and counts.failed_trials >= self._max_errors
                and counts.trials == between_batches)

    def has_finished(self, case: Case) -> bool:
        return self._is_done(self._counts[case])

    @property
    def finished(self) -> bool:
        return all(map(self._is_done, self._counts.values()))

    def next_job(self) -> Optional[Job]:
        """None once all that is needed has been handed out."""
        wanted = {case: range(counts.trials, self._max_trials)
                  for case, counts in self._counts.items() if not self._is_done(counts)}
        if not wanted:
            return None
        earliest = min(trials.start for trials in wanted.values())
        first = max(self._next_batch, self._schedule.batch_of(earliest))
        left = self._schedule.batch_of(self._max_trials - 1) + 1 - first
        if left <= 0:
            return None
        # Longer jobs cost less to send; grown slowly, they add little to the work dropped.
        length = max(1, min(first // 64, _MOST_RUNS_IN_A_JOB // len(wanted), left))
        self._next_batch = first + length
        return Job(range(first, self._next_batch), wanted)

    def add(self, found: list[tuple[Case, Counts]]) -> None:
        """Take a job's counts. Jobs must come back in the order of `next_job`."""
        for case, counts in found:
            if not self._is_done(self._counts[case]):
                self._counts[case] = self._counts[case].plus(counts)

    def share_done(self) -> float:
        """An estimate from 0 to 1, by the error rates so far."""
        done = needed = 0.0
        for counts in self._counts.values():
            done += counts.trials
            if self._is_done(counts):
                needed += counts.trials
            elif self._max_errors and counts.failed_trials:
                growth = max(1, self._max_errors / counts.failed_trials)
                needed += min(self._max_trials, counts.trials * growth)
            else:
                needed += self._max_trials
        return done / needed

    def results(self, with_others: bool = False) -> Results:
        """The points asked for and, if wanted, the others of the run that was resumed."""
        counts = {**self._others, **self._counts} if with_others else self._counts
        return Results(self._link, tuple(Point(self._link, case.detector, case.snr_db, found)
                                         for case, found in counts.items()))

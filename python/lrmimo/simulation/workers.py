# SPDX-License-Identifier: GPL-3.0-or-later
"""Where jobs run: on this machine's threads, or on a Dask cluster."""

import concurrent.futures
import os
import pickle
import time
import warnings
from typing import Any, Optional

from ..thread_pool import ThreadPool
from .batch import Job, Outcome, run_job
from .link import Scenario

_CONNECT_SECONDS = 10
_CENSUS_SECONDS = 2


def core_count() -> int:
    if hasattr(os, "sched_getaffinity"):
        return len(os.sched_getaffinity(0))
    return os.cpu_count() or 1


class Threads:
    """The detectors and NumPy's generators release the GIL, so threads use every core."""

    def __init__(self, scenario: Scenario, count: int) -> None:
        self._scenario = scenario
        self._count = count
        self._pool = ThreadPool(count)

    def capacity(self) -> int:
        """How many jobs to keep under way."""
        return 2 * self._count - 1

    def submit(self, job: Job) -> Any:
        return self._pool.submit(run_job, self._scenario, job)

    def result(self, future: Any, seconds: float) -> Optional[Outcome]:
        """None if the job has not ended by then."""
        return future.result() if concurrent.futures.wait([future], seconds).done else None

    def close(self) -> None:
        self._pool.shutdown(wait=False)


def _same(scenario: Scenario) -> Scenario:
    return scenario


class Cluster:
    """Dask reruns the jobs of a worker that dies, and a job gives the same counts each time."""

    def __init__(self, scenario: Scenario, address: str) -> None:
        try:
            import distributed
        except ImportError:
            raise OSError("a scheduler needs Dask: install python3-distributed") from None
        try:
            pickle.dumps(scenario.functions)
        except Exception as error:
            raise ValueError(f"the workers cannot be sent {', '.join(scenario.functions)}: "
                             f"{error}") from error
        self._dask = distributed
        self._address = address
        try:
            self._client = distributed.Client(address, timeout=_CONNECT_SECONDS,
                                              set_as_default=False)
        except (OSError, ValueError) as error:
            raise OSError(f"no Dask scheduler answers at {address}: {error}") from None
        with warnings.catch_warnings():
            # Scattered data is lost with its worker; a task's result is made again.
            warnings.filterwarnings("ignore", "Large object|Sending large graph")
            self._scenario = self._client.submit(_same, scenario, pure=False)
        self._count_threads()
        if not self._threads:
            warnings.warn(f"the scheduler at {address} has no workers; waiting for one")

    def _count_threads(self) -> None:
        self._threads = sum(self._client.nthreads().values())
        self._counted_at = time.monotonic()

    def capacity(self) -> int:
        if time.monotonic() > self._counted_at + _CENSUS_SECONDS:
            self._call(self._count_threads)
        return 3 * max(1, self._threads)

    def submit(self, job: Job) -> Any:
        return self._call(self._client.submit, run_job, self._scenario, job, pure=False)

    def result(self, future: Any, seconds: float) -> Optional[Outcome]:
        return self._call(self._result, future, seconds)

    def _result(self, future: Any, seconds: float) -> Any:
        try:
            return future.result(seconds)
        except self._dask.TimeoutError:
            return None

    def _call(self, function: Any, *args: Any, **keywords: Any) -> Any:
        """Dask reports a lost scheduler or a broken worker by many kinds of exception."""
        try:
            return function(*args, **keywords)
        except Exception as error:
            reason = f"{type(error).__name__}: {error}".splitlines()[0]
            raise OSError(f"the cluster at {self._address} failed with {reason}") from error

    def close(self) -> None:
        self._client.close()

# SPDX-License-Identifier: GPL-3.0-or-later
"""One batch of trials: its random draws, and what a detector makes of them.

A batch's draws follow from the link and the batch's number alone. Every detector and every SNR
sees the same ones, wherever and whenever it runs. Changing the sizes or the order of the draws
changes the counts of a seed, and so needs a new `result_file.FORMAT`.
"""

import math
from typing import Any, NamedTuple, Optional

import numpy as np
from gnuradio import lrmimo

from ..lrmimo_python import _limit_of
from .checks import whole_number
from .coding import Frames
from .counts import Counts, count_errors
from .detectors import Detector
from .downlink import precode, serve_users
from .link import Link, Scenario
from .user_functions import DetectorError

MAX_ITERATIONS = 20
_VALUES_PER_BATCH = 1 << 18  # gains and samples: 2 MiB
_SHORT_BATCHES = 16  # the first are short, since a point with many errors needs few trials


class Schedule:
    """Which trials each batch holds."""

    def __init__(self, link: Link) -> None:
        values = link.channels_per_trial * link.n_rx * (link.n_tx + link.coherence)
        self._full = max(1, _VALUES_PER_BATCH // values)
        self._short = max(1, self._full // _SHORT_BATCHES)

    def start(self, batch: int) -> int:
        short = min(batch, _SHORT_BATCHES)
        return short * self._short + (batch - short) * self._full

    def batch_of(self, trial: int) -> int:
        beyond = trial - self.start(_SHORT_BATCHES)
        return trial // self._short if beyond < 0 else _SHORT_BATCHES + beyond // self._full


class Case(NamedTuple):
    """One point of one curve."""

    snr_db: float
    detector: Detector


class Job(NamedTuple):
    """Batches to run, and for each case the range of trials that it still lacks."""

    batches: range
    wanted: dict[Case, range]


class Outcome(NamedTuple):
    """The counts of each case in each batch, in their order, up to a case's first error."""

    counts: list[tuple[Case, Counts]]
    errors: list[tuple[Case, DetectorError]]


def _complex_normal(rng: np.random.Generator, *shape: int) -> np.ndarray:
    parts = rng.standard_normal((*shape, 2), np.float32)
    parts *= np.float32(math.sqrt(0.5))
    return parts.view(np.complex64)[..., 0]


class Batch:
    def __init__(self, scenario: Scenario, number: int) -> None:
        link, schedule = scenario.link, Schedule(scenario.link)
        self._scenario = scenario
        self.trials = range(schedule.start(number), schedule.start(number + 1))
        rng = np.random.Generator(np.random.SFC64(
            np.random.SeedSequence(link.seed, spawn_key=(number,))))
        count = len(self.trials) * link.channels_per_trial
        channels = None
        if scenario.matrices is not None:
            channels = scenario.matrices[rng.integers(0, len(scenario.matrices), count)]
        elif not link.shapes_fading:
            channels = _complex_normal(rng, count, link.n_rx, link.n_tx)
        # A stream of its own, so that an estimation error changes none of the other draws.
        (seed,) = np.random.SeedSequence(link.seed, spawn_key=(number, 1)).generate_state(
            1, np.uint64)
        channels, self._estimates = scenario.draw_channels(channels, count, int(seed) // 2)
        self._frames = Frames(link, len(self.trials), rng) if link.coded else None
        shape = (count, link.coherence, link.streams)
        self._labels = (self._frames.labels.reshape(shape) if self._frames
                        else rng.integers(0, len(scenario.points), shape, np.int32))
        symbols = np.array(scenario.points, np.complex64)[self._labels]
        self._channels = channels
        # A precoder has yet to turn a downlink's symbols into its signal.
        self._signal = (symbols if link.downlink
                        else np.einsum("krt,kct->kcr", channels, symbols, order="C"))
        self._noise = _complex_normal(rng, *self._signal.shape)
        self._snr_db: Optional[float] = None

    def run(self, case: Case, trials: range) -> Counts:
        """Count one case's errors over some of the batch's trials."""
        link, detector = self._scenario.link, case.detector
        if case.snr_db != self._snr_db:
            self._snr_db, self._noise_var = case.snr_db, self._scenario.noise_var(case.snr_db)
            self._received = self._noise * np.float32(math.sqrt(self._noise_var)) + self._signal
        first, last = trials.start - self.trials.start, trials.stop - self.trials.start
        part = slice(first * link.channels_per_trial, last * link.channels_per_trial)
        gives_llrs = self._frames is not None and not detector.hard
        output, exhausted = self._detect(detector, part, gives_llrs)
        for _ in range(1, detector.iterations):
            assert self._frames
            output, more = self._detect(detector, part, True, priors=self._frames.priors(output))
            exhausted += more
        if self._frames:
            llrs = self._frames.hard_llrs(output) if detector.hard else output
            counts = count_errors(self._frames.bits[first:last], self._frames.decode(llrs))
        else:
            counts = count_errors(self._labels[part], output)
        return counts._replace(exhausted=exhausted)

    def _detect(self, detector: Detector, part: slice, gives_llrs: bool,
                **keywords: Any) -> tuple[np.ndarray, int]:
        """The output, and for how many vectors a search ran out of nodes."""
        if self._scenario.link.downlink:
            return serve_users(
                detector, self._channels[part], self._estimates[part], self._signal[part],
                self._noise[part], self._scenario.constellation, self._noise_var, gives_llrs)
        inputs = (self._estimates[part], self._received[part], self._scenario.constellation)
        if detector.function:
            return self._scenario.functions.call(
                detector.function, *inputs, self._noise_var, gives_llrs, **keywords), 0
        keywords.update(detector.keywords(), noise_var=self._noise_var, return_counts=True)
        output, totals = (lrmimo.llr(*inputs, llr_clip=detector.llr_clip, **keywords) if gives_llrs
                          else lrmimo.detect(*inputs, **keywords))
        searches = _limit_of(keywords["reduction"]) == "node_budget"
        return output, totals["exhausted"] + searches * totals["unfinished"]


def run_job(scenario: Scenario, job: Job) -> Outcome:
    outcome, left = Outcome([], []), dict(job.wanted)
    for number in job.batches:
        batch = Batch(scenario, number)
        for case, wanted in list(left.items()):
            trials = range(max(wanted.start, batch.trials.start),
                           min(wanted.stop, batch.trials.stop))
            try:
                if trials:
                    outcome.counts.append((case, batch.run(case, trials)))
            except DetectorError as error:
                outcome.errors.append((case, error))
                del left[case]
    return outcome


def check_detector(scenario: Scenario, detector: Detector) -> None:
    """Let the kernel refuse a detector's settings now, and not on some worker."""
    link = scenario.link
    if detector.hard and not link.coded:
        raise ValueError(f"{detector.name}: hard applies to a coded link only")
    if detector.iterations != 1 and not link.coded:
        raise ValueError(f"{detector.name}: iterations need a coded link (--coded, or coded=True)")
    if detector.iterations != 1 and detector.hard:
        raise ValueError(f"{detector.name}: iterations need LLRs, so leave out :hard")
    try:
        whole_number("iterations", detector.iterations, 1, MAX_ITERATIONS)
        if link.downlink:
            precode(detector, np.eye(link.n_rx, link.n_tx), np.zeros(link.n_rx),
                    scenario.constellation, 0.01)
            lrmimo.modulo_slice(0, 1, scenario.constellation, 1, llr_clip=detector.llr_clip)
        elif detector.method == "linear":
            raise ValueError("linear names a precoder; a linear detector is zf or mmse")
        elif not detector.function:
            lrmimo.llr(np.eye(link.n_rx, link.n_tx), np.zeros(link.n_rx), scenario.constellation,
                       0.01, llr_clip=detector.llr_clip, return_counts=True, **detector.keywords())
    except ValueError as error:
        raise ValueError(f"{detector.name}: {error}") from None

# SPDX-License-Identifier: GPL-3.0-or-later
"""Running a sweep from its settings to its file."""

from __future__ import annotations  # or help() spells out every type of ArrayLike

import collections
import contextlib
import dataclasses
import os
import time
import warnings
from typing import Any, Callable, Iterable, Iterator, Optional, Union

import numpy as np
from numpy.typing import ArrayLike

from .batch import MAX_ITERATIONS, Case, check_detector
from .checks import refuse, whole_number
from .detectors import Choice, Detector, choose_detectors
from .files import PathLike, check_writable, sole_use
from .link import Effects, Link, make_scenario
from .result_file import read_results, warnings_for_resuming, write_results
from .results import Point, Results
from .tally import Tally
from .workers import Cluster, Threads, core_count

SAVE_SECONDS = 5.0
_POLL_SECONDS = 0.5


def error_rates(
    detectors: Union[Choice, Iterable[Choice]],
    snr_db: ArrayLike,
    *,
    n_tx: Optional[int] = None,
    n_rx: Optional[int] = None,
    constellation: Any = "16qam",
    coherence: Optional[int] = None,
    channels: Any = None,
    normalise: bool = False,
    coded: bool = False,
    frame_bits: int = 1024,
    max_errors: Optional[int] = 200,
    max_vectors: int = 1_000_000,
    seed: int = 0,
    threads: Optional[int] = None,
    scheduler: Optional[str] = None,
    output: Optional[PathLike] = None,
    resume: bool = False,
    overwrite: bool = False,
    progress: Optional[Callable[[Results, float], None]] = None,
    iterations: int = 1,
    estimation_error: float = 0,
    rx_correlation: ArrayLike = 0,
    tx_correlation: ArrayLike = 0,
    k_factor: float = 0,
    code: Optional[str] = None,
    code_rate: Optional[str] = None,
    downlink: bool = False,
) -> Results:
    """Measure bit and vector error rates, with every detector on the same random draws.

    Args:
        detectors: names such as "zf", "clll-sic", "clll-mmse-sic", "kbest:4", "ml" and "auto",
            `Detector` objects, or your own functions, which may be given as "FILE.py:FUNCTION".
            function(H, y, constellation, noise_var) gets H (K, n_rx, n_tx) and y (K, T, n_rx),
            and returns what `lrmimo.detect` does, or `lrmimo.llr` on a coded link. Its name is
            its `__name__`. Several threads may call it at once.
        snr_db: the SNRs; noise_var = n_tx Es / 10^(snr_db/10).
        n_tx: the streams; by default those of `channels`, or 4.
        n_rx: the antennas; by default those of `channels`, or as many as n_tx.
        constellation: a name such as "qpsk", "64qam" or "4pam", or a digital.constellation.
        coherence: the vectors that share a channel; by default 1, or 64 on a downlink.
        channels: None for Rayleigh fading, or a file or an array (..., n_rx, n_tx) to draw from.
            Matrices that are not finite are left out, with a warning.
        normalise: scale each of those matrices to mean |h|^2 = 1.
        coded: send interleaved frames of a code, as does giving `code` or `code_rate`.
        frame_bits: the information bits in such a frame.
        max_errors: a point stops once this many independent trials (channels, or frames) have
            had an error; None for no such limit.
        max_vectors: it stops here at the latest, rounded up to whole trials.
        seed: with the link's settings, it fixes the counts, however the work is shared out.
        threads: by default, one for each core.
        scheduler: the address of a Dask scheduler, whose workers then do the work.
        output: a CSV file, kept up to date during the run and when it is interrupted.
        resume: continue from `output`, if it exists. Detectors, SNRs and limits may differ.
        overwrite: replace `output`, if it exists.
        progress: called often with the results so far, and the estimated share that is done.
        iterations: the passes of detection and decoding on a coded link, for each detector
            that gives LLRs and does not name its own, as "auto:iterations=2" does. A
            function takes part if it has the keyword `priors`.
        estimation_error: the variance of the error in each gain that the detectors are given.
        rx_correlation: of the antennas' fading: that of neighbours, or a matrix.
        tx_correlation: the same for the streams.
        k_factor: direct over scattered power, linear. These four are `channel_model`'s.
        code: "convolutional", the default, or "ldpc", as in `ofdm_tx`.
        code_rate: "1/2", the default, "2/3", "3/4" or "5/6".
        downlink: precode for n_rx users with one antenna each, from n_tx antennas. The detectors
            then name precoders, such as "mmse-linear" and "clll-mmse-sic", and
            noise_var = n_rx Es / 10^(snr_db/10).

    Raises:
        ValueError: a setting is wrong. OSError: a file or the cluster cannot be used, or another
            run is writing `output`. DetectorError: a function failed; the counts so far are in
            `output` and in the exception's `results`.
    """
    if coherence is None:
        coherence = 64 if downlink else 1  # a user cannot follow a gain that changes every time
    scenario = make_scenario(n_tx, n_rx, constellation, coherence, channels, normalise,
                             frame_bits if coded or code or code_rate else None, seed,
                             Effects(estimation_error, rx_correlation, tx_correlation, k_factor),
                             code or Link.code, code_rate or Link.code_rate, downlink)
    chosen, functions = choose_detectors(
        detectors, whole_number("iterations", iterations, 1, MAX_ITERATIONS))
    scenario.functions.update(functions)
    for detector in chosen:
        check_detector(scenario, detector)
    if scheduler is not None and threads is not None:
        refuse("threads", threads, "left out with a scheduler, whose workers set their own")
    threads = core_count() if threads is None else whole_number("threads", threads, 1, 4096)
    cases = [Case(snr, detector) for snr in _parse_snrs(snr_db) for detector in chosen]
    max_errors = None if max_errors is None else whole_number("max_errors", max_errors, 1)
    max_vectors = whole_number("max_vectors", max_vectors, 1, 10**18)
    if resume and (output is None or overwrite):
        raise ValueError("resume needs an output file, and cannot go with overwrite")

    with contextlib.ExitStack() as run:
        if output is not None:
            check_writable(output, overwrite or resume, "resume or overwrite")
            run.enter_context(sole_use(output))
        earlier = _earlier_points(scenario.link, chosen, output) if resume and output else ()
        tally = Tally(scenario.link, cases, earlier, max_errors, max_vectors)
        workers: Union[Threads, Cluster] = (
            Threads(scenario, threads) if scheduler is None else Cluster(scenario, scheduler))
        run.callback(workers.close)
        save = run.enter_context(_saving(tally, output, overwrite or bool(earlier)))
        for _ in _steps(tally, workers):
            save()
            if progress:
                progress(tally.results(), tally.share_done())
    return tally.results()


def _steps(tally: Tally, workers: Union[Threads, Cluster]) -> Iterator[None]:
    """Keep a few jobs under way until the tally is finished, and pause after each wait."""
    under_way: collections.deque[Any] = collections.deque()
    while not tally.finished:
        while len(under_way) < workers.capacity() and (job := tally.next_job()):
            under_way.append(workers.submit(job))
        outcome = workers.result(under_way[0], _POLL_SECONDS)
        if outcome is not None:
            under_way.popleft()
            tally.add(outcome.counts)
            for case, error in outcome.errors:
                if not tally.has_finished(case):  # or that work was never needed
                    error.results = tally.results()
                    raise error
        yield


@contextlib.contextmanager
def _saving(tally: Tally, path: Optional[PathLike],
            overwrite: bool) -> Iterator[Callable[[], None]]:
    """Write the file now, when called if it is stale, and at the end, whatever ends the run."""
    saved_at = time.monotonic()

    def save(replace: bool = True) -> None:
        nonlocal saved_at
        if path is not None:
            write_results(path, tally.results(with_others=True), replace)
        saved_at = time.monotonic()

    def save_if_stale() -> None:
        if time.monotonic() >= saved_at + SAVE_SECONDS:
            save()

    save(overwrite)
    try:
        yield save_if_stale
    finally:
        save()


def _parse_snrs(snr_db: ArrayLike) -> list[float]:
    # Rounded, so that a resumed run knows its points however the steps were added up.
    snrs = np.unique(np.round(np.asarray(snr_db, float), 9)).tolist()
    if not snrs:
        refuse("snr_db", snr_db, "one or more values")
    for snr in snrs:
        if not -100 <= snr <= 200:
            refuse("snr_db", snr, "from -100 to 200")
    return snrs


def _earlier_points(link: Link, chosen: list[Detector], output: PathLike) -> tuple[Point, ...]:
    if not os.path.exists(output):
        return ()
    earlier = read_results(output)
    if earlier.link.coded and not link.coded:
        raise ValueError(f"to resume {output}, the link must have its code, which is "
                         f"{earlier.link.code} at code_rate {earlier.link.code_rate}")
    for name, value in dataclasses.asdict(earlier.link).items():
        if getattr(link, name) != value:
            refuse(name, getattr(link, name), f"{value!r} to resume {output}")
    for warning in warnings_for_resuming(output):
        warnings.warn(warning, stacklevel=3)
    sources = {detector: detector.source for detector in earlier.detectors}
    for detector in chosen:
        if sources.get(detector, detector.source) != detector.source:
            warnings.warn(f"{detector.function} has changed since its counts in {output}, which "
                          "are kept; rename it to measure it anew", stacklevel=3)
    return earlier.points

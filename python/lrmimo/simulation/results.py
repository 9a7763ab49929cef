# SPDX-License-Identifier: GPL-3.0-or-later
"""The error rates that a sweep found."""

import itertools
import math
from dataclasses import dataclass
from typing import Any

import numpy as np

from .checks import refuse, require_matplotlib
from .counts import Counts, interval
from .detectors import Choice, Detector
from .link import Link

_AXIS_LABELS = {"ber": "Bit error rate", "ver": "Vector error rate", "fer": "Frame error rate"}
FEW_ERRORS = 10  # failed trials


@dataclass(frozen=True)
class Point:
    """One detector at one SNR.

    On a coded link, bits are those before encoding, and `ver` and `vector_errors` give way to
    `fer` and `frame_errors`. Rates are NaN until something is counted.
    """

    link: Link
    detector: Detector
    snr_db: float
    counts: Counts

    @property
    def vectors(self) -> int:
        return self.counts.trials * self.link.vectors_per_trial

    @property
    def words(self) -> int:
        """Vectors or, on a coded link, frames."""
        return self.counts.trials * self.link.words_per_trial

    @property
    def word_errors(self) -> int:
        return self.counts.word_errors

    @property
    def word_error_rate(self) -> float:
        return self.word_errors / self.words if self.words else math.nan

    @property
    def bits(self) -> int:
        return self.words * self.link.bits_per_word

    @property
    def bit_errors(self) -> int:
        return self.counts.bit_errors

    @property
    def ber(self) -> float:
        return self.bit_errors / self.bits if self.bits else math.nan

    vector_errors = frame_errors = word_errors
    ver = fer = word_error_rate

    def rate(self, kind: str) -> float:
        """The rate named "ber", "ver" or "fer"."""
        return self.ber if self._is_of_bits(kind) else self.word_error_rate

    def interval(self, kind: str = "ber", confidence: float = 0.95) -> tuple[float, float]:
        """Confidence limits on that rate, allowing for errors that share a channel."""
        if not 0 < confidence < 1:
            refuse("confidence", confidence, "between 0 and 1")
        counts, words = self.counts, self.link.words_per_trial
        if self._is_of_bits(kind):
            return interval(counts.bit_errors, counts.bit_error_squares, counts.trials,
                            words * self.link.bits_per_word, confidence)
        return interval(counts.word_errors, counts.word_error_squares, counts.trials, words,
                        confidence)

    def _is_of_bits(self, kind: str) -> bool:
        if kind not in rate_names(self.link):
            refuse("the kind of rate", kind, " or ".join(rate_names(self.link)))
        return kind == "ber"


def rate_names(link: Link) -> tuple[str, str]:
    return ("ber", "fer" if link.coded else "ver")


@dataclass(frozen=True)
class Results:
    """The points of a sweep. `print` shows them as a table."""

    link: Link
    points: tuple[Point, ...]

    @property
    def detectors(self) -> list[Detector]:
        return list(dict.fromkeys(point.detector for point in self.points))

    def curve(self, detector: Choice) -> list[Point]:
        """One detector's points, by rising SNR."""
        named = (known for known in self.detectors if known.name == detector)
        wanted = next(named, None) or Detector.parse(detector)
        iterated = [known for known in self.detectors if known == wanted.iterated(known.iterations)]
        if len(iterated) == 1:  # the sweep's own `iterations` has renamed it
            (wanted,) = iterated
        if wanted not in self.detectors:
            refuse("detector", wanted.name, "one of " + ", ".join(d.name for d in self.detectors))
        return sorted((p for p in self.points if p.detector == wanted), key=lambda p: p.snr_db)

    def snr_at(self, detector: Choice, rate: float, kind: str = "ber") -> float:
        """The SNR in dB at which a curve falls through `rate`; NaN if no two points span it."""
        for before, after in itertools.pairwise(self.curve(detector)):
            high, low = before.rate(kind), after.rate(kind)
            if high >= rate > low > 0:
                share = math.log(high / rate) / math.log(high / low)
                return before.snr_db + share * (after.snr_db - before.snr_db)
        return math.nan

    def plot(self, kind: str = "ber", axes: Any = None) -> Any:
        """Draw the curves with their 95% intervals, on Matplotlib axes that are returned.

        A point with no errors has no place on a logarithmic axis, and is left out. One that
        rests on fewer than 10 failed trials has a hollow marker.
        """
        if axes is None:
            axes = require_matplotlib("pyplot").gca()
        axes.set(yscale="log", xlabel="SNR (dB)")
        size, has_hollow = axes.xaxis.label.get_size() / 2, False
        for detector, marker in zip(self.detectors, itertools.cycle("os^v<>DXP")):
            points = [point for point in self.curve(detector) if point.rate(kind) > 0]
            rates = np.array([point.rate(kind) for point in points])
            limits = np.reshape([point.interval(kind) for point in points], (-1, 2))
            snrs = np.array([point.snr_db for point in points])
            is_dashed = detector.reduction == "rlll" or detector.hard
            line = axes.errorbar(snrs, rates, np.abs(limits.T - rates), label=detector.name,
                                 marker=marker, markersize=size, linewidth=size / 4,
                                 elinewidth=size / 7, linestyle="--" if is_dashed else "-")[0]
            if few := [i for i, p in enumerate(points) if p.counts.failed_trials < FEW_ERRORS]:
                has_hollow = True
                axes.scatter(snrs[few], rates[few], size**2, marker=marker, facecolors="white",
                             edgecolors=line.get_color(), linewidths=size / 6, zorder=2.5)
        axes.set_ylabel(_AXIS_LABELS[kind])
        axes.locator_params(axis="x", steps=[1, 2, 5, 10])
        axes.set_ylim(top=min(1, axes.get_ylim()[1]))
        axes.grid(which="major", alpha=0.4)
        axes.grid(which="minor", alpha=0.12)
        note = f"hollow: under {FEW_ERRORS} errors" if has_hollow else None
        axes.legend(loc="lower left", fontsize="small", title=note, title_fontsize="small")
        return axes

    def __str__(self) -> str:
        kinds = rate_names(self.link)
        rows = [["detector", "SNR/dB", "frames" if self.link.coded else "vectors", "wrong",
                 kinds[0].upper(), "95% interval", kinds[1].upper(), "95% interval"]]
        notes = []
        for detector in self.detectors:
            for point in self.curve(detector):
                rows.append([detector.name, f"{point.snr_db:g}", str(point.words),
                             str(point.word_errors)])
                for kind in kinds:
                    rows[-1] += [f"{point.rate(kind):.3e}",
                                 "{:.2e} to {:.2e}".format(*point.interval(kind))]
            if exhausted := sum(point.counts.exhausted for point in self.curve(detector)):
                notes.append(f"{detector.name} is not exact: {exhausted} searches ran out of "
                             "nodes; raise its node_budget")
        return "\n".join([str(self.link), format_table(rows), *notes])


def format_table(rows: list[list[str]]) -> str:
    """Columns lined up: the first to the left, the others to the right."""
    first, *others = (max(map(len, column)) for column in zip(*rows))
    return "\n".join("  ".join([row[0].ljust(first), *map(str.rjust, row[1:], others)])
                     for row in rows)

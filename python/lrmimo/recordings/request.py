# SPDX-License-Identifier: GPL-3.0-or-later
"""What the user says of a recording, and the rates that follow from it."""

import math
import warnings
from typing import NamedTuple, Optional, Sequence

from .recording import Recording

_LEAST_TRUSTED_RATE = 1e6  # below it, a file's rate is often a program's default
_TOLERANCE = 5e-5
_MOST_DECIMATION = 1000


def in_hertz(value: float) -> str:
    """As it would be typed."""
    return f"{value / 1e6:.10g}e6" if abs(value) >= 1e5 else f"{value:.10g}"


class Request(NamedTuple):
    """Each field is the command's option of that name."""

    dtype: Optional[str] = None
    antennas: Optional[int] = None
    rate: Optional[float] = None
    bandwidth: Optional[float] = None  # the channel's, and the rate that it is brought to
    offset: float = 0  # of the channel's centre in the recording
    swap_iq: bool = False
    skip: tuple[int, ...] = ()  # samples at the start of each antenna

    def settled(self, recordings: Sequence[Recording], widths: Sequence[float] = (),
                usual_rate: Optional[float] = None) -> tuple["Request", list[str]]:
        """With a rate and a bandwidth, unless nothing tells them, and all that was assumed.

        `widths` are the only bandwidths that the link has, if it has such.
        """
        for name in ("rate", "bandwidth"):
            if (value := getattr(self, name)) is not None and not 0 < value < math.inf:
                raise ValueError(f"--{name} is {value:g}; it must be above 0")
        assumed = list(dict.fromkeys(note for one in recordings for note in one.assumed))
        if not (rate := self._stated_rate(recordings)) and (rate := self.bandwidth or usual_rate):
            assumed.append(f"a sample rate of {in_hertz(rate)} (--rate)")
        fitting = [width for width in widths if rate and width <= rate * (1 + _TOLERANCE)]
        bandwidth = self.bandwidth or max(fitting, default=min(widths, default=rate))
        settled = self._replace(rate=rate, bandwidth=bandwidth)
        settled._check(sum(recording.antennas for recording in recordings))
        if rate and bandwidth and not self.bandwidth and rate > bandwidth * (1 + _TOLERANCE):
            assumed.append(f"a channel {in_hertz(bandwidth)} Hz wide (--bandwidth)"
                           + ", in the middle (--offset)" * (not self.offset))
        return settled, assumed

    def _stated_rate(self, recordings: Sequence[Recording]) -> Optional[float]:
        rates = {str(one.path): one.sample_rate for one in recordings if one.sample_rate}
        if self.rate:
            for name, rate in list(rates.items()):
                if rate < _LEAST_TRUSTED_RATE and rate != self.rate:
                    warnings.warn(f"{name} gives a rate of {rates.pop(name):g}; --rate replaces it")
            rates["--rate"] = self.rate
        if len(set(rates.values())) > 1:
            raise ValueError("the sample rates differ: " + ", ".join(
                f"{name} has {in_hertz(rate)}" for name, rate in rates.items()))
        return next(iter(rates.values()), None)

    def _check(self, antennas: int) -> None:
        if self.skip and (len(self.skip) != antennas or min(self.skip) < 0):
            raise ValueError(f"--skip needs {antennas} counts of 0 or more, one for each antenna")
        if not self.rate or not self.bandwidth:
            if self.offset:
                raise ValueError("--offset needs the sample rate (--rate)")
            return
        least, most = self.bandwidth, self.bandwidth * _MOST_DECIMATION
        if not least * (1 - _TOLERANCE) <= self.rate <= most:
            raise ValueError(f"the sample rate is {in_hertz(self.rate)}; for this bandwidth it "
                             f"must be from {in_hertz(least)} to {in_hertz(most)} (--rate)")
        if not abs(self.offset) <= self.rate / 2:
            raise ValueError(f"--offset is {in_hertz(self.offset)}; it is counted from the middle "
                             f"of the recording, which reaches to {in_hertz(self.rate / 2)}")

# SPDX-License-Identifier: GPL-3.0-or-later
"""Names for an array's axes, and taking matrices out of an array by those names."""

import math
import re
from typing import NamedTuple, Optional

import numpy as np

from .common import Shape, describe_shape, join_parts

Axes = tuple[str, ...]

COUNT_FIRST: Axes = ("...", "rx", "tx")
COUNT_LAST: Axes = ("rx", "tx", "...")
_ANTENNA_WORDS = r"(?:n|num|i|ant|antennas?|index|idx|id|no|port|chain)*"
_ANTENNA_LABEL = re.compile(
    rf"{_ANTENNA_WORDS}(?:(?P<rx>rx|receiver?)|tx|transmit(?:ter)?|stream){_ANTENNA_WORDS}"
)


class Reading(NamedTuple):
    """One way to take matrices from an array: reshape it to `shape`, whose axes are `axes`."""

    axes: Axes
    shape: Shape
    notes: tuple[str, ...] = ()

    def positions(self, role: str) -> list[int]:
        """Several axes with one role are joined, the first of them slowest."""
        hidden = len(self.shape) - len(self.axes)
        return [
            index + hidden * ("..." in self.axes[:index])
            for index, name in enumerate(self.axes) if name == role
        ]

    def length(self, role: str) -> int:
        return math.prod(self.shape[axis] for axis in self.positions(role))

    @property
    def size(self) -> tuple[int, int]:
        return self.length("rx"), self.length("tx")

    def noted(self, *notes: str) -> "Reading":
        return self._replace(notes=self.notes + notes)

    def extract(self, array: np.ndarray, column_major: bool) -> np.ndarray:
        """Return (count, n_rx, n_tx)."""
        antennas = self.positions("rx") + self.positions("tx")
        counts = [axis for axis in range(len(self.shape))
                  if axis not in antennas + self.positions("ri")]
        if column_major and max(antennas) == len(antennas) - 1:
            # The order of MATLAB's H(:, :, k), which keeps a packet's subcarriers together.
            counts.reverse()
        array = array.reshape(self.shape).transpose(counts + antennas + self.positions("ri"))
        if "ri" in self.axes:
            array = join_parts(array[..., 0], array[..., 1])
        return array.reshape(-1, *self.size)


class Fit(NamedTuple):
    """The readings that suit an array. Several equally likely ones are a tie."""

    likeliest: list[Reading]
    others: list[Reading] = []


def option(axes: Axes) -> str:
    return f'axes="{",".join(axes)}"'


def describe_reading(reading: Reading) -> str:
    return f"{option(reading.axes)} for {describe_shape(reading.size)} matrices"


def transposed(axes: Axes) -> Axes:
    return tuple({"rx": "tx", "tx": "rx"}.get(name, name) for name in axes)


def antenna_role(label: str) -> Optional[str]:
    """Return "rx" or "tx" for a file's label such as ``RxAntenna`` or ``tx_index``."""
    match = _ANTENNA_LABEL.fullmatch(re.sub(r"[\W_]", "", label.lower()))
    return None if match is None else "rx" if match["rx"] else "tx"


def named_reading(array: np.ndarray, axes: Axes) -> Optional[Reading]:
    """Lay the names over the array's own axes, if there are as many."""
    named = len(axes) - axes.count("...")
    # MATLAB drops trailing axes of length one.
    shape = array.shape + (1,) * (array.ndim == named - 1 >= 2)
    if len(shape) < named or (len(shape) > named and "..." not in axes):
        return None
    reading = Reading(axes, shape)
    if "ri" in axes and (np.iscomplexobj(array) or reading.length("ri") != 2):
        return None
    return reading

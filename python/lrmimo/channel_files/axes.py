# SPDX-License-Identifier: GPL-3.0-or-later
"""Names for an array's axes, and working them out from the antenna counts."""

import math
import re
from dataclasses import dataclass
from itertools import permutations
from typing import NamedTuple, Optional

import numpy as np

from .common import MAX_RX, MAX_TX, ChannelFileError, Shape, describe_shape, join_parts

Axes = tuple[str, ...]

COUNT_FIRST: Axes = ("...", "rx", "tx")
COUNT_LAST: Axes = ("rx", "tx", "...")
FEW_RX = 8  # an axis longer than this more often counts packets than antennas
_ROLES = ("rx", "tx", "ri")


class AmbiguousAxes(ChannelFileError):
    """An array fits the antenna counts in more than one way."""


@dataclass(frozen=True)
class Size:
    """The antenna counts asked for; None leaves one open."""

    n_rx: Optional[int]
    n_tx: Optional[int]

    def __post_init__(self) -> None:
        for name, count, most in (("n_rx", self.n_rx, MAX_RX), ("n_tx", self.n_tx, MAX_TX)):
            is_whole = isinstance(count, (int, np.integer))
            if count is not None and not (is_whole and 1 <= count <= most):
                raise ChannelFileError(f"{name}={count!r}: must be an integer from 1 to {most}")
        if self.n_rx and self.n_tx and self.n_tx > self.n_rx:
            raise ChannelFileError(f"n_tx={self.n_tx}: must not exceed n_rx={self.n_rx}")

    @property
    def is_known(self) -> bool:
        return self.n_rx is not None and self.n_tx is not None

    def allows(self, n_rx: int, n_tx: int) -> bool:
        is_supported = 1 <= n_tx <= MAX_TX and n_tx <= n_rx <= MAX_RX
        return is_supported and self.n_rx in (None, n_rx) and self.n_tx in (None, n_tx)


class Reading(NamedTuple):
    """One way to take matrices from an array: reshape it to `shape`, whose axes are `axes`."""

    axes: Axes
    shape: Shape
    note: str = ""

    def position(self, role: str) -> int:
        index = self.axes.index(role)
        is_after_ellipsis = "..." in self.axes[:index]
        return index + len(self.shape) - len(self.axes) if is_after_ellipsis else index

    @property
    def size(self) -> tuple[int, int]:
        return self.shape[self.position("rx")], self.shape[self.position("tx")]

    def extract(self, array: np.ndarray, matlab_order: bool) -> np.ndarray:
        """Return (count, n_rx, n_tx)."""
        positions = [self.position(role) for role in _ROLES if role in self.axes]
        array = np.moveaxis(array.reshape(self.shape), positions, range(-len(positions), 0))
        if "ri" in self.axes:
            array = join_parts(array[..., 0], array[..., 1])
        if matlab_order and max(positions[:2]) == 1:
            # The order of MATLAB's H(:, :, k), which keeps a packet's carriers together.
            array = array.transpose(*reversed(range(array.ndim - 2)), -2, -1)
        return array.reshape(-1, *self.size)


def option(axes: Axes) -> str:
    return f'axes="{",".join(axes)}"'


def parse_axes(text: str) -> Axes:
    axes = tuple(re.split(r"\s*,\s*|\s+", str(text).strip().lower()))
    is_valid = (
        all(name == "..." or name.isidentifier() for name in axes)
        and axes.count("rx") == axes.count("tx") == 1
        and max(axes.count("..."), axes.count("ri")) <= 1
    )
    if not is_valid:
        raise ChannelFileError(
            f'axes={text!r}: name rx and tx once each, as in "rx,tx,..." or "packet,tx,rx"; '
            '"..." (any number of axes) and ri (real, imaginary) may each stand once'
        )
    return axes


def named_reading(array: np.ndarray, axes: Axes) -> Optional[Reading]:
    """Lay the names over the array's own axes, if there are as many."""
    named = len(axes) - axes.count("...")
    # MATLAB drops trailing axes of length one.
    shape = array.shape + (1,) * (array.ndim == named - 1 >= 2)
    if len(shape) < named or (len(shape) > named and "..." not in axes):
        return None
    reading = Reading(axes, shape)
    if "ri" in axes and (np.iscomplexobj(array) or shape[reading.position("ri")] != 2):
        return None
    return reading


def infer_reading(array: np.ndarray, size: Size, matlab_order: bool) -> Optional[Reading]:
    """Find rx and tx among the array's own axes."""
    plain = _infer(array.shape, size, matlab_order)
    if np.iscomplexobj(array) or array.ndim < 4 or array.shape[-1] != 2:
        return plain
    paired = _infer(array.shape[:-1], size, matlab_order)
    if paired is None:
        return plain
    axes = paired.axes + ("ri",)
    paired = Reading(axes, paired.shape + (2,), f"the last axis read as re, im ({option(axes)})")
    if plain:
        raise ambiguity(array.shape, [plain, paired])
    return paired


def ambiguity(shape: Shape, readings: list[Reading]) -> AmbiguousAxes:
    choices = " or ".join(
        f"{option(r.axes)} for {describe_shape(r.size)} matrices" for r in readings[:4]
    )
    advice = "n_rx= and n_tx=, or " if len({r.size for r in readings}) > 1 else ""
    return AmbiguousAxes(
        f"a {describe_shape(shape)} array can be read in more than one way; give {advice}{choices}"
    )


def _infer(shape: Shape, size: Size, matlab_order: bool) -> Optional[Reading]:
    fitting = _fitting(shape, size)
    if not fitting and size.is_known and size.n_tx == 1:
        fitting = _fitting(shape + (1,), size)
    usual = [reading for reading in fitting if reading.axes in (COUNT_FIRST, COUNT_LAST)]
    if not size.is_known:
        usual = _without_sizes(usual, matlab_order)
        fitting = usual = usual + _likelier_than(usual, fitting, size)
    best = usual or fitting
    if len(best) > 1:
        raise ambiguity(shape, best)
    if not best:
        return None
    if others := [option(reading.axes) for reading in fitting if reading is not best[0]]:
        return best[0]._replace(note=f"read as {option(best[0].axes)}; {others[0]} also fits")
    return best[0]


def _without_sizes(usual: list[Reading], matlab_order: bool) -> list[Reading]:
    """100x4x4 from NumPy is a hundred 4x4 matrices, though four of 100x4 are within the limits."""
    if len(usual) == 2 and not matlab_order:
        if math.prod(usual[0].size) < math.prod(usual[1].size):
            return usual[:1]
    return usual


def _likelier_than(usual: list[Reading], fitting: list[Reading], size: Size) -> list[Reading]:
    """100x2x4 fits as four matrices of 100x2, but is more likely a hundred of 4x2."""
    if size.n_rx or len(usual) != 1 or usual[0].axes != COUNT_LAST or usual[0].size[0] <= FEW_RX:
        return []
    return [reading for reading in fitting if reading.size[0] <= FEW_RX][:1]


def _fitting(shape: Shape, size: Size) -> list[Reading]:
    """Every placing of rx and tx that fits and gives other matrices, the usual ones first."""
    rank = len(shape)
    if rank < 2:
        return []
    readings: dict[tuple[int, ...], Reading] = {}
    for rx, tx in [(rank - 2, rank - 1), (0, 1), *permutations(range(rank), 2)]:
        # Sizes cannot tell a square matrix from its transpose: rows are receivers.
        if size.allows(shape[rx], shape[tx]) and (rx < tx or shape[rx] != shape[tx]):
            effect = tuple(axis if shape[axis] > 1 else -1 for axis in (rx, tx))
            readings.setdefault(effect, Reading(_name_axes(rank, rx, tx), shape))
    return list(readings.values())


def _name_axes(rank: int, rx: int, tx: int) -> Axes:
    names = [{rx: "rx", tx: "tx"}.get(axis, "n") for axis in range(rank)]
    if rank == 2:
        return ("...", *names)
    start = stop = names.index("n")
    while stop < rank and names[stop] == "n":
        stop += 1
    return (*names[:start], "...", *names[stop:])

# SPDX-License-Identifier: GPL-3.0-or-later
"""Lists the ways in which rx and tx can be placed among an array's own axes."""

import math
from itertools import permutations
from typing import Optional

from .axes import COUNT_FIRST, COUNT_LAST, Axes, Fit, Reading, option
from .common import Shape
from .labelled import Labelled
from .request import Size

FEW_RX = 8  # an axis longer than this more often counts packets than antennas
SIONNA_RANK = 7
# The transmitters' antennas join as streams, if that fits. The ray tracer has no batch axis.
_SIONNA: list[Axes] = [
    ("batch", "receiver", "rx", "tx", "tx", "symbol", "subcarrier"),
    ("batch", "receiver", "rx", "transmitter", "tx", "symbol", "subcarrier"),
]


def placings(array: Labelled, size: Size) -> Fit:
    shape = array.values.shape
    plain = _placings(shape, size, array.column_major, array.is_complex)
    if array.is_complex or len(shape) < 4 or shape[-1] != 2:
        return plain
    paired = _placings(shape[:-1], size, array.column_major, True)
    likeliest, others = ([_with_parts(reading) for reading in group] for group in paired)
    is_paired_likelier = any(map(_is_at_an_end, paired.likeliest))
    if is_paired_likelier and not any(map(_is_at_an_end, plain.likeliest)):
        return Fit(likeliest, plain.likeliest + plain.others + others)
    return Fit(plain.likeliest + likeliest, plain.others + others)


def as_sionna(shape: Shape) -> str:
    n_rx, n_tx = Reading(_SIONNA[0], shape).size
    return f"in Sionna's layout it has {n_rx} receive and {n_tx} transmit antennas"


def _with_parts(reading: Reading) -> Reading:
    axes = reading.axes + ("ri",)
    return Reading(axes, reading.shape + (2,), (f"the last axis read as re, im ({option(axes)})",))


def _placings(shape: Shape, size: Size, column_major: bool, is_complex: bool) -> Fit:
    fitting, sionna = _fitting(shape, size), _sionna(shape, size) if is_complex else None
    if size.is_known:
        if not fitting and size.n_tx == 1:
            fitting = _fitting(shape + (1,), size)
        likeliest = [reading for reading in fitting if _is_at_an_end(reading)] or fitting
    else:
        eligible = _without_short_axes(fitting, size, column_major)
        likeliest = _likeliest_size(eligible, size, column_major)
    if sionna and _is_sionna_likelier(likeliest, shape, size):
        likeliest = [sionna]
    elif is_complex and len(shape) == SIONNA_RANK:
        likeliest = [reading.noted(f"read as {option(reading.axes)}, though {as_sionna(shape)}")
                     for reading in likeliest]
    taken = [_antenna_axes(reading) for reading in likeliest]
    others = {_antenna_axes(reading): reading for reading in filter(None, [*fitting, sionna])}
    rest = [reading for axes, reading in others.items() if axes not in taken]
    return Fit(likeliest, sorted(rest, key=lambda reading: (1 in reading.size, reading.size)))


def _antenna_axes(reading: Reading) -> tuple[Shape, ...]:
    """What tells readings apart: an axis of length 1 changes nothing."""
    return tuple(
        tuple(axis for axis in reading.positions(role) if reading.shape[axis] > 1)
        for role in ("rx", "tx")
    )


def _is_at_an_end(reading: Reading) -> bool:
    return reading.axes in (COUNT_FIRST, COUNT_LAST)


def _fitting(shape: Shape, size: Size) -> list[Reading]:
    """Every placing that fits and gives other matrices, those at the ends first."""
    rank = len(shape)
    if rank < 2:
        return []
    readings: dict[tuple[Shape, ...], Reading] = {}
    for rx, tx in [(rank - 2, rank - 1), (0, 1), *permutations(range(rank), 2)]:
        # Sizes cannot tell a square matrix from its transpose: rows are receivers.
        if size.allows(shape[rx], shape[tx]) and (rx < tx or shape[rx] != shape[tx]):
            reading = Reading(_name_axes(rank, rx, tx), shape)
            readings.setdefault(_antenna_axes(reading), reading)
    return list(readings.values())


def _name_axes(rank: int, rx: int, tx: int) -> Axes:
    names = [{rx: "rx", tx: "tx"}.get(axis, "n") for axis in range(rank)]
    if rank == 2:
        return ("...", *names)
    start = stop = names.index("n")
    while stop < rank and names[stop] == "n":
        stop += 1
    return (*names[:start], "...", *names[stop:])


def _without_short_axes(fitting: list[Reading], size: Size, column_major: bool) -> list[Reading]:
    """An axis of length 1 is no antenna axis, save in plain stacks such as 100x4x1 and 100x1x1."""
    long = [reading for reading in fitting if 1 not in reading.size]
    if 1 in (size.n_rx, size.n_tx) or not long:
        return fitting

    def is_plain_stack(reading: Reading) -> bool:
        most_axes = 4 if reading.size == (1, 1) else SIONNA_RANK - 1
        is_rivalled = not column_major and any(map(_is_at_an_end, long))
        is_placed = reading.axes == COUNT_FIRST or (reading.axes == COUNT_LAST and not is_rivalled)
        return is_placed and len(reading.shape) <= most_axes

    return [reading for reading in fitting if reading in long or is_plain_stack(reading)]


def _likeliest_size(fitting: list[Reading], size: Size, column_major: bool) -> list[Reading]:
    """Without the antenna counts, only the matrices at either end of the shape are likely."""
    ends = [reading for reading in fitting if _is_at_an_end(reading)]
    # 100x4x4 from NumPy is a hundred 4x4 matrices, though four of 100x4 are within the limits.
    if len(ends) == 2 and not column_major and math.prod(ends[0].size) < math.prod(ends[1].size):
        return ends[:1]
    # 100x2x4 fits as four matrices of 100x2, but a hundred of 4x2 are as likely.
    if not size.n_rx and len(ends) == 1 and ends[0].axes == COUNT_LAST and ends[0].size[0] > FEW_RX:
        return ends + [reading for reading in fitting if reading.size[0] <= FEW_RX][:1]
    return ends


def _sionna(shape: Shape, size: Size) -> Optional[Reading]:
    if len(shape) not in (SIONNA_RANK - 1, SIONNA_RANK):
        return None
    readings = (Reading(axes[-len(shape):], shape) for axes in _SIONNA)
    reading = next((reading for reading in readings if size.allows(*reading.size)), None)
    if reading and max(map(len, _antenna_axes(reading))) > 1:
        return reading.noted(f"read as Sionna's layout, {option(reading.axes)}, which joins the "
                             "antennas of several transmitters")
    return reading


def _is_sionna_likelier(likeliest: list[Reading], shape: Shape, size: Size) -> bool:
    """Few other programs save seven axes. With six, Sionna's layout only settles a doubt."""
    if len(likeliest) != 1:
        return True
    n_rx, n_tx = likeliest[0].size
    is_convincing = size.is_known or (n_tx > 1 and n_rx <= FEW_RX)
    return len(shape) == SIONNA_RANK and not (likeliest[0].axes == COUNT_FIRST and is_convincing)

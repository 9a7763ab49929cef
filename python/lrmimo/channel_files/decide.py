# SPDX-License-Identifier: GPL-3.0-or-later
"""The one place that decides which axes of a variable are the antennas.

What the file says comes first. What the user says fills in the rest. Whatever is then still open
is settled by the one reading that fits: a tie is refused, and anything assumed gets a note.
`placings` and `folding` only list readings, and the formats only label arrays.
"""

from dataclasses import dataclass, field
from typing import Optional

import numpy as np

from .assumptions import one_matrix_note, orientation_notes, rival_notes
from .axes import Axes, Fit, Reading, describe_reading, named_reading, option, transposed
from .column_titles import follow_titles
from .common import MAX_TX, ChannelFileError, Shape, describe_shape, listing
from .folding import block_notes, folded_reading, foldings
from .labelled import Labelled
from .padding import unpad
from .placings import placings
from .request import Request, Size
from .variables import shape_counts


class Tie(ChannelFileError):
    """A variable can be read in several ways, and none is likelier."""


@dataclass(eq=False)
class Decision:
    """How to read a variable: a reading for each of its cells that fits, or else a tie."""

    packets: list[tuple[Labelled, Reading]] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)
    tie: Optional[Tie] = None
    # Almost any list can be folded into matrices, so such a fit counts for less.
    is_folded: bool = False

    def matrices(self) -> np.ndarray:
        parts = [reading.extract(a.values, a.column_major) for a, reading in self.packets]
        return parts[0] if len(parts) == 1 else np.concatenate(parts)


def decide(arrays: list[Labelled], request: Request) -> Optional[Decision]:
    """Return None if the variable holds no matrices of the size asked for."""
    first, is_single = arrays[0], len(arrays) == 1
    if first.table is None:
        try:
            if decision := _by_own_axes(arrays, request):
                return decision
        except Tie as tie:
            return Decision(tie=tie)
    try:
        return _by_folding(first, request) if is_single else None
    except Tie as tie:
        return Decision(tie=tie, is_folded=True)


def _by_own_axes(arrays: list[Labelled], request: Request) -> Optional[Decision]:
    notes: list[str] = []
    if len(arrays) == 1 and (unpadded := unpad(arrays[0], request)):
        arrays, notes = [unpadded[0]], [unpadded[1]]
    axes = request.axes or arrays[0].axes or _fitting_axes(arrays, request.size, notes)
    if axes is None:
        return None
    readings = _packet_readings(arrays, axes, request.size)
    packets = [(array, reading) for array, reading in zip(arrays, readings) if reading]
    if len(sizes := {reading.size for _, reading in packets}) > 1:
        shapes = listing(map(describe_shape, sorted(sizes)))
        raise Tie(f"it has matrices of sizes {shapes}; give n_rx= and n_tx=")
    if left_out := [a.values.shape for a, reading in zip(arrays, readings) if not reading]:
        notes.append(f"read {len(packets)} of {len(arrays)} packets; left out "
                     f"{len(left_out)} of other sizes ({shape_counts(left_out)})")
    return Decision(packets, notes) if packets else None


def _by_folding(array: Labelled, request: Request) -> Optional[Decision]:
    if request.axes is None:
        array, titled, notes = follow_titles(array)
        fit = foldings(array, request.size, titled)
        return _folded(array, _the_one(fit, array.values.shape), notes)
    decision = _folded(array, folded_reading(array, request.axes, request.size), [])
    if decision and _contradicts_titles(decision, request.size):
        decision.notes.append("the column titles give another order; leave out axes= to follow it")
    return decision


def _folded(array: Labelled, reading: Optional[Reading], notes: list[str]) -> Optional[Decision]:
    if reading is None:
        return None
    notes = [*notes, *reading.notes, *block_notes(array, reading)]
    return Decision([(array, reading)], notes, is_folded=True)


def _contradicts_titles(decision: Decision, size: Size) -> bool:
    try:
        array, titled, reordering = follow_titles(decision.packets[0][0])
    except ChannelFileError:
        return False
    if not (reordering or titled.size or titled.has_parts or titled.is_by_receiver):
        return False
    return any(
        not np.array_equal(reading.extract(array.values, False), decision.matrices(), True)
        for reading in foldings(array, size, titled).likeliest if not reading.notes
    )


def _the_one(fit: Fit, shape: Shape) -> Optional[Reading]:
    if len(fit.likeliest) > 1:
        raise _tie(fit.likeliest, shape)
    return fit.likeliest[0] if fit.likeliest else None


def _tie(readings: list[Reading], shape: Shape) -> Tie:
    choices = listing(map(describe_reading, readings), " or ", 4)
    advice = "n_rx= and n_tx=, or " if len({r.size for r in readings}) > 1 else ""
    return Tie(
        f"a {describe_shape(shape)} array can be read in more than one way; give {advice}{choices}"
    )


def _fitting_axes(arrays: list[Labelled], size: Size, notes: list[str]) -> Optional[Axes]:
    """One naming of the axes for all the cells: those that are clear settle the others."""
    samples = list({array.values.shape: array for array in arrays}.values())
    clearest = _clearest(samples, size)
    if clearest is None:
        return None
    sample, fit = clearest
    reading = fit.likeliest[0]
    notes += [*reading.notes, *rival_notes(reading, fit.others, sample, size)]
    if len(arrays) == 1 and sample.values.ndim == 2 and not size.is_known and reading.size[0] > 1:
        notes.append(one_matrix_note(reading))
    has_more_streams = _stream_leanings(reading, samples)
    if has_more_streams == {True}:
        axes = transposed(reading.axes)
        notes.append(f"read as {option(axes)}, the order that the packets of other sizes show")
        return axes
    if has_more_streams != {False}:
        notes += orientation_notes(reading, sample.column_major)
    return reading.axes


def _clearest(samples: list[Labelled], size: Size) -> Optional[tuple[Labelled, Fit]]:
    """Of the shapes that have one reading, that with the most axes."""
    fits = [(sample, placings(sample, size)) for sample in samples]
    clear = [(sample, fit) for sample, fit in fits if len(fit.likeliest) == 1]
    most_axes = max(sample.values.ndim for sample in samples)
    clear = [pair for pair in clear if len(pair[1].likeliest[0].shape) <= most_axes] or clear
    rank = max((len(fit.likeliest[0].shape) for _, fit in clear), default=0)
    for sample, fit in fits if rank < 3 else ():
        _the_one(fit, sample.values.shape)
    distinct = {fit.likeliest[0].axes: (sample, fit) for sample, fit in clear
                if len(fit.likeliest[0].shape) == rank}
    if len(readings := [fit.likeliest[0] for _, fit in distinct.values()]) > 1:
        raise _tie(readings, readings[0].shape)
    return next(iter(distinct.values()), None)


def _stream_leanings(reading: Reading, samples: list[Labelled]) -> set[bool]:
    """A square packet cannot show which axis is tx, but others can: it is the shorter one."""
    if reading.size[0] != reading.size[1]:
        return set()
    others = [named_reading(sample.values, reading.axes) for sample in samples
              if sample.values.ndim == len(reading.shape)]
    sizes = [other.size for other in others if other and max(other.size) <= MAX_TX]
    return {n_rx < n_tx for n_rx, n_tx in sizes if n_rx != n_tx}


def _packet_readings(cells: list[Labelled], axes: Axes, size: Size) -> list[Optional[Reading]]:
    def fit(array: np.ndarray) -> Optional[Reading]:
        reading = named_reading(array, axes)
        return reading if reading and size.allows(*reading.size) else None

    arrays = [cell.values for cell in cells]
    if size.n_tx != 1 or cells[0].axes:
        return [fit(array) for array in arrays]
    # A single stream may be stored without its axis. Beside packets that fit, one with the
    # most axes lacks none: it has more streams.
    most_axes = max(array.ndim for array in arrays)
    readings = [fit(a) or (fit(a[..., None]) if a.ndim < most_axes else None) for a in arrays]
    return readings if any(readings) else [fit(array[..., None]) for array in arrays]

# SPDX-License-Identifier: GPL-3.0-or-later
"""Lists the ways in which a table or a flat list can hold matrices."""

import math
from typing import Optional

from .assumptions import one_matrix_note
from .axes import COUNT_FIRST, COUNT_LAST, Axes, Fit, Reading, option, transposed
from .column_titles import TitledColumns
from .labelled import Labelled
from .request import Size

_SIDE_BY_SIDE: Axes = ("rx", "...", "tx")


def folded_reading(array: Labelled, axes: Axes, size: Size) -> Optional[Reading]:
    """Unfold the numbers, taken line by line, into the named axes."""
    values = array.values
    if size.n_rx is None or size.n_tx is None or values.ndim not in (1, 2):
        return None
    lengths = {"rx": size.n_rx, "tx": size.n_tx, "ri": 2}
    axes = tuple(name if name in lengths else "..." for name in axes)
    if "..." not in axes:
        axes = ("...", *axes)
    count, left_over = divmod(values.size, math.prod(lengths.get(name, 1) for name in axes))
    if left_over or len(set(axes)) < len(axes) or ("ri" in axes and array.is_complex):
        return None
    shape = tuple(lengths.get(name, count) for name in axes)
    # A line ends where an axis does. With the count last it is that axis, because MATLAB
    # writes an rx x tx x count array in another order: side by side.
    starts = [len(axes) - 1] if axes[-1] == "..." else range(len(axes))
    if array.is_list or values.shape[1] in (math.prod(shape[start:]) for start in starts):
        return Reading(axes, shape)
    return None


def foldings(array: Labelled, size: Size, titled: TitledColumns) -> Fit:
    """`array` has its columns in the order of their titles."""
    values = array.values
    if values.ndim not in (1, 2):
        return Fit([])
    parts = ("ri",) * titled.has_parts
    if titled.size and size.allows(*titled.size):
        return Fit([Reading(COUNT_FIRST + parts, (len(values), *titled.size) + (2,) * len(parts))])
    if titled.is_by_receiver and size.n_rx in (None, values.shape[1] // (1 + len(parts))):
        reading = folded_reading(array, transposed(COUNT_FIRST) + parts, size)
        return Fit([reading] if reading else [])
    if not size.is_known:
        return Fit(_evident_size(array, size))
    whole = _layouts(array, size, ())
    if array.is_complex or array.table is None:
        return Fit(whole)
    paired = _layouts(array, size, ("ri",)) if values.shape[1] % 2 == 0 else []
    if titled.has_parts or not paired:
        return Fit(paired if titled.has_parts else whole)
    if len(whole) > 1 or (whole and values.shape[1] == size.n_tx):
        return Fit(whole + paired)
    is_stacked = values.shape[1] == 2 * paired[0].size[1]
    halves = ("...", "rx", "ri", "tx") if is_stacked else ("...", "ri", "rx", "tx")
    note = f"columns read as re, im pairs; give {option(halves)} if all real parts come first"
    if whole:
        note += f", or {option(whole[0].axes)} if the gains are real"
    return Fit([reading.noted(note) for reading in paired])


def _layouts(array: Labelled, size: Size, parts: Axes) -> list[Reading]:
    assert size.n_rx and size.n_tx
    values = array.values
    rows, width = len(values), values.size // len(values) // (2 if parts else 1)
    in_order = folded_reading(array, COUNT_FIRST + parts, size)
    if width == size.n_tx or values.ndim == 1:
        return [in_order] if in_order else []
    readings = []
    if in_order and (width in (1, size.n_rx * size.n_tx) or rows == 1):
        by_column = option(("...", "tx", "rx") + parts)
        note = f"each matrix read row by row; give {by_column} for MATLAB's H(:) order"
        readings.append(in_order.noted(note) if size.n_tx > 1 else in_order)
    if rows == size.n_rx > 1 and width % size.n_tx == 0:
        readings.append(Reading(_SIDE_BY_SIDE + parts, (rows, width // size.n_tx, size.n_tx)
                                + (2,) * len(parts)))
    if rows == size.n_rx * size.n_tx and not readings and not parts and array.column_major:
        by_row = option(COUNT_LAST)
        note = f"each column read as one H(:); give {by_row} if the matrices run row by row"
        readings.append(Reading(("tx", "rx", "..."), (size.n_tx, size.n_rx, width), (note,)))
    return readings


def _evident_size(array: Labelled, size: Size) -> list[Reading]:
    """A table shows its size when it is set in blocks, or is too short to be two matrices."""
    if array.table is None or not array.is_complex:
        return []
    rows, n_tx = array.values.shape
    n_rx = array.table.block_rows or (rows if rows < 2 * n_tx else 0)
    if not size.allows(n_rx, n_tx):
        return []
    reading = Reading(COUNT_FIRST, (rows // n_rx, n_rx, n_tx))
    return [reading if array.table.block_rows else reading.noted(one_matrix_note(reading))]


def block_notes(array: Labelled, reading: Reading) -> list[str]:
    rows = array.table.block_rows if array.table else None
    per_matrix = math.prod(reading.size) * reading.length("ri")
    if rows and rows * array.values.shape[1] % per_matrix:
        return [f"the rows are set in blocks of {rows}, which does not suit n_rx={reading.size[0]}"]
    return []

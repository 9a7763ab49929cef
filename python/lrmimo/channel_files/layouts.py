# SPDX-License-Identifier: GPL-3.0-or-later
"""Matrices folded into a table or a flat list, where axes give the order of the numbers."""

import math
from typing import Optional

import numpy as np

from .axes import COUNT_FIRST, COUNT_LAST, Axes, Reading, Size, ambiguity, option
from .column_titles import read_titles
from .common import ChannelFileError, Contents, listing

_SIDE_BY_SIDE: Axes = ("rx", "...", "tx")


def follow_titles(contents: Contents) -> None:
    """Put a table's columns in the order that their titles give."""
    table = contents.arrays[""]
    order, has_parts, strangers = read_titles(contents.titles)
    if has_parts and np.iscomplexobj(table):
        return
    if strangers:
        raise ChannelFileError(
            f"these columns are neither real nor imaginary parts; remove them: {listing(strangers)}"
        )
    if order is None:
        raise ChannelFileError(
            "the column titles show unequal numbers of real and imaginary parts; remove other "
            'columns, or give their order, such as axes="...,rx,ri,tx"'
        )
    contents.arrays[""], contents.has_parts = table[:, order], has_parts
    gains = order[:: 2 if has_parts else 1]
    if gains != sorted(gains):
        titles = listing(contents.titles[column] for column in order)
        contents.notes.append(f"columns put in the order {titles}; axes= takes them as they stand")


def folded_reading(array: np.ndarray, axes: Axes, size: Size) -> Optional[Reading]:
    """Unfold the numbers, taken line by line, into the named axes."""
    if size.n_rx is None or size.n_tx is None or array.ndim not in (1, 2):
        return None
    lengths = {"rx": size.n_rx, "tx": size.n_tx, "ri": 2}
    axes = tuple(name if name in lengths else "..." for name in axes)
    if "..." not in axes:
        axes = ("...", *axes)
    count, left_over = divmod(array.size, math.prod(lengths.get(name, 1) for name in axes))
    if left_over or axes.count("...") > 1 or ("ri" in axes and np.iscomplexobj(array)):
        return None
    shape = tuple(lengths.get(name, count) for name in axes)
    # A line ends where an axis does. With the count last it is that axis, because MATLAB
    # writes an rx x tx x count array in another order: side by side.
    starts = [len(axes) - 1] if axes[-1] == "..." else range(len(axes))
    if _is_flat(array) or array.shape[1] in (math.prod(shape[start:]) for start in starts):
        return Reading(axes, shape)
    return None


def infer_folded(array: np.ndarray, size: Size, contents: Contents) -> Optional[Reading]:
    """Work out how a table or a flat list holds matrices of the given size."""
    if array.ndim not in (1, 2):
        return None
    if not size.is_known:
        return _evident_size(array, size, contents)
    whole = _layout(array, size, contents, ())
    if np.iscomplexobj(array) or not contents.is_table:
        return whole
    paired = _layout(array, size, contents, ("ri",)) if array.shape[1] % 2 == 0 else None
    if paired is None or contents.has_parts:
        return paired or (None if contents.has_parts else whole)
    is_stacked = array.shape[1] == 2 * paired.size[1]
    halves = ("...", "rx", "ri", "tx") if is_stacked else ("...", "ri", "rx", "tx")
    if whole and array.shape[1] == size.n_tx:
        raise ambiguity(array.shape, [whole, paired])
    note = f"columns read as re, im pairs; give {option(halves)} if all real parts come first"
    if whole:
        note += f", or {option(whole.axes)} if the gains are real"
    return paired._replace(note="; ".join(filter(None, (paired.note, note))))


def _is_flat(array: np.ndarray) -> bool:
    return array.ndim == 1 or 1 in array.shape


def _layout(array: np.ndarray, size: Size, contents: Contents, parts: Axes) -> Optional[Reading]:
    assert size.n_rx and size.n_tx
    rows, width = len(array), array.size // len(array) // (2 if parts else 1)
    in_order = folded_reading(array, COUNT_FIRST + parts, size)
    if width == size.n_tx or array.ndim == 1:
        return in_order
    readings = []
    if in_order and (width in (1, size.n_rx * size.n_tx) or rows == 1):
        by_column = option(("...", "tx", "rx") + parts)
        note = f"each matrix read row by row; give {by_column} for MATLAB's H(:) order"
        readings.append(in_order._replace(note=note if size.n_tx > 1 else ""))
    if rows == size.n_rx > 1 and width % size.n_tx == 0:
        readings.append(Reading(_SIDE_BY_SIDE + parts, (rows, width // size.n_tx, size.n_tx)
                                + (2,) * len(parts)))
    if rows == size.n_rx * size.n_tx and not readings and not parts and contents.matlab_order:
        by_row = option(COUNT_LAST)
        note = f"each column read as one H(:); give {by_row} if the matrices run row by row"
        readings.append(Reading(("tx", "rx", "..."), (size.n_tx, size.n_rx, width), note))
    if len(readings) > 1:
        raise ambiguity(array.shape, readings)
    return readings[0] if readings else None


def _evident_size(array: np.ndarray, size: Size, contents: Contents) -> Optional[Reading]:
    """A table shows its size when it is set in blocks, or is too short to be two matrices."""
    if not contents.is_table or not np.iscomplexobj(array):
        return None
    rows, n_tx = array.shape
    n_rx = contents.block_rows or (rows if rows < 2 * n_tx else 0)
    if not size.allows(n_rx, n_tx):
        return None
    return Reading(COUNT_FIRST, (rows // n_rx, n_rx, n_tx))

# SPDX-License-Identifier: GPL-3.0-or-later
"""The entry points: a file in, channel matrices out."""

from __future__ import annotations  # or help() spells out every type of DTypeLike

import contextlib
import os
import warnings
from dataclasses import dataclass
from pathlib import Path
from typing import Any, Optional, Sequence, Union

import numpy as np
from numpy.typing import DTypeLike

from .assumptions import level_notes, missing_parts_notes
from .choice import choose_variable
from .common import GAIN_BYTES, ChannelFileError, ChannelFileWarning, Shape, check_gains
from .formats import read_contents
from .labelled import Contents
from .misfit import Misfit
from .request import Request, Size
from .selection import is_indexed_by_matrix, rows_at, selection_notes, take_parts
from .variables import gather

PathLike = Union[str, "os.PathLike[str]"]
IndexLike = Union[None, str, int, slice, range, tuple[Any, ...]]
PortsLike = Union[None, str, int, Sequence[int]]


@dataclass(frozen=True, eq=False)
class ChannelFile:
    """Channel matrices, and how they were found.

    Attributes:
        matrices: complex64, C order, shape (count, n_rx, n_tx).
        format: such as "MATLAB v7.3" or "text".
        variable: the variable that was read; None if the format has no names.
        stored_shape: its shape in the file; for cells, that of the first one read.
        stored_dtype: the name of its NumPy type before conversion.
        packets: how many cells were joined; 1 for a plain array.
        axes: the value of ``axes=`` that gives this reading.
        notes: what was left out or assumed.
    """

    matrices: np.ndarray
    format: str
    variable: Optional[str]
    stored_shape: Shape
    stored_dtype: str
    packets: int
    axes: str
    notes: tuple[str, ...]


def read_channel_file(
    path: PathLike,
    n_rx: Optional[int] = None,
    n_tx: Optional[int] = None,
    variable: Optional[str] = None,
    axes: Optional[str] = None,
    *,
    index: IndexLike = None,
    dtype: Optional[DTypeLike] = None,
    rx_ports: PortsLike = None,
    tx_ports: PortsLike = None,
) -> ChannelFile:
    """Like `load_channels`, but also tell what was read, and return notes instead of warning."""
    request = Request(Size(n_rx, n_tx), variable, axes, index, dtype, rx_ports, tx_ports)
    notes: list[str] = []
    try:
        contents = read_contents(Path(path).expanduser(), request.dtype)
        notes = contents.notes
        return _either_way(contents, request)
    except ChannelFileError as error:
        # What was left out on the way is often the cause.
        reasons = [str(error), *(f"Note: {note}" for note in notes)]
        raise ChannelFileError(f"{path}: {'. '.join(reasons)}") from error.__cause__
    except MemoryError:
        raise ChannelFileError(f"{path}: there is too little memory to read it") from None


def _either_way(contents: Contents, request: Request) -> ChannelFile:
    try:
        return _channels(contents, request)
    except Misfit:
        if contents.alternative:
            with contextlib.suppress(Misfit):
                return _either_way(contents.alternative, request)
        raise


def _channels(contents: Contents, request: Request) -> ChannelFile:
    whole, joined = gather(contents, request)
    name, decision = choose_variable(take_parts(whole, request), request)
    stored = decision.matrices()
    first, reading = decision.packets[0]
    notes = contents.notes + decision.notes + selection_notes(whole[name], request)
    notes += [joined[name]] if name in joined else []
    if not (request.axes or first.axes):
        notes += missing_parts_notes(stored, first, request.size)
    if is_indexed_by_matrix(whole[name]):
        stored = stored[rows_at(request.index, len(stored), "matrices")]
    check_gains(stored.size * GAIN_BYTES)
    notes += level_notes([array for array, _ in decision.packets])
    with np.errstate(over="ignore", invalid="ignore"):
        matrices = np.ascontiguousarray(stored, np.complex64)
    if overflowed := np.count_nonzero(np.isfinite(stored) & ~np.isfinite(matrices)):
        notes.append(f"{overflowed} values are too large for complex64 and became infinite")
    return ChannelFile(
        matrices=matrices,
        format=contents.format,
        variable=name or None,
        stored_shape=first.stored_shape,
        stored_dtype=first.values.dtype.name,
        packets=len(decision.packets),
        axes=",".join(reading.axes),
        notes=tuple(notes),
    )


def load_channels(
    path: PathLike,
    n_rx: Optional[int] = None,
    n_tx: Optional[int] = None,
    variable: Optional[str] = None,
    axes: Optional[str] = None,
    *,
    index: IndexLike = None,
    dtype: Optional[DTypeLike] = None,
    rx_ports: PortsLike = None,
    tx_ports: PortsLike = None,
) -> np.ndarray:
    """Read channel matrices from a NumPy, MATLAB, HDF5, Touchstone, SigMF, raw or text file.

    What the file says comes first, then the options, then the one reading that fits. Anything
    assumed is named in a warning.

    Args:
        path: the file.
        n_rx, n_tx: the antenna counts, from which the axes are worked out. They may be left
            out if the file's shape has only one sensible reading.
        variable: which variable to read, such as "H", "log.csi", "runs{2}" or "group/H".
        axes: the file's axes, such as "rx,tx,..." or "packet,tx,rx". For a table or a flat
            list, the order of its numbers, slowest first. "ri" names real and imaginary parts.
            Several axes named "tx", or "rx", are joined.
        index: the part to read, as NumPy writes it: "100:200", ":,0" or ``numpy.s_[:, 0]``. It
            counts the cells of a cell array, and the matrices of a table or a raw file.
        dtype: the type of a raw file's values, such as "complex128", ">c8" or "ci16_le".
        rx_ports: the ports of a Touchstone file that receive, counted from 1.
        tx_ports: those that send.

    Returns:
        complex64, shape (count, n_rx, n_tx). Matrices with NaN in them are kept.

    Raises:
        ChannelFileError: the file is unreadable, too large, or has no or several readings.

    Warns:
        ChannelFileWarning: something was left out or assumed.
    """
    loaded = read_channel_file(path, n_rx, n_tx, variable, axes, index=index, dtype=dtype,
                               rx_ports=rx_ports, tx_ports=tx_ports)
    for note in loaded.notes:
        warnings.warn(f"{path}: {note}", ChannelFileWarning, stacklevel=2)
    return loaded.matrices

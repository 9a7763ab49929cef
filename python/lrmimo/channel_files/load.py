# SPDX-License-Identifier: GPL-3.0-or-later
"""The entry points: a file in, channel matrices out."""

import os
import warnings
from dataclasses import dataclass
from pathlib import Path
from typing import Optional, Union

import numpy as np

from .axes import FEW_RX, Size, parse_axes
from .common import ChannelFileError, ChannelFileWarning, Shape
from .formats import read_contents
from .layouts import follow_titles
from .variables import choose_variable

PathLike = Union[str, "os.PathLike[str]"]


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


def _doubts(stored: np.ndarray, size: Size) -> list[str]:
    """Readings that fit, but that a file is seldom meant to have."""
    count, n_rx, n_tx = stored.shape
    notes = []
    if not np.iscomplexobj(stored) and count % 2 == 0:
        notes.append('the gains have no imaginary parts; if an axis holds those, name it "ri" in '
                     'axes=, as in axes="ri,...,rx,tx"')
    if size.n_rx is None and count == 1 and n_rx > FEW_RX:
        notes.append(f"read as one {n_rx}x{n_tx} matrix; if it holds many, give n_rx= and n_tx=")
    return notes


def read_channel_file(
    path: PathLike,
    n_rx: Optional[int] = None,
    n_tx: Optional[int] = None,
    variable: Optional[str] = None,
    axes: Optional[str] = None,
) -> ChannelFile:
    """Like `load_channels`, but also tell what was read, and return notes instead of warning."""
    size = Size(n_rx, n_tx)
    names = parse_axes(axes) if axes else None
    try:
        contents = read_contents(Path(path).expanduser())
        if contents.titles and not names:
            follow_titles(contents)
        chosen = choose_variable(contents, size, variable, names)
        stored = chosen.matrices(contents.matlab_order)
    except ChannelFileError as error:
        raise ChannelFileError(f"{path}: {error}") from error.__cause__
    notes = contents.notes + chosen.notes
    if not names:
        notes += _doubts(stored, size)
    with np.errstate(over="ignore", invalid="ignore"):
        matrices = np.ascontiguousarray(stored, np.complex64)
    if overflowed := np.count_nonzero(np.isfinite(stored) & ~np.isfinite(matrices)):
        notes.append(f"{overflowed} values are too large for complex64 and became infinite")
    first, reading = chosen.packets[0]
    return ChannelFile(
        matrices=matrices,
        format=contents.format,
        variable=chosen.name or None,
        stored_shape=first.shape,
        stored_dtype=first.dtype.name,
        packets=len(chosen.packets),
        axes=",".join(reading.axes),
        notes=tuple(notes),
    )


def load_channels(
    path: PathLike,
    n_rx: Optional[int] = None,
    n_tx: Optional[int] = None,
    variable: Optional[str] = None,
    axes: Optional[str] = None,
) -> np.ndarray:
    """Read channel matrices from a NumPy, MATLAB, HDF5, raw complex64 or text file.

    Args:
        path: the file.
        n_rx, n_tx: the antenna counts, from which the axes are worked out. They may be left
            out if the file's shape has only one sensible reading.
        variable: which variable to read, such as "H", "log.csi", "runs{2}" or "group/H".
        axes: the file's axes, such as "rx,tx,..." or "packet,tx,rx". For a table or a flat
            list, the order of its numbers, slowest first. "ri" names real and imaginary parts.

    Returns:
        complex64, shape (count, n_rx, n_tx). Matrices with NaN in them are kept.

    Raises:
        ChannelFileError: the file is unreadable, too large, or has no or several readings.

    Warns:
        ChannelFileWarning: something was left out or assumed.
    """
    loaded = read_channel_file(path, n_rx, n_tx, variable, axes)
    for note in loaded.notes:
        warnings.warn(f"{path}: {note}", ChannelFileWarning, stacklevel=2)
    return loaded.matrices

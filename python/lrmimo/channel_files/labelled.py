# SPDX-License-Identifier: GPL-3.0-or-later
"""What a format's reader hands over: arrays, each labelled with what the file says of it."""

from dataclasses import dataclass, field
from typing import Callable, Optional, Sequence, Union

import numpy as np

from .axes import Axes
from .common import Shape, reporting_damage

Cut = tuple[Union[int, slice], ...]


@dataclass(frozen=True)
class Table:
    """A text table has rows and columns, but no axes of its own."""

    # One for each column, in lower case, or none.
    titles: Sequence[str] = ()
    # Rows between blank or title lines, if that is the same throughout.
    block_rows: Optional[int] = None


@dataclass(frozen=True, eq=False)
class Labelled:
    values: np.ndarray
    # The name of each axis, if the file gives them.
    axes: Optional[Axes] = None
    # Whether the file is MATLAB's or Octave's, where a matrix is the first two axes.
    column_major: bool = False
    table: Optional[Table] = None
    # Whether rx and tx both run over all the ports of a network analyser.
    has_ports: bool = False
    # Reads a part of an array that is still on disk; `values` then has only its shape and type.
    fetch: Optional[Callable[[Cut], np.ndarray]] = None
    # The shape in the file, if `values` is only a part.
    whole_shape: Optional[Shape] = None

    @property
    def stored_shape(self) -> Shape:
        return self.whole_shape or self.values.shape

    @property
    def is_complex(self) -> bool:
        return np.iscomplexobj(self.values)

    @property
    def is_list(self) -> bool:
        return self.values.ndim == 1 or (self.values.ndim == 2 and 1 in self.values.shape)

    def read(self, cut: Cut) -> np.ndarray:
        if self.fetch is None:
            return np.asarray(self.values[cut])
        with reporting_damage():
            return np.asarray(self.fetch(cut))


def placeholder(shape: Shape, dtype: np.dtype) -> np.ndarray:
    """An array of any size that takes no memory."""
    return np.broadcast_to(np.zeros((), dtype), shape)


@dataclass
class Contents:
    """The numeric arrays of a file, by full name, such as ``log{3}.csi``."""

    format: str
    arrays: dict[str, Labelled]
    notes: list[str] = field(default_factory=list)
    # Other names that variable= may use.
    aliases: dict[str, str] = field(default_factory=dict)
    # Another way to take the file, for when this one gives no matrices.
    alternative: Optional["Contents"] = None

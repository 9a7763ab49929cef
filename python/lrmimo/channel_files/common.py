# SPDX-License-Identifier: GPL-3.0-or-later
"""What the format readers hand over, and the limits they share."""

import importlib
from dataclasses import dataclass, field
from typing import Any, Iterable, Optional

import numpy as np

MAX_RX = 128
MAX_TX = 32
MAX_BINARY_BYTES = 1 << 30
MAX_TEXT_BYTES = 32 << 20
MAX_NESTING = 32

Shape = tuple[int, ...]


class ChannelFileError(ValueError):
    """The file cannot be read as channel matrices, or can be read in several ways."""


class ChannelFileWarning(UserWarning):
    """The file was read, but something was left out or assumed."""


@dataclass
class Contents:
    """The numeric arrays of a file, by full name, such as ``log{3}.csi``."""

    format: str
    arrays: dict[str, np.ndarray]
    notes: list[str] = field(default_factory=list)
    matlab_order: bool = False
    # A text table has rows and columns, but no axes of its own.
    is_table: bool = False
    # Rows between blank or title lines, if that is the same throughout.
    block_rows: Optional[int] = None
    # One for each column of a table, in lower case, or none.
    titles: list[str] = field(default_factory=list)
    # Whether the titles show that the columns are pairs of real and imaginary parts.
    has_parts: bool = False


def check_size(what: str, size: int, limit: int = MAX_BINARY_BYTES) -> None:
    """Refuse data above a limit, before any of it is read."""
    if size > limit:
        raise ChannelFileError(
            f"{what} is {size:,} bytes and the limit is {limit >> 20:,} MiB; save the matrices "
            f"you need on their own (.npy holds up to {MAX_BINARY_BYTES >> 20:,} MiB)"
        )


def require(module: str, purpose: str) -> Any:
    """Import an optional dependency, or say which package provides it."""
    try:
        return importlib.import_module(module)
    except ImportError as error:
        name = module.partition(".")[0]
        raise ChannelFileError(
            f"reading {purpose} needs {name}: install the Debian package python3-{name}"
        ) from error


def is_numeric(dtype: np.dtype) -> bool:
    return dtype.kind in "iufc"


def join_parts(real: np.ndarray, imag: np.ndarray) -> np.ndarray:
    """Build a complex array; ``real + 1j * imag`` would turn an infinity into NaN."""
    joined = np.empty(real.shape, np.result_type(real, np.complex64))
    joined.real, joined.imag = real, imag
    return joined


def describe_shape(shape: Shape) -> str:
    return "x".join(map(str, shape)) or "scalar"


def listing(items: Iterable[object], separator: str = ", ", most: int = 8) -> str:
    """Join items for a message, cutting a long list short."""
    words = [str(item) for item in items]
    if len(words) > most:
        words[most:] = [f"and {len(words) - most} more"]
    return separator.join(words)

# SPDX-License-Identifier: GPL-3.0-or-later
"""The reader's errors, limits and small helpers."""

import contextlib
import importlib
from typing import Any, Iterable, Iterator

import numpy as np

MAX_RX = 128
MAX_TX = 32
MAX_BINARY_BYTES = 1 << 30
MAX_TEXT_BYTES = 32 << 20
MAX_TEXT_NUMBERS = 3_000_000  # each takes about 100 bytes while it is parsed
MAX_TABLE_LINES = 1_500_000  # and each line about 400 more
MAX_NESTING = 32
GAIN_BYTES = np.dtype(np.complex64).itemsize
# Larger arrays stay on disk until it is known which part is wanted. Opening the file again for
# each of thousands of small cells would be slow.
READ_AT_ONCE_BYTES = 1 << 20

Shape = tuple[int, ...]


class ChannelFileError(ValueError):
    """The file cannot be read as channel matrices, or can be read in several ways."""


class ChannelFileWarning(UserWarning):
    """The file was read, but something was left out or assumed."""


def check_size(what: str, size: int, limit: int = MAX_BINARY_BYTES) -> None:
    """Refuse data above a limit, before any of it is read."""
    if size > limit:
        raise ChannelFileError(
            f"{what} is {size:,} bytes and the limit is {limit >> 20:,} MiB; index= can take a "
            "part of a .npy or HDF5 file of any size"
        )


def bytes_as_gains(values: np.ndarray) -> int:
    """The least memory that an array will take. Real values may yet be paired as re and im."""
    may_pair = values.dtype.kind != "c" and (2 in values.shape or values.ndim < 3)
    return max(values.nbytes, values.size * GAIN_BYTES // (1 + may_pair))


def check_gains(size: int) -> None:
    check_size("the data, as complex gains,", size)


def check_count(what: str, count: int, limit: int) -> None:
    if count > limit:
        raise ChannelFileError(f"it holds about {count:,} {what}, and the limit for text is "
                               f"{limit:,}; save the array as .npy, .mat or HDF5")


def check_depth(what: str, depth: int) -> None:
    if depth > MAX_NESTING:
        raise ChannelFileError(f"{what} are nested more than {MAX_NESTING} deep")


@contextlib.contextmanager
def reporting_damage() -> Iterator[None]:
    """SciPy, h5py, zipfile and zlib report damage with a dozen unrelated exception types."""
    try:
        yield
    except (ChannelFileError, MemoryError):
        raise
    except Exception as error:
        reason = getattr(error, "strerror", None) or f"damaged or unsupported file ({error})"
        raise ChannelFileError(f"cannot be read: {reason}") from error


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
        words[most:] = ["and " * (separator == ", ") + f"{len(words) - most} more"]
    return separator.join(words)

# SPDX-License-Identifier: GPL-3.0-or-later
"""NumPy's .npy and .npz, and the raw complex64 of a File Sink."""

import math
import zipfile
from pathlib import Path
from typing import IO, Optional

import numpy as np

from ..common import ChannelFileError, Contents, check_size, is_numeric

_NOT_NUMBERS = "text, records or Python objects (which are never unpickled)"


def _read_numeric(file: IO[bytes]) -> Optional[np.ndarray]:
    """Read one .npy stream if its header announces numbers, and not too many."""
    npy = np.lib.format
    is_version_1 = npy.read_magic(file) == (1, 0)
    read_header = npy.read_array_header_1_0 if is_version_1 else npy.read_array_header_2_0
    shape, _, dtype = read_header(file)
    if not is_numeric(dtype):
        return None
    check_size("the array", math.prod(shape) * dtype.itemsize)
    file.seek(0)
    return npy.read_array(file, allow_pickle=False)


def read_npy(path: Path) -> Contents:
    with path.open("rb") as file:
        array = _read_numeric(file)
    if array is None:
        raise ChannelFileError(f"it holds {_NOT_NUMBERS}; save a numeric array")
    return Contents("NumPy .npy", {"": array})


def read_npz(path: Path) -> Contents:
    contents = Contents("NumPy .npz", {})
    with zipfile.ZipFile(path) as archive:
        members = [member for member in archive.infolist() if member.filename.endswith(".npy")]
        check_size("the unpacked data", sum(member.file_size for member in members))
        for member in members:
            with archive.open(member) as file:
                array = _read_numeric(file)
            if array is not None:
                contents.arrays[member.filename.removesuffix(".npy")] = array
    if members and not contents.arrays:
        raise ChannelFileError(f"it holds only {_NOT_NUMBERS}; save a numeric array")
    return contents


def read_raw(path: Path) -> Contents:
    size = path.stat().st_size
    if size % np.dtype(np.complex64).itemsize:
        raise ChannelFileError(
            f"no known format, and {size:,} bytes are not a whole number of raw complex64 values"
        )
    contents = Contents("raw complex64", {"": np.fromfile(path, np.complex64)})
    # The low half of a double, read as a float, has any exponent.
    parts = contents.arrays[""][:4096].view(np.float32)
    if (np.abs(parts[np.isfinite(parts)]) > 1e20).any():
        contents.notes.append("values above 1e20: this may be complex128, or not gains at all")
    return contents

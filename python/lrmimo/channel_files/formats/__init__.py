# SPDX-License-Identifier: GPL-3.0-or-later
"""Tells a file's format from its first bytes, and failing that from its extension."""

import stat
from pathlib import Path
from typing import Callable

from .numpy_files import read_npy, read_npz, read_raw
from ..common import ChannelFileError, Contents, check_size
from .hdf5 import read_hdf5
from .matlab import read_mat
from .text import looks_like_text, read_text

_HDF5_MAGIC = b"\x89HDF\r\n\x1a\n"
_HDF5_OFFSETS = (0, 512, 1024, 2048)
_TEXT_SUFFIXES = {".txt", ".csv", ".tsv", ".tab", ".asc"}
_RAW_SUFFIXES = {".c64", ".cf32", ".fc32", ".cfile", ".iq", ".sigmf-data"}
_GENERIC_SUFFIXES = {"", ".bin", ".dat", ".raw"}
_MARKED_SUFFIXES = {".npy", ".npz", ".h5", ".hdf5", ".hdf"}
_REFUSED_SUFFIXES = {
    **dict.fromkeys((".pkl", ".pickle", ".pt"), "pickles can run code; use numpy.save"),
    **dict.fromkeys((".xls", ".xlsx", ".ods"), "save the sheet as CSV"),
    **dict.fromkeys((".gz", ".bz2", ".xz", ".zst", ".7z"), "unpack it first"),
}


def read_contents(path: Path) -> Contents:
    """Read every numeric array in the file."""
    try:
        return _choose_reader(path)(path)
    except ChannelFileError:
        raise
    except Exception as error:
        # SciPy, h5py, zipfile and zlib report damage with a dozen unrelated exception types.
        reason = getattr(error, "strerror", None) or f"damaged or unsupported file ({error})"
        raise ChannelFileError(f"cannot be read: {reason}") from error


def _read_head(path: Path) -> bytes:
    status = path.stat()
    if not stat.S_ISREG(status.st_mode):
        raise ChannelFileError("not a regular file")
    if status.st_size == 0:
        raise ChannelFileError("the file is empty")
    check_size("the file", status.st_size)
    with path.open("rb") as file:
        return file.read(4096)


def _choose_reader(path: Path) -> Callable[[Path], Contents]:
    head, suffix = _read_head(path), path.suffix.lower()
    if suffix in _REFUSED_SUFFIXES:
        raise ChannelFileError(f"{suffix} files are not read: {_REFUSED_SUFFIXES[suffix]}")
    if head.startswith(b"\x93NUMPY"):
        return read_npy
    if head.startswith((b"PK\x03\x04", b"PK\x05\x06")):
        return read_npz
    if any(head.startswith(_HDF5_MAGIC, offset) for offset in _HDF5_OFFSETS):
        return read_hdf5
    if head.startswith(b"MATLAB") and head[126:128] in (b"IM", b"MI"):
        return read_mat
    if suffix in _MARKED_SUFFIXES:
        raise ChannelFileError(f"it does not start as a {suffix} file does; is it damaged?")
    if suffix in _RAW_SUFFIXES:
        return read_raw
    if looks_like_text(head):
        return read_text
    if suffix in _TEXT_SUFFIXES:
        raise ChannelFileError("it holds binary data, not text; name raw complex64 files *.c64")
    if suffix == ".mat":
        return read_mat
    return read_raw if suffix in _GENERIC_SUFFIXES else _read_unknown


def _read_unknown(path: Path) -> Contents:
    contents = read_raw(path)
    contents.notes.append("no known format, so read as raw complex64; name it *.c64 to confirm")
    return contents

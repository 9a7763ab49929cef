# SPDX-License-Identifier: GPL-3.0-or-later
"""The formats. Each has one reader, which yields labelled arrays and chooses no axes.

A file's format is told from its first bytes, and failing that from its extension.
"""

import stat
from pathlib import Path
from typing import Any, Callable, Optional

from ..common import ChannelFileError, reporting_damage
from ..labelled import Contents
from .hdf5 import is_hdf5, read_hdf5
from .matlab import read_mat
from .numpy_files import read_npy, read_npz
from .raw import RAW_SUFFIXES, read_raw
from .sigmf import SIGMF_SUFFIXES, read_sigmf
from .text import looks_like_text, read_text
from .touchstone import is_touchstone, read_touchstone

_GZIP_MAGIC = b"\x1f\x8b\x08"
_TEXT_SUFFIXES = {".txt", ".csv", ".tsv", ".tab", ".asc"}
_MARKED_SUFFIXES = {".npy", ".npz", ".h5", ".hdf5", ".hdf"}
_REFUSED_SUFFIXES = {
    **dict.fromkeys((".pkl", ".pickle", ".pt"), "pickles can run code; use numpy.save"),
    **dict.fromkeys((".xls", ".xlsx", ".ods"), "save the sheet as CSV"),
    **dict.fromkeys((".gz", ".bz2", ".xz", ".zst", ".7z", ".sigmf"), "unpack it first"),
}


def read_contents(path: Path, dtype: Any) -> Contents:
    """Find every numeric array in the file. `dtype` is for raw bytes, and may be None."""
    with reporting_damage():
        head = _read_head(path)
        if path.suffix.lower() in SIGMF_SUFFIXES:
            return read_sigmf(path, dtype)
        reader = _marked_reader(path, head) or _unmarked_reader(path, head, dtype is not None)
        if reader is None:
            return read_raw(path, dtype)
        if dtype is not None:
            raise ChannelFileError("dtype= is only for raw files, and this one has its own types")
        return reader(path)


def _read_head(path: Path) -> bytes:
    status = path.stat()
    if not stat.S_ISREG(status.st_mode):
        raise ChannelFileError("not a regular file")
    if status.st_size == 0:
        raise ChannelFileError("the file is empty")
    with path.open("rb") as file:
        return file.read(4096)


def _marked_reader(path: Path, head: bytes) -> Optional[Callable[[Path], Contents]]:
    suffix = path.suffix.lower()
    if suffix in _REFUSED_SUFFIXES:
        raise ChannelFileError(f"{suffix} files are not read: {_REFUSED_SUFFIXES[suffix]}")
    if head.startswith(b"\x93NUMPY"):
        return read_npy
    if head.startswith((b"PK\x03\x04", b"PK\x05\x06")):
        return read_npz
    if is_hdf5(path):
        return read_hdf5
    if head.startswith(b"MATLAB") and head[126:128] in (b"IM", b"MI"):
        return read_mat
    if head.startswith(b"Octave-1-") or (suffix == ".mat" and head.startswith(_GZIP_MAGIC)):
        raise ChannelFileError("Octave's -binary and -zip files are not read; save with -v7")
    if suffix in _MARKED_SUFFIXES:
        raise ChannelFileError(f"it does not start as a {suffix} file does; is it damaged?")
    return read_touchstone if is_touchstone(path, head) else None


def _unmarked_reader(
    path: Path, head: bytes, has_dtype: bool
) -> Optional[Callable[[Path], Contents]]:
    """None stands for raw bytes, which can look like text by chance."""
    suffix = path.suffix.lower()
    if suffix in RAW_SUFFIXES or (has_dtype and suffix not in {*_TEXT_SUFFIXES, ".mat"}):
        return None
    if looks_like_text(head):
        return read_text
    if suffix in _TEXT_SUFFIXES and not has_dtype:
        raise ChannelFileError("it holds binary data, not text; give dtype= if it is a raw file")
    return read_mat if suffix == ".mat" else None

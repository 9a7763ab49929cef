# SPDX-License-Identifier: GPL-3.0-or-later
"""NumPy's .npy and .npz."""

import zipfile
from pathlib import Path
from typing import IO

import numpy as np

from ..common import READ_AT_ONCE_BYTES, ChannelFileError, Shape, check_size, is_numeric
from ..labelled import Contents, Cut, Labelled, placeholder
from .wifi_records import are_wifi_records, read_wifi_records

_NOT_NUMBERS = "text, records or Python objects (which are never unpickled)"


def _announced(file: IO[bytes]) -> tuple[Shape, np.dtype]:
    """The shape and the type of the array in one .npy stream."""
    npy = np.lib.format
    is_version_1 = npy.read_magic(file) == (1, 0)
    read_header = npy.read_array_header_1_0 if is_version_1 else npy.read_array_header_2_0
    shape, _, dtype = read_header(file)
    return shape, dtype


def read_npy(path: Path) -> Contents:
    def fetch(cut: Cut) -> np.ndarray:
        return np.array(np.load(path, mmap_mode="r")[cut]) if cut else np.load(path)

    with path.open("rb") as file:
        shape, dtype = _announced(file)
    if are_wifi_records(dtype):
        return read_wifi_records(path)
    if not is_numeric(dtype):
        raise ChannelFileError(f"it holds {_NOT_NUMBERS}; save a numeric array")
    return Contents("NumPy .npy", {"": Labelled(placeholder(shape, dtype), fetch=fetch)})


def _member(path: Path, archive: zipfile.ZipFile, member: zipfile.ZipInfo,
            announced: np.ndarray) -> Labelled:
    def read(opened: zipfile.ZipFile) -> np.ndarray:
        with opened.open(member) as file:
            return np.lib.format.read_array(file, allow_pickle=False)

    def fetch(cut: Cut) -> np.ndarray:
        with zipfile.ZipFile(path) as again:
            return read(again)[cut]

    check_size("the array", announced.nbytes)
    if announced.nbytes <= READ_AT_ONCE_BYTES:
        return Labelled(read(archive))
    return Labelled(announced, fetch=fetch)


def read_npz(path: Path) -> Contents:
    contents = Contents("NumPy .npz", {})
    with zipfile.ZipFile(path) as archive:
        members = [member for member in archive.infolist() if member.filename.endswith(".npy")]
        check_size("the unpacked data", sum(member.file_size for member in members))
        for member in members:
            with archive.open(member) as file:
                shape, dtype = _announced(file)
            if is_numeric(dtype):
                contents.arrays[member.filename.removesuffix(".npy")] = _member(
                    path, archive, member, placeholder(shape, dtype))
    if members and not contents.arrays:
        raise ChannelFileError(f"it holds only {_NOT_NUMBERS}; save a numeric array")
    return contents

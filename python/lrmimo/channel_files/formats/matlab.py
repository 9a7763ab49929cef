# SPDX-License-Identifier: GPL-3.0-or-later
"""MATLAB files up to v7, through SciPy. Version 7.3 is HDF5."""

import struct
import zlib
from pathlib import Path
from typing import Iterator

import numpy as np

from ..common import bytes_as_gains, check_depth, check_gains, check_size, is_numeric, require
from ..labelled import Contents, Labelled, placeholder

_HEADER_BYTES = 128
_START_BYTES = 1024
_COMPRESSED_ELEMENT = 15
_NUMERIC_CLASSES = range(6, 16)


def read_mat(path: Path) -> Contents:
    scipy_io = require("scipy.io", "MATLAB files")
    check_size("the file", path.stat().st_size)
    unpacked = list(_unpacked_sizes(path))
    check_size("the unpacked data", sum(size for size, _ in unpacked))
    check_gains(sum(as_gains for _, as_gains in unpacked))
    with path.open("rb") as file:
        variables = scipy_io.loadmat(file)
    contents = Contents("MATLAB v5" if "__header__" in variables else "MATLAB v4", {})
    for name, value in variables.items():
        if not name.startswith("__"):
            contents.arrays.update(_walk(name, value, 0))
    return contents


def _unpacked_sizes(path: Path) -> Iterator[tuple[int, int]]:
    """Yield each variable's bytes, and its bytes as gains. SciPy unpacks much to tell either."""
    with path.open("rb") as file:
        byte_order = {b"IM": "<", b"MI": ">"}.get(file.read(_HEADER_BYTES)[-2:])
        if byte_order is None:
            return
        tag = struct.Struct(byte_order + "II")
        while len(raw := file.read(tag.size)) == tag.size:
            kind, size = tag.unpack(raw)
            end = file.tell() + size
            start = raw + file.read(_START_BYTES)
            if kind == _COMPRESSED_ELEMENT:
                start = zlib.decompressobj().decompress(start[tag.size:], _START_BYTES)
            yield tag.unpack_from(start)[1], _bytes_as_gains(start, byte_order)
            file.seek(end)


def _bytes_as_gains(start: bytes, byte_order: str) -> int:
    """From a variable's class and shape, which follow its tag."""
    words = np.frombuffer(start, byte_order + "u4", len(start) // 4).tolist()
    if len(words) < 8 or words[4] & 0xFF not in _NUMERIC_CLASSES:
        return 0
    # MATLAB packs whole numbers into bytes, whatever their class.
    return bytes_as_gains(placeholder(tuple(words[8:8 + words[7] // 4]), np.dtype(np.int8)))


def _walk(name: str, value: object, depth: int) -> Iterator[tuple[str, Labelled]]:
    """Yield the numeric arrays inside a value, named and ordered as MATLAB indexes them."""
    check_depth("cells and structs", depth)
    if not isinstance(value, np.ndarray):
        return
    if is_numeric(value.dtype):
        yield name, Labelled(value, column_major=True)
    elif value.dtype.names:
        for index, record in enumerate(value.ravel(order="F"), 1):
            owner = name if value.size == 1 else f"{name}({index})"
            for field in value.dtype.names:
                yield from _walk(f"{owner}.{field}", record[field], depth + 1)
    elif value.dtype == object:
        for index, cell in enumerate(value.ravel(order="F"), 1):
            yield from _walk(f"{name}{{{index}}}", cell, depth + 1)

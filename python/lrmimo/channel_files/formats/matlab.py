# SPDX-License-Identifier: GPL-3.0-or-later
"""MATLAB files up to v7, through SciPy. Version 7.3 is HDF5."""

import struct
import zlib
from pathlib import Path
from typing import Iterator

import numpy as np

from ..common import check_depth, check_size, is_numeric, require
from ..labelled import Contents, Labelled

_HEADER_BYTES = 128
_COMPRESSED_ELEMENT = 15


def read_mat(path: Path) -> Contents:
    scipy_io = require("scipy.io", "MATLAB files")
    check_size("the file", path.stat().st_size)
    check_size("the unpacked data", sum(_element_sizes(path)))
    with path.open("rb") as file:
        variables = scipy_io.loadmat(file)
    contents = Contents("MATLAB v5" if "__header__" in variables else "MATLAB v4", {})
    for name, value in variables.items():
        if not name.startswith("__"):
            contents.arrays.update(_walk(name, value, 0))
    return contents


def _element_sizes(path: Path) -> Iterator[int]:
    """Yield each variable's unpacked size; SciPy cannot give a cell's without loading it."""
    with path.open("rb") as file:
        byte_order = {b"IM": "<", b"MI": ">"}.get(file.read(_HEADER_BYTES)[-2:])
        if byte_order is None:
            return
        tag = struct.Struct(byte_order + "II")
        while len(raw := file.read(tag.size)) == tag.size:
            kind, size = tag.unpack(raw)
            end = file.tell() + size
            if kind == _COMPRESSED_ELEMENT:
                _, size = tag.unpack(zlib.decompressobj().decompress(file.read(1024), tag.size))
            yield size
            file.seek(end)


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

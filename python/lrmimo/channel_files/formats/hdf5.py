# SPDX-License-Identifier: GPL-3.0-or-later
"""HDF5, including the dialects of MATLAB v7.3 and Octave."""

from pathlib import Path
from typing import Any, Optional

import numpy as np

from ..axes import Axes, antenna_role
from ..common import (GAIN_BYTES, READ_AT_ONCE_BYTES, check_depth, check_gains, check_size,
                      is_numeric, join_parts, require)
from ..labelled import Contents, Cut, Labelled, placeholder

_MAGIC = b"\x89HDF\r\n\x1a\n"
_SMALLEST_USER_BLOCK = 512
_PART_NAMES = (("real", "imag"), ("re", "im"), ("r", "i"), ("i", "q"))
_OCTAVE_MARK = "OCTAVE_NEW_FORMAT"
_OCTAVE_NOT_GAINS = ("string", "sq_string", "bool", "bool matrix", "function handle")


def is_hdf5(path: Path) -> bool:
    """The signature is at the start, or after a user block whose size is a power of two."""
    offset, size = 0, path.stat().st_size
    with path.open("rb") as file:
        while offset < size:
            file.seek(offset)
            if file.read(len(_MAGIC)) == _MAGIC:
                return True
            offset = max(_SMALLEST_USER_BLOCK, 2 * offset)
    return False


def read_hdf5(path: Path) -> Contents:
    h5py = require("h5py", "HDF5 and MATLAB v7.3 files")
    with path.open("rb") as raw:
        is_matlab = raw.read(6) == b"MATLAB"
    with h5py.File(path, "r") as file:
        finder = _DatasetFinder(h5py, is_matlab)
        finder.visit("", file, 0)
        check_gains(sum(max(dataset.nbytes, dataset.size * GAIN_BYTES)
                        for dataset in finder.datasets.values()
                        if dataset.nbytes <= READ_AT_ONCE_BYTES))
        column_major = is_matlab or finder.is_octave
        arrays = {name: _labelled(h5py, path, dataset, column_major)
                  for name, dataset in finder.datasets.items()}
    return Contents("MATLAB v7.3" if is_matlab else "HDF5", arrays, aliases=finder.aliases)


def _labelled(h5py: Any, path: Path, dataset: Any, column_major: bool) -> Labelled:
    # Column-major writers store their axes in reverse.
    step, name = -1 if column_major else 1, dataset.name

    def values(stored: np.ndarray) -> np.ndarray:
        array = np.asarray(stored)
        if parts := _part_fields(array.dtype):
            array = join_parts(array[parts[0]], array[parts[1]])
        return array.T if column_major else array

    def fetch(cut: Cut) -> np.ndarray:
        with h5py.File(path, "r") as file:
            return values(file[name][cut[::step]])

    dtype = values(np.zeros(0, dataset.dtype)).dtype
    axes = _axis_labels(dataset) if dtype.kind == "c" and not column_major else None
    if dataset.nbytes <= READ_AT_ONCE_BYTES:
        return Labelled(values(dataset[...]), axes, column_major)
    return Labelled(placeholder(dataset.shape[::step], dtype), axes, column_major, fetch=fetch)


def _axis_labels(dataset: Any) -> Optional[Axes]:
    """HDF5's dimension labels, if they name one receive and one transmit axis."""
    axes = tuple(antenna_role(dimension.label) or "n" for dimension in dataset.dims)
    return axes if axes.count("rx") == axes.count("tx") == 1 else None


def _part_fields(dtype: Any) -> tuple[str, ...]:
    """The real and imaginary fields of a compound type, or nothing."""
    fields = {name.lower(): name for name in dtype.names or ()}
    for real, imag in _PART_NAMES:
        if set(fields) == {real, imag}:
            return fields[real], fields[imag]
    return ()


class _DatasetFinder:
    """Collects the numeric datasets by name, without reading them."""

    def __init__(self, h5py: Any, is_matlab: bool) -> None:
        self._h5py = h5py
        self._is_matlab = is_matlab
        self._groups_seen: set[Any] = set()
        self.datasets: dict[str, Any] = {}
        # Octave's variables have its own names, and also answer to their paths.
        self.aliases: dict[str, str] = {}
        self.is_octave = False

    def visit(self, name: str, node: Any, depth: int) -> None:
        check_depth("groups or cells", depth)
        if any(mark in node.attrs for mark in ("MATLAB_empty", "MATLAB_sparse")):
            return
        if isinstance(node, self._h5py.Group):
            self._visit_group(name, node, depth)
        elif not isinstance(node, self._h5py.Dataset) or node.shape is None:
            return
        elif self._is_matlab and self._h5py.check_ref_dtype(node.dtype):
            self._visit_references(name, node, depth)
        elif is_numeric(node.dtype) or _part_fields(node.dtype):
            if node.attrs.get("MATLAB_class") not in (b"char", b"logical"):
                self.datasets[name] = node

    def _members(self, group: Any) -> dict[str, Any]:
        """Links other than hard ones repeat a dataset or lead out of the file."""
        if group.id in self._groups_seen:
            return {}
        self._groups_seen.add(group.id)
        return {
            key: group[key] for key in group if key not in ("#refs#", "#subsystem#")
            and isinstance(group.get(key, getlink=True), self._h5py.HardLink)
        }

    def _visit_group(self, name: str, group: Any, depth: int) -> None:
        if _OCTAVE_MARK in group.attrs:
            self._visit_octave(name, group, depth)
            return
        separator = "." if self._is_matlab else "/"
        for key, member in self._members(group).items():
            self.visit(f"{name}{separator}{key}" if name else key, member, depth + 1)

    def _visit_references(self, name: str, dataset: Any, depth: int) -> None:
        """Follow a cell array, or one field of a struct array."""
        check_size("a cell array", dataset.nbytes)
        is_cell = "MATLAB_class" in dataset.attrs
        owner, _, field = name.rpartition(".")
        for index, reference in enumerate(dataset[...].flat, 1):
            element = f"{name}{{{index}}}" if is_cell else f"{owner}({index}).{field}"
            self.visit(element, dataset.file[reference], depth + 1)

    def _visit_octave(self, name: str, group: Any, depth: int) -> None:
        kind, value = self._octave_value(name, group)
        if kind == "cell":
            for index, cell in self._octave_cells(value):
                self.visit(f"{name}{{{index}}}", cell, depth + 1)
        elif kind == "scalar struct":
            for field, member in self._members(value).items():
                self.visit(f"{name}.{field}", member, depth + 1)
        elif kind == "struct":
            for field, member in self._members(value).items():
                _, cells = self._octave_value(f"{name}.{field}", member)
                for index, cell in self._octave_cells(cells):
                    self.visit(f"{name}({index}).{field}", cell, depth + 1)
        elif kind and kind not in _OCTAVE_NOT_GAINS and "sparse" not in kind:
            self.visit(name, value, depth + 1)

    def _octave_value(self, name: str, group: Any) -> tuple[str, Any]:
        """Octave keeps each value in a group, beside the name of its type."""
        self.is_octave = True
        members = self._members(group)
        if "value" not in members or "OCTAVE_EMPTY_MATRIX" in group.attrs:
            return "", None
        self.aliases[group.name[1:]] = self.aliases[members["value"].name[1:]] = name
        kind = members["type"][()].decode() if "type" in members else "matrix"
        return kind, members["value"]

    def _octave_cells(self, cells: Any) -> list[tuple[int, Any]]:
        """The members are _0, _1 and so on, beside the cell's "dims"."""
        members = self._members(cells) if isinstance(cells, self._h5py.Group) else {}
        numbered = {int(key[1:]) + 1: cell for key, cell in members.items() if key != "dims"}
        return sorted(numbered.items())

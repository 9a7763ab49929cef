# SPDX-License-Identifier: GPL-3.0-or-later
"""HDF5, including the dialects of MATLAB v7.3 and Octave."""

from pathlib import Path
from typing import Any

from ..common import (
    MAX_NESTING,
    ChannelFileError,
    Contents,
    check_size,
    is_numeric,
    join_parts,
    require,
)

_PART_NAMES = (("real", "imag"), ("re", "im"), ("r", "i"), ("i", "q"))


def read_hdf5(path: Path) -> Contents:
    h5py = require("h5py", "HDF5 and MATLAB v7.3 files")
    with path.open("rb") as raw:
        is_matlab = raw.read(6) == b"MATLAB"
    with h5py.File(path, "r") as file:
        finder = _DatasetFinder(h5py, is_matlab)
        finder.visit("", file, 0)
        is_octave = any("OCTAVE_NEW_FORMAT" in d.parent.attrs for d in finder.datasets.values()
                        if not is_matlab)
        check_size("the unpacked data", sum(d.nbytes for d in finder.datasets.values()))
        contents = Contents("MATLAB v7.3" if is_matlab else "HDF5", {})
        contents.matlab_order = is_matlab or is_octave
        for name, dataset in finder.datasets.items():
            array = dataset[...]
            if parts := _part_fields(dataset.dtype):
                array = join_parts(array[parts[0]], array[parts[1]])
            # Column-major writers store their axes in reverse.
            contents.arrays[name] = array.T if contents.matlab_order else array
    return contents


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

    def visit(self, name: str, node: Any, depth: int) -> None:
        if depth > MAX_NESTING:
            raise ChannelFileError(f"groups or cells are nested more than {MAX_NESTING} deep")
        if "MATLAB_empty" in node.attrs or "MATLAB_sparse" in node.attrs:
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

    def _visit_group(self, name: str, group: Any, depth: int) -> None:
        if group.id in self._groups_seen:
            return
        self._groups_seen.add(group.id)
        separator = "." if self._is_matlab else "/"
        for key in group:
            # Other links repeat a dataset or lead out of the file.
            is_stored_here = isinstance(group.get(key, getlink=True), self._h5py.HardLink)
            if is_stored_here and key not in ("#refs#", "#subsystem#"):
                self.visit(f"{name}{separator}{key}" if name else key, group[key], depth + 1)

    def _visit_references(self, name: str, dataset: Any, depth: int) -> None:
        """Follow a cell array, or one field of a struct array."""
        check_size("a cell array", dataset.nbytes)
        is_cell = "MATLAB_class" in dataset.attrs
        owner, _, field = name.rpartition(".")
        for index, reference in enumerate(dataset[...].flat, 1):
            element = f"{name}{{{index}}}" if is_cell else f"{owner}({index}).{field}"
            self.visit(element, dataset.file[reference], depth + 1)

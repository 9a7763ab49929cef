# SPDX-License-Identifier: GPL-3.0-or-later
"""Chooses the variable that holds the channels, and gathers them from its cells."""

import re
from collections import Counter
from dataclasses import dataclass, field
from typing import Optional

import numpy as np

from .axes import (
    AmbiguousAxes, Axes, Reading, Size, ambiguity, infer_reading, named_reading, option
)
from .common import (
    MAX_RX, MAX_TX, ChannelFileError, Contents, Shape, describe_shape, join_parts, listing
)
from .layouts import folded_reading, infer_folded

_INDEX = re.compile(r"\{\d+\}|\(\d+\)")
_PART = re.compile(r"(?P<stem>.*?)[._/]?(?:(?P<real>r|re|real)|i|im|imag)", re.IGNORECASE)


@dataclass(eq=False)
class Candidate:
    """A variable that fits. The cells of a cell or struct array count as one variable."""

    name: str
    packets: list[tuple[np.ndarray, Reading]] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)
    doubt: Optional[AmbiguousAxes] = None

    def matrices(self, matlab_order: bool) -> np.ndarray:
        if self.doubt:
            raise AmbiguousAxes(f"{self.name}: {self.doubt}" if self.name else str(self.doubt))
        parts = [reading.extract(array, matlab_order) for array, reading in self.packets]
        return parts[0] if len(parts) == 1 else np.concatenate(parts)


def choose_variable(
    contents: Contents, size: Size, variable: Optional[str], axes: Optional[Axes]
) -> Candidate:
    joined = _join_named_parts(contents, variable)
    variables = _select(contents, variable)
    shaped, folded = [], []
    for name, arrays in variables.items():
        if not contents.is_table and (found := _from_own_axes(name, arrays, size, axes, contents)):
            shaped.append(found)
        elif len(arrays) == 1 and (found := _from_folded(name, arrays[0], size, axes, contents)):
            folded.append(found)
    fitting = shaped or folded
    if not fitting:
        raise ChannelFileError(_nothing_fits(variables, size, axes, contents.is_table))
    # Real arrays beside complex ones are nearly always settings or indices.
    best = [c for c in fitting if any(map(np.iscomplexobj, variables[c.name]))] or fitting
    chosen = best[0] if len(best) == 1 else _one_of_copies(best, variables, contents.matlab_order)
    names = {candidate.name for candidate in best}
    passed_over = [c.name for c in fitting if c.name not in names and variables[c.name][0].size > 1]
    if not np.iscomplexobj(variables[chosen.name][0]):
        passed_over += [c.name for c in folded if c.name not in names and c not in fitting]
    if passed_over:
        chosen.notes.append(f"read {chosen.name}, not {listing(passed_over)}; variable= chooses")
    chosen.notes += [joined[chosen.name]] if chosen.name in joined else []
    return chosen


def _join_named_parts(contents: Contents, variable: Optional[str]) -> dict[str, str]:
    """Make H of H_re and H_im, unless one of them is asked for. Returns a note for each."""
    arrays, notes = contents.arrays, {}
    parts = {
        (match["stem"], bool(match["real"])): name
        for name, array in arrays.items()
        if (match := _PART.fullmatch(name)) and name != variable and not np.iscomplexobj(array)
    }
    for (stem, is_real), real in parts.items():
        imag, name = parts.get((stem, False)), stem or real
        if is_real and imag and arrays[real].shape == arrays[imag].shape and stem not in arrays:
            arrays[name] = join_parts(arrays.pop(real), arrays.pop(imag))
            notes[name] = f"{real} and {imag} read as real and imaginary parts"
    return notes


def _select(contents: Contents, variable: Optional[str]) -> dict[str, list[np.ndarray]]:
    """Group the arrays at or under `variable` by their names without indices."""
    arrays = {name: array for name, array in contents.arrays.items() if array.size}
    if not arrays:
        raise ChannelFileError("it holds no numeric array with anything in it")
    wanted = re.sub(r"\{:?\}|\(:\)", "", variable or "").strip("/")
    pattern = re.compile(re.escape(wanted) + r"($|[./{(])" if wanted else "")
    groups: dict[str, list[np.ndarray]] = {}
    for name, array in arrays.items():
        plain = _INDEX.sub("", name)
        if pattern.match(name):
            groups.setdefault(wanted + _INDEX.sub("", name[len(wanted):]), []).append(array)
        elif pattern.match(plain):
            groups.setdefault(plain, []).append(array)
    if not groups:
        names = listing(dict.fromkeys(_INDEX.sub("", name) for name in arrays), most=20)
        raise ChannelFileError(
            f"variable={variable!r} names no numeric array; "
            + (f"there are: {names}" if names else "this format has no variables")
        )
    return groups


def _from_folded(
    name: str, array: np.ndarray, size: Size, axes: Optional[Axes], contents: Contents
) -> Optional[Candidate]:
    try:
        reading = folded_reading(array, axes, size) if axes else infer_folded(array, size, contents)
    except AmbiguousAxes as doubt:
        return Candidate(name, doubt=doubt)
    if reading is None:
        return None
    notes = [reading.note] if reading.note else []
    rows, n_rx = contents.block_rows, reading.size[0]
    if rows and rows * array.shape[1] % (array.size // reading.shape[reading.position("...")]):
        notes.append(f"the rows are set in blocks of {rows}, which does not suit n_rx={n_rx}")
    return Candidate(name, [(array, reading)], notes)


def _from_own_axes(
    name: str, arrays: list[np.ndarray], size: Size, axes: Optional[Axes], contents: Contents
) -> Optional[Candidate]:
    found = Candidate(name)
    if axes is None:
        try:
            axes = _shared_axes(arrays, size, contents.matlab_order, found.notes)
        except AmbiguousAxes as doubt:
            return Candidate(name, doubt=doubt)
    if axes is None:
        return None
    left_out: Counter[Shape] = Counter()
    for array, reading in zip(arrays, _packet_readings(arrays, axes, size)):
        if reading:
            found.packets.append((array, reading))
        else:
            left_out[array.shape] += 1
    if len(sizes := {reading.size for _, reading in found.packets}) > 1:
        shapes = listing(map(describe_shape, sorted(sizes)))
        found.doubt = AmbiguousAxes(f"it has matrices of sizes {shapes}; give n_rx= and n_tx=")
    if left_out:
        found.notes.append(
            f"read {len(found.packets)} of {len(arrays)} packets; left out "
            f"{sum(left_out.values())} of other sizes ({_shape_counts(left_out)})"
        )
    return found if found.packets else None


def _packet_readings(arrays: list[np.ndarray], axes: Axes, size: Size) -> list[Optional[Reading]]:
    def fit(array: np.ndarray) -> Optional[Reading]:
        reading = named_reading(array, axes)
        return reading if reading and size.allows(*reading.size) else None

    if size.n_tx != 1:
        return [fit(array) for array in arrays]
    # A single stream may be stored without its axis. Beside packets that fit, one with the
    # most axes lacks none: it has more streams.
    most_axes = max(array.ndim for array in arrays)
    readings = [fit(a) or (fit(a[..., None]) if a.ndim < most_axes else None) for a in arrays]
    return readings if any(readings) else [fit(array[..., None]) for array in arrays]


def _shared_axes(
    arrays: list[np.ndarray], size: Size, matlab_order: bool, notes: list[str]
) -> Optional[Axes]:
    """One naming of the axes for all the cells: those that are clear settle the others."""
    samples = list({array.shape: array for array in arrays}.values())
    readings: list[Reading] = []
    doubts = []
    for array in samples:
        try:
            readings += filter(None, [infer_reading(array, size, matlab_order)])
        except AmbiguousAxes as doubt:
            doubts.append(doubt)
    most_axes = max(array.ndim for array in samples)
    readings = [reading for reading in readings if len(reading.shape) <= most_axes] or readings
    rank = max((len(reading.shape) for reading in readings), default=0)
    if doubts and rank < 3:
        raise doubts[0]
    distinct = list({r.axes: r for r in readings if len(r.shape) == rank}.values())
    if len(distinct) > 1:
        raise ambiguity(distinct[0].shape, distinct)
    if not distinct:
        return None
    reading = distinct[0]
    if _others_show_transpose(reading, samples):
        axes = tuple({"rx": "tx", "tx": "rx"}.get(name, name) for name in reading.axes)
        notes.append(f"read as {option(axes)}, the order that the packets of other sizes show")
        return axes
    notes += [reading.note] if reading.note else []
    return reading.axes


def _others_show_transpose(reading: Reading, samples: list[np.ndarray]) -> bool:
    """A square packet cannot show which axis is tx, but others can: it is the shorter one."""
    others = [named_reading(a, reading.axes) for a in samples if a.ndim == len(reading.shape)]
    sizes = [other.size for other in others if other and max(other.size) <= MAX_TX]
    leanings = {n_rx < n_tx for n_rx, n_tx in sizes if n_rx != n_tx}
    return reading.size[0] == reading.size[1] and leanings == {True}


def _one_of_copies(
    candidates: list[Candidate], variables: dict[str, list[np.ndarray]], matlab_order: bool
) -> Candidate:
    """Capture tools save raw and scaled copies of one channel. Anything else is the user's call."""
    chosen, *others = sorted(candidates, key=lambda candidate: candidate.name.count("."))
    if not any(candidate.doubt for candidate in candidates):
        matrices = chosen.matrices(matlab_order)
        if all(_differ_only_in_gain(matrices, c.matrices(matlab_order)) for c in others):
            chosen.notes.append(
                f"read {chosen.name}; {listing(c.name for c in others)} holds the same channels "
                "apart from gain, and variable= chooses"
            )
            return chosen
    choices = (f'variable="{c.name}" ({_describe(variables[c.name])})' for c in candidates)
    doubt = f". Also, in {chosen.name}: {chosen.doubt}" if chosen.doubt else ""
    raise ChannelFileError(f"several variables fit; give {listing(choices, ' or ')}{doubt}")


def _differ_only_in_gain(first: np.ndarray, second: np.ndarray) -> bool:
    def directions(matrices: np.ndarray) -> np.ndarray:
        with np.errstate(all="ignore"):
            return matrices / np.abs(matrices).max(axis=(1, 2), keepdims=True)

    if first.shape != second.shape or first[0].size == 1:
        return False
    return np.allclose(directions(first), directions(second), rtol=0, atol=1e-5, equal_nan=True)


def _shape_counts(counts: Counter[Shape]) -> str:
    return listing(f"{count} of {describe_shape(shape)}" for shape, count in counts.items())


def _describe(arrays: list[np.ndarray]) -> str:
    if len(arrays) == 1:
        return describe_shape(arrays[0].shape)
    return _shape_counts(Counter(array.shape for array in arrays))


def _nothing_fits(
    variables: dict[str, list[np.ndarray]], size: Size, axes: Optional[Axes], is_table: bool
) -> str:
    largest_first = sorted(variables.items(), key=lambda item: -sum(a.size for a in item[1]))
    found = listing((f"{name} ({_describe(arrays)})" for name, arrays in largest_first), most=4)
    if "" in variables:
        array = variables[""][0]
        kind = "a table" if is_table else "a list" if array.ndim == 1 else "an array"
        found = f"{kind} of {describe_shape(array.shape)} numbers"
    asked = [f"{name}={count}" for name, count in vars(size).items() if count]
    asked += [option(axes)] if axes else []
    if not size.is_known:
        return (
            f"cannot tell the size of the matrices{' from ' * bool(asked)}{', '.join(asked)}; "
            f"give n_rx= and n_tx= (n_tx <= {MAX_TX}, n_tx <= n_rx <= {MAX_RX}). It holds {found}"
        )
    return (
        f"no whole number of matrices fits {', '.join(asked)}; it holds {found}. "
        "Check n_rx= and n_tx=, or give the order with axes="
    )

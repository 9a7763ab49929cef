# SPDX-License-Identifier: GPL-3.0-or-later
"""Gathers a file's arrays into variables. The cells of a cell or struct array count as one."""

import re
from collections import Counter
from dataclasses import replace
from typing import Iterable, Optional

import numpy as np

from .common import ChannelFileError, Shape, describe_shape, join_parts, listing
from .labelled import Contents, Labelled, placeholder
from .request import Request, Size

Variables = dict[str, list[Labelled]]

_INDEX = re.compile(r"\{\d+\}|\(\d+\)")
_PART = re.compile(r"(?P<stem>.*?)[._/]?(?:(?P<real>r|re|real)|i|im|imag)", re.IGNORECASE)
_NOTHING = Labelled(np.empty((0, 0)))


def gather(contents: Contents, request: Request) -> tuple[Variables, dict[str, str]]:
    """Return the variables that may hold the channels, and a note for each that was joined."""
    wanted = re.sub(r"\{:?\}|\(:\)", "", request.variable or "").strip("/")
    wanted = contents.aliases.get(wanted, wanted)
    arrays = dict(contents.arrays)
    if not total_size(arrays.values()):
        raise ChannelFileError("it holds no numeric array with anything in it")
    notes = _join_named_parts(arrays, wanted)
    variables = _at_or_under(arrays, wanted) or _fields_named(arrays, wanted)
    if not variables:
        names = listing(_at_or_under(arrays, ""), most=20)
        raise ChannelFileError(
            f"variable={request.variable!r} names no numeric array; "
            + (f"there are: {names}" if names else "this format has no variables")
        )
    return _without_scalars(variables, request.size), notes


def total_size(arrays: Iterable[Labelled]) -> int:
    return sum(array.values.size for array in arrays)


def shape_counts(shapes: Iterable[Shape]) -> str:
    counts = Counter(shapes)
    return listing(f"{count} of {describe_shape(shape)}" for shape, count in counts.items())


def describe_variable(arrays: list[Labelled]) -> str:
    if len(arrays) == 1:
        return describe_shape(arrays[0].values.shape)
    return shape_counts(array.values.shape for array in arrays)


def _join_named_parts(arrays: dict[str, Labelled], wanted: Optional[str]) -> dict[str, str]:
    """Make H of H_re and H_im, unless one of them is asked for."""
    notes = {}
    parts = {
        (match["stem"], bool(match["real"])): name
        for name, array in arrays.items()
        if (match := _PART.fullmatch(name)) and name != wanted and not array.is_complex
    }
    for (stem, is_real), real in parts.items():
        imag, name = parts.get((stem, False)), stem or real
        if not is_real or not imag or stem in arrays:
            continue
        if arrays[real].values.shape == arrays[imag].values.shape:
            arrays[name] = _joined(arrays.pop(real), arrays.pop(imag))
            notes[name] = f"{real} and {imag} read as real and imaginary parts"
    return notes


def _joined(real: Labelled, imag: Labelled) -> Labelled:
    values = placeholder(real.values.shape, np.result_type(real.values.dtype, np.complex64))
    return replace(real, values=values,
                   fetch=lambda cut: join_parts(real.read(cut), imag.read(cut)))


def _at_or_under(arrays: dict[str, Labelled], wanted: str) -> Variables:
    """Group the arrays by their names without indices."""
    pattern = re.compile(re.escape(wanted) + r"($|[./{(])" if wanted else "")
    groups: dict[str, dict[str, Labelled]] = {}
    for name, array in arrays.items():
        plain = _INDEX.sub("", name)
        if pattern.match(name):
            rest = name[len(wanted):]
            groups.setdefault(wanted + _INDEX.sub("", rest), {})[rest] = array
        elif pattern.match(plain):
            groups.setdefault(plain, {})[name] = array
    return {name: _in_their_places(cells) for name, cells in groups.items()
            if total_size(cells.values())}


def _in_their_places(cells: dict[str, Labelled]) -> list[Labelled]:
    """Keep a place for each cell that holds no numbers, so that index= counts as the file does."""
    filled = [array for array in cells.values() if array.values.size]
    indices = [_INDEX.findall(name) for name in cells]
    if len(filled) == 1 or any(len(found) != 1 for found in indices):
        return filled
    numbered = {int(found[0][1:-1]): array for found, array in zip(indices, cells.values())}
    return [numbered.get(number, _NOTHING) for number in range(1, max(numbered) + 1)]


def _fields_named(arrays: dict[str, Labelled], wanted: str) -> Variables:
    groups = _at_or_under(arrays, "")
    return {name: group for name, group in groups.items() if name.endswith(f".{wanted}")}


def _without_scalars(variables: Variables, size: Size) -> Variables:
    """A scalar is a setting, such as the carrier frequency, and not a 1x1 channel."""

    def is_setting(arrays: list[Labelled]) -> bool:
        is_asked_for = size.n_rx == 1 and any(array.is_complex for array in arrays)
        return all(array.values.size <= 1 for array in arrays) and not is_asked_for

    return {name: a for name, a in variables.items() if not is_setting(a)} or variables

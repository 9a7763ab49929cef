# SPDX-License-Identifier: GPL-3.0-or-later
"""The text that Octave's ``save`` writes by default, whatever the file's extension."""

import math
import re
from typing import Iterator, NamedTuple

import numpy as np

from ..common import ChannelFileError, Shape, check_depth, describe_shape
from ..labelled import Contents, Labelled
from .text_numbers import parse_number

_NAME = re.compile(r"^# name: (.*)\n(?=# type: )", re.MULTILINE)
_KEYWORD = re.compile(r"^# (\w+): (.*)$", re.MULTILINE)
_MATRIX = re.compile(r"(float |u?int\d+ )?(complex )?matrix")
_PACKED = re.compile(r"^# type: .*(diagonal|sparse|permutation)", re.MULTILINE)
# Their "length" counts the sections that follow and belong to them.
_OWNERS = ("scalar struct", "struct", "class", "function handle")


class _Section(NamedTuple):
    name: str
    keywords: dict[str, str]
    words: list[str]

    @property
    def kind(self) -> str:
        return self.keywords["type"].removeprefix("global ")

    @property
    def shape(self) -> Shape:
        rank = self.size("ndims")
        lengths = self.words[:rank] or [self.keywords.get(key, "") for key in ("rows", "columns")]
        return tuple(map(self._whole, lengths))

    def size(self, keyword: str) -> int:
        return self._whole(self.keywords.get(keyword, "0"))

    def _whole(self, word: str) -> int:
        if not word.isdecimal():
            raise ChannelFileError(f"the size of {self.name} is missing or is not a whole number")
        return int(word)


def is_octave_text(text: str) -> bool:
    return _NAME.search(text) is not None


def read_octave_text(text: str) -> Contents:
    pieces = _NAME.split(text)[1:]
    sections = map(_section, pieces[::2], pieces[1::2])
    contents = Contents("Octave text", {})
    for section in sections:
        contents.arrays.update(_walk(section.name, section, sections, 0))
    if not contents.arrays and (packed := _PACKED.search(text)):
        raise ChannelFileError(f"Octave saved a {packed[1]} matrix, so save full(H) instead")
    return contents


def _section(name: str, body: str) -> _Section:
    keywords = {key: value.strip() for key, value in _KEYWORD.findall(body)}
    return _Section(name.strip(), keywords, re.sub(r"(?m)^#.*", "", body).split())


def _members(name: str, count: int, sections: Iterator[_Section]) -> Iterator[_Section]:
    for found in range(count):
        if (member := next(sections, None)) is None:
            raise ChannelFileError(f"the file ends after {found} of the {count} members of {name}")
        yield member


def _walk(
    name: str, section: _Section, rest: Iterator[_Section], depth: int
) -> Iterator[tuple[str, Labelled]]:
    """Yield the matrices in a value, whose members are the next sections of `rest`."""
    check_depth("cells and structs", depth)
    if _MATRIX.fullmatch(section.kind):
        yield name, Labelled(_matrix(name, section), column_major=True)
    elif section.kind == "cell":
        for index, cell in enumerate(_members(name, math.prod(section.shape), rest), 1):
            yield from _walk(f"{name}{{{index}}}", cell, rest, depth + 1)
    elif section.kind in _OWNERS:
        for field in _members(name, section.size("length"), rest):
            if section.kind == "struct" and field.kind == "cell":
                # A struct array holds each field as a cell, with one value for each element.
                for index, value in enumerate(_members(name, math.prod(field.shape), rest), 1):
                    yield from _walk(f"{name}({index}).{field.name}", value, rest, depth + 1)
            else:
                yield from _walk(f"{name}.{field.name}", field, rest, depth + 1)


def _matrix(name: str, section: _Section) -> np.ndarray:
    rank, shape = section.size("ndims"), section.shape
    values = [parse_number(word.replace("NA", "NaN")) for word in section.words[rank:]]
    if None in values or len(values) != math.prod(shape):
        raise ChannelFileError(f"{name} does not hold the {describe_shape(shape)} numbers it names")
    return np.array(values).reshape(shape, order="F" if rank else "C")

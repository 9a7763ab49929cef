# SPDX-License-Identifier: GPL-3.0-or-later
"""The text that Octave's ``save`` writes by default, whatever the file's extension."""

import math
import re
from typing import Optional

import numpy as np

from ..common import ChannelFileError, Contents, describe_shape
from .text_numbers import parse_number

_NAME = re.compile(r"^# name: (.*)\n(?=# type: )", re.MULTILINE)
_KEYWORD = re.compile(r"^# (\w+): (.*)$", re.MULTILINE)
_MATRIX = re.compile(r"(global )?(float |u?int\d+ )?(complex )?matrix")


def is_octave_text(text: str) -> bool:
    return _NAME.search(text) is not None


def read_octave_text(text: str) -> Contents:
    contents = Contents("Octave text", {}, matlab_order=True)
    sections = _NAME.split(text)[1:]
    for name, body in zip(sections[::2], sections[1::2]):
        array = _read_matrix(name.strip(), body)
        if array is not None:
            contents.arrays[name.strip()] = array
    return contents


def _read_matrix(name: str, body: str) -> Optional[np.ndarray]:
    keywords = {key: value.strip() for key, value in _KEYWORD.findall(body)}
    if keywords["type"] in ("cell", "struct"):
        raise ChannelFileError(
            f"{name} is a {keywords['type']} array in Octave's text format; save it with -v7"
        )
    if not _MATRIX.fullmatch(keywords["type"]):
        return None
    cells = re.sub(r"(?m)^#.*", "", body).replace("NA", "NaN").split()
    rank = int(keywords.get("ndims", 0))
    shape = tuple(map(int, cells[:rank] if rank else (keywords["rows"], keywords["columns"])))
    values = [parse_number(cell) for cell in cells[rank:]]
    if None in values or len(values) != math.prod(shape):
        raise ChannelFileError(f"{name} does not hold the {describe_shape(shape)} numbers it names")
    return np.array(values).reshape(shape, order="F" if rank else "C")

# SPDX-License-Identifier: GPL-3.0-or-later
"""I and Q as text: in columns, a pair for each antenna, or in one run."""

import io
import itertools
import re
from collections import Counter
from pathlib import Path
from typing import Iterator, Optional

import numpy as np

from ...channel_files.common import ChannelFileError
from ...channel_files.formats.text import encoding_of, looks_like_text, without_typography
from ..recording import Recording
from ..stream import PIECE_BYTES, ByteStream

_MOST_COLUMNS = 17  # longer lines are a run
_COMMENT = re.compile(r"(?m)(?:^|(?<=\s))(?:#(?![A-Z/0]+[!?]|N/A)|%|//).*")
_ASSIGNMENT = re.compile(r"(?m)^[^\[\n]*[=(] *(?=\[)")
_IMAGINARY = re.compile(r"(?<=[\d.]) *\+? *([-+]) *([\d.]+(?:[eE][-+]?\d+)?)[ij]\b")
_NEGATIVE = re.compile(r"\(([\d.]+)\)")  # as a spreadsheet writes it
_TITLE = re.compile(r"(?m)^.*[a-df-hk-zA-DF-Z].*$")
_SEPARATORS = str.maketrans(dict.fromkeys(",;|\t\"'[](){}", " "))


def is_text(head: bytes) -> bool:
    head = head[:1 << 16]
    return looks_like_text(head) and len(re.findall(rb"\d", head)) > len(head) // 50


def _blocks(stream: ByteStream) -> Iterator[str]:
    """Of whole lines, or of whole numbers where a line has no end."""
    text = io.TextIOWrapper(stream, encoding_of(stream.head()[:4096]), "replace")  # type: ignore
    spare = ""
    while more := text.read(PIECE_BYTES):
        block = spare + without_typography(more)
        ends = block.rfind("\n") + 1
        if not ends:
            last = re.match(r"(?s).*(?:[;\t|]|[ij][ ,]|,(?=-)|\d (?=-?[\d.,]+ -?\d))", block)
            ends = last.end() if last else block.rfind(",") + 1 or block.rfind(" ") + 1
            ends = ends or len(block)
        yield block[:ends]
        spare = block[ends:]
    yield spare


def _has_decimal_commas(text: str) -> bool:
    """Commas that part numbers would also stand before minus signs."""
    numbers = _TITLE.sub("", _COMMENT.sub("", text))
    return ("." not in numbers and not re.search(r"\d,-", numbers)
            and bool(re.search(r'\d,\d+(?:[eE][-+]?\d+)?(?:[;\t|" ]+,?"?|\n)[-+]?\d+,\d', numbers))
            and ("-" in numbers or bool(re.search(r'\d[;\t|" ]+,?"?\d', numbers))))


def _rows(block: str, has_decimal_commas: bool) -> list[list[str]]:
    if re.search("[#%/]", block):
        block = _COMMENT.sub("", block)
    if has_decimal_commas:
        block = re.sub(r"(?<=\d),(?=\d)", ".", block)
    if "[" in block or "(" in block:
        block = _NEGATIVE.sub(r"-\1", _ASSIGNMENT.sub("", block))
    if "i" in block or "j" in block:
        block = _IMAGINARY.sub(r" \1\2", block)
    return [line.split() for line in block.translate(_SEPARATORS).split("\n")]


def _is_number(cell: str) -> bool:
    try:
        float(cell)
    except ValueError:
        return False
    return True


class _Table:
    """The layout, as the first block shows it."""

    def __init__(self, rows: list[list[str]]) -> None:
        numeric = {line: row for line, row in enumerate(rows[:2000])
                   if row and all(map(_is_number, row[:_MOST_COLUMNS]))}
        if not numeric:
            raise ChannelFileError("it is text with no row of numbers alone; give I and Q in "
                                   "columns or in one run")
        widths = Counter(len(row) for row in numeric.values())
        usual = max(widths, key=lambda width: width * widths[width])
        self.columns = usual if usual <= _MOST_COLUMNS and len(numeric) > 2 else None
        self.titles = next(line for line, row in numeric.items() if len(row) == usual)
        self.has_index = False
        if self.columns and self.columns > 1:
            first = [float(row[0]) for row in numeric.values() if len(row) == usual]
            self.has_index = len(first) > 8 and bool((np.diff(first) > 0).all())
        if self.columns and self.columns > 1 and (self.columns - self.has_index) % 2:
            if not self.has_index or self.columns > 2:
                raise ChannelFileError(f"it has {self.columns - self.has_index} columns of values; "
                                       "I and Q need two for each antenna")
        if not self.columns and len(numeric) == 2 and len(widths) == 1 and usual > _MOST_COLUMNS:
            raise ChannelFileError("it has two long rows; put I and Q in columns, or in turn")

    def values(self, rows: list[list[str]], first_line: int) -> np.ndarray:
        try:
            if not self.columns:
                return np.array(list(itertools.chain.from_iterable(rows)), float)
            table = np.array([row for row in rows if row], float).reshape(-1, self.columns)
            if len(table) == sum(map(bool, rows)):
                return table[:, self.has_index:]
        except ValueError:
            pass
        for line, row in enumerate(rows, first_line):
            if wrong := [cell for cell in row if not _is_number(cell)]:
                raise ChannelFileError(f"line {line:,}: {wrong[0][:30]!r} is not a number")
            if row and self.columns and len(row) != self.columns:
                break
        raise ChannelFileError(f"line {line:,} has {len(row)} of the {self.columns} columns that "
                               "the others have")


def read_text(path: Path, stream: ByteStream, antennas: Optional[int]) -> Recording:
    blocks = _blocks(stream)
    first = next(blocks)
    first += next(blocks, "")  # a title may be all that has a line end
    has_decimal_commas = _has_decimal_commas(first[:1 << 16])
    rows = _rows(first, has_decimal_commas)
    table = _Table(rows)

    def pieces(rows: list[list[str]]) -> Iterator[bytes]:
        line = table.titles + 1
        for rows in itertools.chain([rows], (_rows(block, has_decimal_commas) for block in blocks)):
            with np.errstate(over="ignore"):
                yield table.values(rows, line).astype("<f4").tobytes()
            line += len(rows) - 1

    recording = Recording(path, stream, pieces(rows[table.titles:]), stated=frozenset({"dtype"}))
    if table.has_index:
        recording.assumed.append("that the first column counts the samples")
    if not antennas and (pairs := ((table.columns or 0) - table.has_index) // 2) > 1:
        recording.antennas = pairs
        recording.assumed.append(f"{pairs} antennas, one for each two columns (--antennas)")
    return recording

# SPDX-License-Identifier: GPL-3.0-or-later
"""Text files: from bytes to lines of cells."""

import codecs
import csv
import re
from pathlib import Path
from typing import Optional

import numpy as np

from ..common import (MAX_TABLE_LINES, MAX_TEXT_BYTES, MAX_TEXT_NUMBERS, ChannelFileError,
                      check_count, check_size)
from ..labelled import Contents
from .octave import is_octave_text, read_octave_text
from .text_numbers import parse_number
from .text_rows import Row
from .text_table import build_table

_BYTE_ORDER_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8-sig"),
)
_TYPOGRAPHY = {"\u2212": "-", "\u2013": "-", "\xa0": " ", "\u202f": " ", "\ufeff": "", "\x1a": ""}
_CONTROL = re.compile(r"[\x00-\x08\x0e-\x19\x1b-\x1f]")
# #N/A and #DIV/0! are a spreadsheet's missing values, not comments.
_COMMENT = re.compile(r"(?:^|\s)(?:#(?!N/A|[A-Z/0]+[!?]|##+[,;\t])|%|//)")
_CONSOLE_OUTPUT = re.compile(
    r"^ *(?:Columns? \d+(?: (?:through|to|and) \d+)?:?|[\d.]+e[-+]\d+ +\*) *$"
    r"|\[[^\[\n]*\.\.\.|^ *\.\.\.",
    re.MULTILINE,
)
_DELIMITERS = (";", "\t", "|", ",", " ")
_SPACED_SUM = re.compile(r" +([-+]) +(?=\S*[ijIJ])| +(\+)(?=\S*[ijIJ])")
_SAMPLE_LINES = 200


def encoding_of(head: bytes) -> str:
    for mark, encoding in _BYTE_ORDER_MARKS:
        if head.startswith(mark):
            return encoding
    for encoding, high_bytes in (("utf-16-le", head[1::2]), ("utf-16-be", head[::2])):
        if high_bytes.count(0) > 0.9 * len(high_bytes):
            return encoding
    return "utf-8"


def looks_like_text(head: bytes) -> bool:
    text = head.decode(encoding_of(head), "replace")
    return not _CONTROL.search(text) and sum(map(str.isascii, text)) > 0.7 * len(text)


def read_decoded(path: Path) -> str:
    check_size("the text file", path.stat().st_size, MAX_TEXT_BYTES)
    text = decode_text(path.read_bytes())
    check_count("numbers", _count_cells(text), MAX_TEXT_NUMBERS)
    return text


def _count_cells(text: str) -> int:
    """Roughly, and without making an object of each. "1 + 2i" is two."""
    is_blank = np.frombuffer(text.encode(), np.uint8) <= ord(" ")
    words = np.count_nonzero(is_blank[:-1] & ~is_blank[1:]) - text.count(" + ") - text.count(" - ")
    return max(int(words), max(map(text.count, ";\t|,")) + text.count("\n"))


def read_text(path: Path) -> Contents:
    text = read_decoded(path)
    if is_octave_text(text):
        return read_octave_text(text)
    check_count("lines", max(text.count("\n"), text.count("]")), MAX_TABLE_LINES)
    if console := _CONSOLE_OUTPUT.search(text):
        number = text.count("\n", 0, console.start()) + 1
        raise ChannelFileError(
            f"line {number}: {console[0].strip()[:40]!r} marks console output that is wrapped, "
            "scaled or cut short; save the array with writematrix or numpy.savetxt"
        )
    lines = _split_lines(text)
    delimiter = _find_delimiter([line for _, line, is_comment in lines if not is_comment])
    rows = [_read_row(*line, delimiter) for line in lines]
    _check_decimal_mark(rows)
    return build_table(rows)


def decode_text(data: bytes) -> str:
    # Numbers are ASCII in every legacy code page, so only titles can be garbled.
    text = without_typography(data.decode(encoding_of(data[:4096]), "replace"))
    return text.replace("\r\n", "\n").replace("\r", "\n")


def without_typography(text: str) -> str:
    for fancy, plain in _TYPOGRAPHY.items():
        text = text.replace(fancy, plain)
    return text


def _split_lines(text: str) -> list[tuple[int, str, bool]]:
    """Return (line number, text, is a comment), with array literals opened into rows."""
    lines = []
    is_literal = re.search(r"(?m)(?:^ *|= *|\()\[[\s\[(]*[-+.\d]", text) is not None
    for number, line in enumerate(text.split("\n"), 1):
        code, *comment = _COMMENT.split(line, 1) if re.search("[#%/]", line) else (line,)
        if comment and not code.strip():
            lines.append((number, comment[0], True))
        elif is_literal:
            lines += [(number, row, False) for row in _literal_rows(code)]
        else:
            lines.append((number, code, False))
    return lines


def _literal_rows(line: str) -> list[str]:
    """Split ``H = [1 2; 3 4];`` or ``[[1, 2], [3, 4]]`` into its rows."""
    line = re.sub(r"^[^\[]*[=(] *(?=\[)|(?<=\])(?:, *dtype=.*)?\)", "", line)
    # NumPy pads between the parts: [1.  -2.5j].
    line = re.sub(r"(?<=[\d.]) +(?=[-+][\d.]+(?:e[-+]\d+)?j)", "", line)
    rows = [row.strip(" \t,") for row in re.split(r"[\[\];]", line)]
    return [row for row in rows if row] or [""]


def _split_cells(line: str, delimiter: str) -> list[str]:
    if delimiter == " ":
        line = _SPACED_SUM.sub(r"\1\2", line.replace("\t", " ")).strip()
    if '"' in line:
        cells = next(csv.reader([line], delimiter=delimiter, skipinitialspace=True))
    elif "(" in line:
        cells = re.split(rf"[{delimiter}](?![^()]*\))", line)
    else:
        cells = line.split(delimiter)
    cells = [cell.strip().strip("'") for cell in cells]
    return [cell for cell in cells if cell] if delimiter == " " else cells


def _find_delimiter(lines: list[str]) -> str:
    """Pick the delimiter that leaves the most characters inside well-formed numbers."""
    filled = [line for line in lines if line.strip()]
    sample = filled[:: max(1, len(filled) // _SAMPLE_LINES)]

    def score(delimiter: str) -> int:
        used_in = [line for line in sample if delimiter in line or delimiter == " "]
        cells = [cell for line in used_in for cell in _split_cells(line, delimiter)]
        numbers = [cell for cell in cells if parse_number(cell, True) is not None]
        return sum(map(str.isalnum, "".join(numbers)))

    scores = {delimiter: score(delimiter) for delimiter in _DELIMITERS}
    # Splitting at spaces also finds numbers in titles, so it must win clearly.
    scores[" "] = scores[" "] * 4 // 5
    return max(_DELIMITERS, key=scores.__getitem__) if any(scores.values()) else " "


def _read_row(number: int, line: str, is_comment: bool, delimiter: str) -> Row:
    cells = _split_cells(line, delimiter)
    values = [parse_number(cell, "," in cell) for cell in cells]
    return Row(number, cells, values, is_comment)


def _check_decimal_mark(rows: list[Row]) -> None:
    """Refuse a mix of 1,5 and 1.5, in which one of the marks may be grouping thousands."""

    def first_with(mark: str) -> Optional[str]:
        for row in rows:
            if not row.is_comment and row.is_all_numbers():
                for cell in row.cells:
                    if mark in cell and not cell.startswith("("):
                        return f"{cell!r} on line {row.number}"
        return None

    if (comma := first_with(",")) and (point := first_with(".")):
        raise ChannelFileError(
            f"{comma} and {point} mix decimal marks; use one, and no thousands separators"
        )

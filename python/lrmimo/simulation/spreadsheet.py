# SPDX-License-Identifier: GPL-3.0-or-later
"""Reads a CSV file as we wrote it, or as a spreadsheet has saved it again."""

import csv
import re
from dataclasses import dataclass
from decimal import Decimal, InvalidOperation
from pathlib import Path
from typing import Any

from ..channel_files.formats.text import decode_text
from .files import PathLike

_GROUPED = re.compile(r"\d{1,3}([,. '])\d{3}(\1\d{3})*")
_TRUTHS = {"1": True, "0": False, "1.0": True, "0.0": False, "true": True, "false": False}


@dataclass(frozen=True)
class Row:
    line: int
    cells: dict[str, str]
    decimal_mark: str

    def read(self, column: str, kind: type, default: Any = None) -> Any:
        """A whole number may lack digits only if it is the `default`, as 1E+05 may be."""
        text = self.cells[column]
        try:
            if not text:
                raise ValueError("is empty")
            if kind is bool and text.lower() not in _TRUTHS:
                raise ValueError("is neither 0 nor 1")
            if kind is int:
                return self._whole(text, default)
            if kind is float:
                return float(_number(text))
            return _TRUTHS[text.lower()] if kind is bool else text
        except ValueError as fault:
            raise ValueError(f"line {self.line}, column {column}: {text!r} {fault}") from None

    def _whole(self, text: str, default: Any) -> int:
        if (grouped := _GROUPED.fullmatch(text)) and grouped[1] != self.decimal_mark:
            return int(text.replace(grouped[1], ""))
        number = _number(text)
        if number != number.to_integral_value():
            raise ValueError("is not a whole number")
        if number.adjusted() >= len(number.as_tuple().digits) and number != default:
            raise ValueError("has lost its last digits, as long numbers do when a spreadsheet "
                             "saves them; type the whole number in, or go back to the original")
        return int(number)


def _number(text: str) -> Decimal:
    try:
        if (number := Decimal(text.replace(",", "."))).is_finite():
            return number
    except InvalidOperation:
        pass
    raise ValueError("is not a number; a spreadsheet may have taken it for a date or for text")


def read_rows(path: PathLike, fraction: str) -> list[Row]:
    """The rows that hold anything. The column `fraction` shows the file's decimal mark."""
    lines = decode_text(Path(path).read_bytes()).split("\n")
    numbered = [(number, line) for number, line in enumerate(lines, 1)
                if line.strip(',;\t" ') and not line.lower().startswith("sep=")]
    if not numbered:
        return []
    delimiter = max(",;\t", key=numbered[0][1].count)
    titles, *table = ([cell.strip() for cell in next(csv.reader([line], delimiter=delimiter))]
                      for _, line in numbered)
    rows = []
    for (number, _), values in zip(numbered[1:], table):
        if any(titles[len(values):]):
            raise ValueError(f"line {number} is cut short")
        if any(values[len(titles):]):
            raise ValueError(f"line {number} has more cells than there are titles")
        cells = dict(zip(titles, values))
        rows.append(Row(number, cells, "," if "," in cells.get(fraction, "") else "."))
    return rows

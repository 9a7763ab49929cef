# SPDX-License-Identifier: GPL-3.0-or-later
"""Text files: from lines of cells to a table of numbers, with no row lost."""

import re
from collections import Counter
from itertools import groupby
from typing import NamedTuple, Optional

import numpy as np

from ..common import ChannelFileError, Contents, listing
from .text_numbers import Number

_MISSING = re.compile(r"n/?a|null|none|[-?]+|#.*", re.IGNORECASE)
_STARTS_AS_NUMBER = re.compile(r"[(\[]?[-+]?[.,]?\d(?!\d*(?:x\d|[-/]\d+[-/]\d|:\d))")
_INDEX_TITLE = re.compile(
    r"index|idx|id|no\.?|row|time|timestamp|packet|frame|sample|(sub)?carrier|freq(uency)?"
)
_OTHER_LAYOUT = re.compile(
    r"(?<![a-z])(mag(nitude)?|abs|amp(litude)?|phase|angle)(?![a-z])|^[rt]x$"
)
_CAMEL_HUMP = re.compile(r"(?<=[a-z])(?=[A-Z])")


class Row(NamedTuple):
    number: int
    cells: list[str]
    values: list[Optional[Number]]
    is_comment: bool

    def is_all_numbers(self) -> bool:
        return all(value is not None or not cell for cell, value in zip(self.cells, self.values))

    def number_columns(self) -> tuple[int, ...]:
        if None not in self.values:
            return tuple(range(len(self.values)))
        return tuple(column for column, value in enumerate(self.values) if value is not None)

    def wording(self) -> str:
        """What stays the same between the titles "Matrix 1" and "Matrix 2"."""
        return re.sub(r"\d+", "", " ".join(self.cells)).strip()


def build_table(rows: list[Row]) -> Contents:
    contents = Contents("text", {}, is_table=True)
    filled = [row for row in rows if any(row.cells) and not row.is_comment]
    if _is_pandas_header(filled):
        filled = filled[1:]
    columns = _usual_columns(filled)
    data = _data_rows(filled, columns, contents.notes)
    _note_empty_rows(rows, data, contents.notes)
    header = _header(rows, data[0], columns)
    columns = _drop_labels(header, data, columns, contents.notes)
    contents.arrays[""] = np.array([[row.values[column] for column in columns] for row in data])
    if header:
        contents.titles = [header[column] for column in columns]
    contents.block_rows = _block_rows(rows, data)
    return contents


def _is_pandas_header(rows: list[Row]) -> bool:
    """pandas titles unnamed columns 0, 1, 2 and puts complex values in parentheses."""
    if len(rows) < 2:
        return False
    titles, below = rows[0].cells, rows[1].cells
    has_index = titles[0] == "" and below[0] == "0"
    is_count = titles[has_index:] == [str(n) for n in range(len(below) - has_index)]
    return is_count and (has_index or all(cell.startswith("(") for cell in below))


def _usual_columns(rows: list[Row]) -> tuple[int, ...]:
    """The columns that hold numbers in most rows."""
    for voters in ([row for row in rows if not _is_title(row)], rows):
        votes = Counter(filter(None, (row.number_columns() for row in voters)))
        if votes:
            return max(votes, key=lambda columns: (votes[columns], len(columns)))
    raise ChannelFileError("no row of numbers was found")


def _is_title(row: Row) -> bool:
    """Whether a line is words, as opposed to a row of data with a fault in it."""
    if None not in row.values:
        return False
    words, figures = [], []
    for cell, value in zip(row.cells, row.values):
        is_figure = value is not None and cell not in ("i", "j")
        if is_figure or _STARTS_AS_NUMBER.match(cell) or _MISSING.fullmatch(cell):
            figures.append(cell)
        elif cell:
            words.append(cell)
    if len(words) > len(figures):
        return True
    first = next(cell for cell in row.cells if cell)
    return len(words) == len(figures) and first == words[0] and all(map(str.isdigit, figures))


def _data_rows(rows: list[Row], columns: tuple[int, ...], notes: list[str]) -> list[Row]:
    data: list[Row] = []
    opening_titles, doubtful = set(), []
    for row in rows:
        if row.number_columns() == columns:
            data.append(row)
        elif not data and (_is_title(row) or _is_caption(row, columns)):
            opening_titles.add(row.wording())
            doubtful += [row.number] if row.number_columns() or not _is_title(row) else []
        elif _is_title(row) and row.wording() in opening_titles:
            continue
        elif _is_title(row) and sum(map(bool, row.cells)) != len(columns):
            doubtful.append(row.number)
        else:
            raise ChannelFileError(_fault(row, columns))
    _check_text_cells(data)
    if doubtful:
        notes.append(f"skipped as text: line {listing(doubtful)}")
    return data


def _is_caption(row: Row, columns: tuple[int, ...]) -> bool:
    """A line such as "SNR 12.5" or "Room 4, 5 GHz": a word first, and no row of numbers."""
    cells = [cell for cell in row.cells if cell]
    is_word = cells[0][0].isalpha() and row.values[0] is None and not _MISSING.fullmatch(cells[0])
    return is_word and (len(cells) < len(columns) or not row.number_columns())


def _fault(row: Row, columns: tuple[int, ...]) -> str:
    for column in columns:
        if column < len(row.cells) and row.values[column] is None:
            cell = repr(row.cells[column][:40]) if row.cells[column] else "an empty cell"
            return (
                f"line {row.number}, column {column + 1}: {cell} is not a number; "
                "write NaN for a missing value, and start a comment with #"
            )
    found = len(row.number_columns())
    return f"line {row.number} has {found} numbers where the other rows have {len(columns)}"


def _check_text_cells(data: list[Row]) -> None:
    """A column of labels may be left out, but not one of misspelled numbers."""
    for row in data:
        if None in row.values:
            for column, (cell, value) in enumerate(zip(row.cells, row.values)):
                if value is None and (_STARTS_AS_NUMBER.match(cell) or cell in ("+", "-")):
                    raise ChannelFileError(_fault(row, (column,)))


def _note_empty_rows(rows: list[Row], data: list[Row], notes: list[str]) -> None:
    """Empty cells are a spreadsheet's blank row, but also how pandas writes a row of NaN."""
    inside = range(data[0].number, data[-1].number)
    empty = [r.number for r in rows if len(r.cells) > 1 and not any(r.cells) and r.number in inside]
    if empty:
        notes.append(f"skipped as blank: line {listing(empty)}; write NaN for missing values")


def _header(rows: list[Row], first: Row, columns: tuple[int, ...]) -> list[str]:
    """The column titles in lower case, if the line above the data has one for each column."""
    above = [row for row in rows if row.number < first.number and any(row.cells)]
    if not above or not columns[-1] < len(above[-1].cells) <= len(first.cells):
        return []
    titles = [_CAMEL_HUMP.sub(" ", cell).lower() for cell in above[-1].cells]
    other = [titles[column] for column in columns if _OTHER_LAYOUT.search(titles[column])]
    if len(other) > 1:
        raise ChannelFileError(
            f"line {above[-1].number}: columns such as {other[0]!r} and {other[1]!r} are not "
            "read; write only the gains, as complex numbers or real and imaginary parts"
        )
    return titles


def _drop_labels(
    header: list[str], data: list[Row], columns: tuple[int, ...], notes: list[str]
) -> tuple[int, ...]:
    """Leave out columns of words, and those whose title says that they only count the rows."""

    def is_index(column: int) -> bool:
        if header[column] or column:
            return _INDEX_TITLE.fullmatch(header[column].replace(" ", "")) is not None
        return all(row.cells[0].isdigit() for row in data)

    kept = tuple(c for c in columns if not (header and is_index(c))) or columns
    used = {column for row in data for column, cell in enumerate(row.cells) if cell}
    if labels := sorted(used - set(kept)):
        notes.append(f"left out as labels: column {listing(column + 1 for column in labels)}")
    return kept


def _block_rows(rows: list[Row], data: list[Row]) -> Optional[int]:
    numbers = {row.number for row in data}
    runs = groupby(row.number in numbers for row in rows)
    sizes = [len(list(run)) for is_data, run in runs if is_data]
    return sizes[0] if len(sizes) > 1 and len(set(sizes)) == 1 and sizes[0] > 1 else None

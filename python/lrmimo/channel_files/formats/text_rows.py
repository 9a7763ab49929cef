# SPDX-License-Identifier: GPL-3.0-or-later
"""Text files: which lines are titles and which are data, with no row lost."""

import re
from collections import Counter
from typing import Collection, NamedTuple, Optional

from ..common import ChannelFileError, listing
from .text_numbers import Number

_MISSING = re.compile(r"n/?a|null|none|[-?]+|#.*", re.IGNORECASE)
_STARTS_AS_NUMBER = re.compile(r"[(\[]?[-+]?[.,]?\d(?!\d*(?:x\d|[-/]\d+[-/]\d|:\d))")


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


def filled_rows(rows: list[Row]) -> list[Row]:
    return [row for row in rows if any(row.cells) and not row.is_comment]


def usual_columns(rows: list[Row]) -> tuple[int, ...]:
    """The columns that hold numbers in most rows."""
    for voters in ([row for row in rows if not is_title(row)], rows):
        votes = Counter(filter(None, (row.number_columns() for row in voters)))
        if votes:
            return max(votes, key=lambda columns: (votes[columns], len(columns)))
    raise ChannelFileError("no row of numbers was found")


def is_title(row: Row) -> bool:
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


def data_rows(
    rows: list[Row], columns: tuple[int, ...], ignored: Collection[int], notes: list[str]
) -> list[Row]:
    """The rows with numbers in `columns`. Those of `ignored` may hold anything."""
    needed = tuple(column for column in columns if column not in ignored)
    data: list[Row] = []
    opening_titles, doubtful = set(), []
    for row in rows:
        found = row.number_columns()
        # Without all its cells, a row's numbers may have moved into other columns.
        is_whole = len(row.cells) > columns[-1]
        if found == columns or (is_whole and tuple(c for c in found if c not in ignored) == needed):
            data.append(row)
        elif not data and (is_title(row) or is_caption(row, columns)):
            opening_titles.add(row.wording())
            doubtful += [row.number] if row.number_columns() or not is_title(row) else []
        elif is_title(row) and row.wording() in opening_titles:
            continue
        elif is_title(row) and sum(map(bool, row.cells)) != len(columns):
            doubtful.append(row.number)
        else:
            raise ChannelFileError(_fault(row, columns, ignored))
    _check_text_cells(data, ignored)
    if doubtful:
        notes.append(f"skipped as text: line {listing(doubtful)}")
    return data


def is_caption(row: Row, columns: tuple[int, ...]) -> bool:
    """A line such as "SNR 12.5" or "Room 4, 5 GHz": a word first, and no row of numbers."""
    cells = [cell for cell in row.cells if cell]
    is_word = cells[0][0].isalpha() and row.values[0] is None and not _MISSING.fullmatch(cells[0])
    return is_word and (len(cells) < len(columns) or not row.number_columns())


def _fault(row: Row, columns: tuple[int, ...], ignored: Collection[int]) -> str:
    for column in columns:
        if column not in ignored and column < len(row.cells) and row.values[column] is None:
            cell = repr(row.cells[column][:40]) if row.cells[column] else "an empty cell"
            return (
                f"line {row.number}, column {column + 1}: {cell} is not a number; "
                "write NaN for a missing value, and start a comment with #"
            )
    found = len(row.number_columns())
    return f"line {row.number} has {found} numbers where the other rows have {len(columns)}"


def _check_text_cells(data: list[Row], ignored: Collection[int]) -> None:
    """A column of labels may be left out, but not one of misspelled numbers."""
    for row in data:
        if None in row.values:
            for column, (cell, value) in enumerate(zip(row.cells, row.values)):
                is_misspelled = _STARTS_AS_NUMBER.match(cell) or cell in ("+", "-")
                if value is None and is_misspelled and column not in ignored:
                    raise ChannelFileError(_fault(row, (column,), ()))

# SPDX-License-Identifier: GPL-3.0-or-later
"""A first row of 0, 1, 2: the titles that pandas gives to unnamed columns, or else gains."""

from enum import Enum, auto
from typing import NamedTuple, Optional

from .text_rows import Row, filled_rows, is_title


class Verdict(Enum):
    TITLES = auto()
    LIKELY_TITLES = auto()
    LIKELY_GAINS = auto()


class CountingRow(NamedTuple):
    row: Row
    verdict: Verdict


def find_counting_row(rows: list[Row]) -> Optional[CountingRow]:
    filled = filled_rows(rows)
    numeric = [row for row in filled if not is_title(row)]
    if len(numeric) < 2:
        return None
    first, below = numeric[0], numeric[1:]
    counts = [value for value in first.values if isinstance(value, float) and value.is_integer()]
    if len(counts) < len(first.number_columns()) or not _counts_up(counts):
        return None
    is_titled = any(row.number < first.number and sum(map(bool, row.cells)) >= len(counts) > 1
                    and len(row.cells) == len(first.cells) for row in filled)
    verdict = None if is_titled else _verdict(first, below, counts)
    return CountingRow(first, verdict) if verdict else None


def _counts_up(counts: list[float]) -> bool:
    """Columns keep their numbers when some are dropped, and when frames are set side by side."""
    distinct = sorted(set(counts))
    if not counts or distinct[0] < 0:
        return False
    return counts == distinct or (len(distinct) > 1 and counts == 2 * distinct)


def _verdict(first: Row, below: list[Row], counts: list[float]) -> Optional[Verdict]:
    """None if the row is plainly gains."""
    columns = first.number_columns()
    is_from_zero, is_narrow = counts == list(range(len(counts))), len(counts) <= 2
    is_spelled_whole = all(first.cells[column].isdecimal() for column in columns)
    if is_spelled_whole and _has_marks_of_pandas(first, below[0], is_from_zero):
        return Verdict.TITLES
    are_gains_whole = all(not isinstance(value, complex) and float(value or 0).is_integer()
                          for row in below for value in row.values)
    if is_narrow or are_gains_whole:
        if not is_from_zero or (is_narrow and not is_spelled_whole):
            return None
        return Verdict.LIKELY_TITLES if is_spelled_whole else Verdict.LIKELY_GAINS
    if is_from_zero:
        return Verdict.TITLES if is_spelled_whole else Verdict.LIKELY_TITLES
    return Verdict.LIKELY_TITLES if is_spelled_whole else Verdict.LIKELY_GAINS


def _has_marks_of_pandas(first: Row, second: Row, is_from_zero: bool) -> bool:
    """Its complex values stand in parentheses, and its index and named columns have no number."""
    pairs = list(zip(first.values, second.values, second.cells))
    if any(title is not None and cell.startswith("(") for title, _, cell in pairs):
        return True
    has_index = not first.cells[0] and second.cells[0].isdecimal()
    has_named_column = any(title is None and value is not None for title, value, _ in pairs)
    return has_index or (has_named_column and is_from_zero and len(first.number_columns()) > 1)

# SPDX-License-Identifier: GPL-3.0-or-later
"""A first row of 0, 1, 2: the titles that pandas gives to unnamed columns, or else gains."""

from enum import Enum, auto
from typing import NamedTuple, Optional

from .text_numbers import Number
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
    if len(numeric) < 2 or not numeric[0].is_all_numbers():
        return None
    first, below = numeric[0], numeric[1:]
    counts = [value for value in first.values if value is not None]
    if counts not in (list(range(len(counts))), list(range(1, len(counts) + 1))):
        return None
    is_titled = any(row.number < first.number and sum(map(bool, row.cells)) == len(counts) > 1
                    for row in filled)
    if is_titled or any(isinstance(count, complex) for count in counts):
        return None
    verdict = _verdict(first, below, counts)
    return CountingRow(first, verdict) if verdict else None


def _verdict(first: Row, below: list[Row], counts: list[Number]) -> Optional[Verdict]:
    """None if the row is plainly gains."""
    starts_at_one, is_narrow = counts[0] == 1, len(counts) <= 2
    is_spelled_whole = all(cell.isdecimal() for cell in first.cells if cell)
    # pandas leaves the title of its index empty, and puts complex values in parentheses.
    has_index = not first.cells[0] and below[0].cells[0].isdecimal()
    if is_spelled_whole and (has_index or below[0].cells[0].startswith("(")):
        return Verdict.TITLES
    are_gains_whole = all(not isinstance(value, complex) and float(value or 0).is_integer()
                          for row in below for value in row.values)
    if not (is_narrow or are_gains_whole):
        return Verdict.TITLES if is_spelled_whole and not starts_at_one else Verdict.LIKELY_TITLES
    if starts_at_one or (is_narrow and not is_spelled_whole):
        return None
    return Verdict.LIKELY_TITLES if is_spelled_whole else Verdict.LIKELY_GAINS

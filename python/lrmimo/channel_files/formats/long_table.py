# SPDX-License-Identifier: GPL-3.0-or-later
"""A long table: one gain a row, beside columns that say where it belongs."""

import math
import re
from typing import NamedTuple, Optional, Sequence

import numpy as np

from ..axes import antenna_role
from ..column_titles import is_measurement
from ..common import MAX_RX, ChannelFileError, join_parts, listing
from ..labelled import Labelled
from .text_rows import Row

_STEM = r"(?:h|csi|gain|value|channel|coeff?)"
_GAIN = re.compile(_STEM)
_REAL = re.compile(rf"{_STEM}?(?:real|re|r|i)(?:part)?{_STEM}?")
_IMAG = re.compile(rf"{_STEM}?(?:imag(?:inary)?|im|q|i)(?:part)?{_STEM}?")
# The titles that tell matrices apart, from the slowest to the fastest in the result.
_KEYS = [re.compile(words) for words in (
    "run|trial|reali[sz]ation|batch|position|user",
    "sample|snapshot|packet|frame|matrix|time|^(index|idx|id|no|n|t)$",
    "symbol",
    "carrier|tone|freq|^(k|f|sc|bin)$",
)]
_MATRIX_WORDS = {"row": "rx", "antenna": "rx", "ant": "rx", "col": "tx", "column": "tx"}
_DATE = re.compile(r"\d{4}-\d\d-\d\d")
_SERIAL = re.compile("sample|snapshot|packet|frame")


class LongColumns(NamedTuple):
    rx: int
    tx: int
    # One column of gains, or their real and imaginary parts.
    gain: list[int]


def find_long_columns(titles: Sequence[str], numeric: Sequence[int]) -> Optional[LongColumns]:
    roles = [antenna_role(title) for title in titles]
    roles = [role or (_MATRIX_WORDS.get(title) if _MATRIX_WORDS.get(title) not in roles else None)
             for role, title in zip(roles, titles)]
    if "rx" not in roles or "tx" not in roles:
        return None

    def matching(pattern: re.Pattern[str]) -> list[int]:
        words = (re.sub(r"[\W_]", "", title) for title in titles)
        return [column for column, word in enumerate(words) if pattern.fullmatch(word)]

    # An i is the real part beside a q, and the imaginary part beside an r.
    pairs = [[real, imag] for real in matching(_REAL) for imag in matching(_IMAG) if real != imag]
    gains = pairs or [[column] for column in matching(_GAIN)]
    if not gains and {"rx", "tx"} - {titles[column] for column in numeric}:
        return None
    if len(gains) != 1 or roles.count("rx") > 1 or roles.count("tx") > 1:
        raise ChannelFileError(
            f"the columns {listing(titles)} are not understood; a table with one gain a row "
            'needs one "rx", one "tx", and either "real" and "imag" or a complex "h"'
        )
    found = LongColumns(roles.index("rx"), roles.index("tx"), gains[0])
    for column in (found.rx, found.tx, *found.gain):
        if column not in numeric:
            raise ChannelFileError(f"column {column + 1} ({titles[column]}) is empty or is text")
    return found


def read_long_table(
    data: list[Row], titles: Sequence[str], columns: LongColumns, notes: list[str]
) -> Labelled:
    (rx, first_rx), (tx, first_tx) = (_antennas(data, c, titles) for c in (columns.rx, columns.tx))
    if first_rx != first_tx:
        notes.append(f"rx was taken to count from {first_rx}, and tx from {first_tx}")
    n_rx, n_tx = int(rx.max()) + 1, int(tx.max()) + 1
    others = [c for c in range(len(titles)) if c not in (columns.rx, columns.tx, *columns.gain)]
    keys = _key_columns(data, titles, others, rx * n_tx + tx)
    if unused := [titles[c] or c + 1 for c in others if c not in keys]:
        notes.append(f"left out as labels: column {listing(unused)}")
    matrix = _ranks(list(keys.values()), len(data))
    count = int(matrix.max()) + 1
    places = (matrix * n_rx + rx) * n_tx + tx

    def describe(place: int) -> str:
        row = data[int(np.argmax(matrix == place // (n_rx * n_tx)))]
        names = [f"{titles[column]} {row.cells[column]}" for column in keys]
        return ", ".join(
            names + [f"rx {place // n_tx % n_rx + first_rx}", f"tx {place % n_tx + first_tx}"])

    order = np.argsort(places, kind="stable")
    ordered = places[order]
    if (repeats := np.flatnonzero(np.diff(ordered) == 0)).size:
        lines = [data[row].number for row in order[repeats[0]:repeats[0] + 2]]
        raise ChannelFileError(
            f"the entry for {describe(ordered[repeats[0]])} is repeated, on lines {lines[0]} and "
            f"{lines[1]}" + '; a column "sample" would tell the matrices apart' * (not keys)
        )
    if missing := count * n_rx * n_tx - len(data):
        gap = int(np.count_nonzero(ordered == np.arange(len(data))))
        raise ChannelFileError(f"the entry for {describe(gap)} is missing"
                               + f", as are {missing - 1} more" * (missing > 1))
    notes += _gap_notes(data, titles, keys, count)
    parts = [np.array([data[row].values[column] for row in order]) for column in columns.gain]
    if len(parts) == 2 and any(map(np.iscomplexobj, parts)):
        raise ChannelFileError("the columns of real and imaginary parts hold complex numbers")
    gains = join_parts(*parts) if len(parts) == 2 else parts[0]
    return Labelled(gains.reshape(-1, n_rx, n_tx), ("sample", "rx", "tx"))


def _antennas(data: list[Row], column: int, titles: Sequence[str]) -> tuple[np.ndarray, int]:
    """Each row's antenna counted from 0, and the number from which the file counts."""
    for row in data:
        if row.values[column] not in range(MAX_RX + 1):
            raise ChannelFileError(f"line {row.number}: {titles[column]} is {row.cells[column]}, "
                                   f"but must be a whole number from 0 to {MAX_RX}")
    numbers = np.array([row.values[column] for row in data]).real.astype(int)
    first = min(int(numbers.min()), 1)
    return numbers - first, first


def _codes(data: list[Row], column: int) -> np.ndarray:
    """Number the distinct values: numbers and dates in rising order, words as they come."""
    values = [row.values[column] for row in data]
    if None not in values:
        return np.unique(np.array(values), return_inverse=True)[1]
    cells = [row.cells[column] for row in data]
    words = sorted(set(cells)) if _DATE.match(cells[0]) else dict.fromkeys(cells)
    codes = {word: code for code, word in enumerate(words)}
    return np.array([codes[cell] for cell in cells])


def _ranks(codes: list[np.ndarray], count: int) -> np.ndarray:
    """Number the distinct combinations, the first code slowest."""
    ranks = np.zeros(count, int)
    for code in codes:
        ranks = np.unique(ranks * (code.max() + 1) + code, return_inverse=True)[1]
    return ranks


def _key_columns(
    data: list[Row], titles: Sequence[str], others: list[int], entry: np.ndarray
) -> dict[int, np.ndarray]:
    """The columns that tell the matrices apart, slowest first, each with its codes."""

    def speed(column: int) -> int:
        return max((n for n, key in enumerate(_KEYS) if key.search(titles[column])), default=-1)

    whole = [c for c in others if all(c < len(row.cells) for row in data)]
    codes = {c: _codes(data, c) for c in whole if not is_measurement(titles[c])}
    # A column that differs in every row numbers the rows, unless each row is a matrix.
    columns = [c for c in codes if codes[c].max() + 1 < len(data) or not entry.any()]
    keys = [column for column in columns if speed(column) >= 0]
    for column in (c for c in columns if speed(c) < 0):
        distinct = _ranks([entry, *(codes[key] for key in keys)], len(data)).max() + 1
        # Titles that are not known count only while most entries would otherwise be repeated.
        if distinct < 0.75 * len(data):
            keys.append(column)
    return {column: codes[column] for column in sorted(keys, key=speed)}


def _gap_notes(
    data: list[Row], titles: Sequence[str], keys: dict[int, np.ndarray], count: int
) -> list[str]:
    """A whole matrix may be absent for a good reason, such as a lost packet."""
    notes = []
    for column in keys:
        cells = {row.cells[column] for row in data}
        if _SERIAL.search(titles[column]) and all(map(str.isdecimal, cells)):
            numbers = sorted(map(int, cells))
            if gaps := [a + 1 for a, b in zip(numbers, numbers[1:]) if b > a + 1]:
                notes.append(f"there are no rows for {titles[column]} {listing(gaps, most=4)}")
    lengths = [int(codes.max()) + 1 for codes in keys.values()]
    if max(lengths, default=1) < count < math.prod(lengths):
        notes.append(f"only {count:,} combinations of {listing(titles[c] for c in keys)} have rows")
    return notes

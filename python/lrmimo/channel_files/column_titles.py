# SPDX-License-Identifier: GPL-3.0-or-later
"""What the titles of a table's columns say about the order of its numbers."""

import re
from typing import NamedTuple, Optional, Sequence

_REAL = re.compile(r"(?<![a-z])(real|re|r)(?![a-z])")
_IMAG = re.compile(r"(?<![a-z])(imag(inary)?|im|q)(?![a-z])")
_TX_THEN_RX = re.compile(r"tx\D*\d+.*rx\D*\d")


class TitledColumns(NamedTuple):
    # The columns row by row through a matrix, each real part before its imaginary part.
    # None if real and imaginary columns do not pair up.
    order: Optional[list[int]]
    has_parts: bool
    # Titles that name neither part, where that is why there is no order.
    strangers: Sequence[str] = ()


def read_titles(titles: Sequence[str]) -> TitledColumns:
    """Titles are in lower case, such as ``h21``, ``tx1_rx2`` or ``re h11``."""
    columns = range(len(titles))
    imag = [c for c in columns if _IMAG.search(titles[c])]
    real = [c for c in columns if c not in imag]
    if not imag:
        # An i beside an r is the imaginary part; beside a q it is the real one.
        marked = [c for c in columns if _REAL.search(titles[c])]
        if 2 * len(marked) == len(titles):
            real, imag = marked, [c for c in columns if c not in marked]
    if not (real and imag):
        return TitledColumns(_by_antennas(titles, list(columns)), False)
    if len(real) != len(imag):
        strangers = [titles[c] for c in real if not _REAL.search(titles[c])]
        return TitledColumns(None, True, strangers if len(strangers) < len(real) else ())
    pairs = zip(_by_antennas(titles, real), _by_antennas(titles, imag))
    return TitledColumns([column for pair in pairs for column in pair], True)


def _by_antennas(titles: Sequence[str], columns: list[int]) -> list[int]:
    """Sort columns whose titles differ only in one or two numbers: the row, then the column."""
    numbers = {c: [int(n) for n in re.findall(r"\d+", titles[c])] for c in columns}
    first = columns[0]
    if len({re.sub(r"\d+", "0", titles[c]) for c in columns}) > 1 or len(numbers[first]) > 2:
        return columns
    step = -1 if _TX_THEN_RX.search(titles[first]) else 1
    return sorted(columns, key=lambda column: numbers[column][::step])

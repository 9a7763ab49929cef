# SPDX-License-Identifier: GPL-3.0-or-later
"""What the titles of a table's columns say: which hold gains, and in what order."""

import re
from collections import Counter
from dataclasses import replace
from itertools import product
from typing import NamedTuple, Optional, Sequence

from .common import ChannelFileError, listing
from .labelled import Labelled

_REAL = re.compile(r"(?<![a-z])(real|re|r)(?![a-z])")
_IMAG = re.compile(r"(?<![a-z])(imag(inary)?|im|q)(?![a-z])")
_GAIN = re.compile(r"(?<![a-z])(i|h|csi)(?![a-z])")
_SIDE = re.compile(r"(?<![a-z])(si?nr|rssi?|rsrp|noise|agc|mcs)(?![a-z])")
_TX_THEN_RX = re.compile(r"tx\D*\d+.*rx\D*\d")
_ONE_RECEIVER = re.compile(r"(?!.*tx)\D*rx\D*\d+\D*")
_COUNTER = re.compile(
    r"index|idx|id|no\.?|row|packet|frame|sample|(sub)?carrier|unnamed:0"
    r"|(time|timestamp|freq(uency)?)(_?[(\[]?[a-z]?(s|hz)[)\]]?)?"
)


class TitledColumns(NamedTuple):
    # The columns row by row through a matrix, each real part before its imaginary part.
    # None if real and imaginary columns do not pair up.
    order: Optional[list[int]] = None
    has_parts: bool = False
    # The antenna counts, if the titles number each row and column of a matrix.
    size: Optional[tuple[int, int]] = None
    # Whether each column is a receive antenna, so that a row is one stream.
    is_by_receiver: bool = False


def is_counter(title: str) -> bool:
    return _COUNTER.fullmatch(title.replace(" ", "")) is not None


def is_measurement(title: str) -> bool:
    """Whether a title names a figure that capture tools log beside the gains."""
    return _SIDE.search(title) is not None


def side_columns(titles: Sequence[str], first_row: Sequence[Optional[complex]]) -> set[int]:
    """The columns that hold no gains, by their own titles or by being unlike the gains' titles."""
    numeric = [c for c, value in enumerate(first_row) if value is not None]
    known = {c for c, title in enumerate(titles) if is_counter(title) or is_measurement(title)}
    rest = [c for c in range(len(titles)) if c not in known]
    if not set(rest) & set(numeric):
        return {c for c in known if is_counter(titles[c])}
    patterns = Counter(_pattern(titles[c]) for c in rest)
    has_marked_parts = any(_IMAG.search(titles[c]) for c in rest)

    def is_like_a_gain(title: str) -> bool:
        is_numbered = "0" in _pattern(title) and patterns[_pattern(title)] > 1
        is_marked = any(word.search(title) for word in (_REAL, _IMAG, _GAIN))
        return is_marked or is_numbered or (has_marked_parts and _has_partner(title, titles))

    gains = {c for c in rest if is_like_a_gain(titles[c])}
    is_paired = read_titles([titles[c] for c in rest if c in numeric]).has_parts
    if len(gains) < 2 or is_paired:
        return known | {c for c in rest if c not in gains and c not in numeric}
    # A column without a title may be a gain under a title that spans it.
    return known | {c for c in rest if c not in gains and titles[c]
                    and not isinstance(first_row[c], complex)}


def _has_partner(title: str, titles: Sequence[str]) -> bool:
    """``h`` is a real part if there is an ``h_im``."""
    return any(_IMAG.search(t) and _IMAG.sub("", t).strip(" _.()") == title for t in titles)


def follow_titles(array: Labelled) -> tuple[Labelled, TitledColumns, list[str]]:
    """Put a table's columns in the order that their titles give. Returns notes too."""
    titles = array.table.titles if array.table else ()
    if not titles or (array.is_complex and any(map(_IMAG.search, titles))):
        return array, TitledColumns(), []
    titled = read_titles(titles)
    if titled.has_parts and array.is_complex:
        return array, TitledColumns(), []
    if titled.order is None:
        raise ChannelFileError(
            f"the columns {listing(titles)} have unequal numbers of real and imaginary parts; "
            'complete them, or give their order, such as axes="...,rx,ri,tx"'
        )
    notes = []
    gains = titled.order[:: 2 if titled.has_parts else 1]
    if gains != sorted(gains):
        order = listing(titles[column] for column in titled.order)
        notes.append(f"columns put in the order {order}; axes= takes them as they stand")
    return replace(array, values=array.values[:, titled.order]), titled, notes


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
        order = _by_antennas(titles, list(columns))
        return _titled(order, False, [titles[c] for c in order])
    if len(real) != len(imag):
        return TitledColumns()
    real, imag = _by_antennas(titles, real), _by_antennas(titles, imag)
    order = [column for pair in zip(real, imag) for column in pair]
    return _titled(order, True, [titles[c] for c in real])


def _titled(order: list[int], has_parts: bool, gains: list[str]) -> TitledColumns:
    is_by_receiver = len(gains) > 1 and all(map(_ONE_RECEIVER.fullmatch, gains))
    return TitledColumns(order, has_parts, _grid(gains), is_by_receiver)


def _pattern(title: str) -> str:
    return re.sub(r"\d+", "0", title)


def _antennas(title: str) -> tuple[int, ...]:
    """The numbers in a title: the row, then the column."""
    numbers = tuple(int(number) for number in re.findall(r"\d+", title))
    return numbers[::-1] if _TX_THEN_RX.search(title) else numbers


def _by_antennas(titles: Sequence[str], columns: list[int]) -> list[int]:
    """Sort columns whose titles differ only in one or two numbers."""
    if len({_pattern(titles[c]) for c in columns}) != 1 or len(_antennas(titles[columns[0]])) > 2:
        return columns
    return sorted(columns, key=lambda column: _antennas(titles[column]))


def _grid(titles: Sequence[str]) -> Optional[tuple[int, int]]:
    """The size of the matrix that sorted titles such as ``h11`` or ``rx0_tx1`` run through."""
    if len(set(map(_pattern, titles))) != 1:
        return None
    places = [_antennas(title) for title in titles]
    if not all("rx" in title and "tx" in title for title in titles):
        # Two numbers in other titles may count subcarriers; those of h21 do not.
        matches = [re.search(r"(?<![a-z])h\D?(\d)\D?(\d)(?!\d)", title) for title in titles]
        places = [tuple(map(int, match.groups())) if match else () for match in matches]
    if set(map(len, places)) != {2} or places[0] not in ((0, 0), (1, 1)):
        return None
    rows, columns = (range(first, last + 1) for first, last in zip(places[0], places[-1]))
    is_whole = len(rows) * len(columns) == len(places) and places == list(product(rows, columns))
    return (len(rows), len(columns)) if is_whole and len(rows) > 1 else None

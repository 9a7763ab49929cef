# SPDX-License-Identifier: GPL-3.0-or-later
"""Text files: from lines of cells to a labelled table of numbers."""

import re
from itertools import cycle, groupby
from typing import Optional

import numpy as np

from ..axes import antenna_role
from ..column_titles import side_columns
from ..common import ChannelFileError, listing
from ..labelled import Contents, Labelled, Table
from .counting_row import Verdict, find_counting_row
from .long_table import find_long_columns, read_long_table
from .text_rows import Row, data_rows, filled_rows, is_caption, is_title, usual_columns

_POLAR = re.compile(r"(?<![a-z])(mag(nitude)?|abs|amp(litude)?|phase|angle)(?![a-z])")
_CAMEL_HUMP = re.compile(r"(?<=[a-z])(?=[A-Z])")


def build_table(rows: list[Row]) -> Contents:
    counter = find_counting_row(rows)
    if counter is None:
        return _build(rows)
    counts = f"line {counter.row.number} counts the columns"

    def as_gains() -> Contents:
        contents = _build(rows)
        contents.notes.append(f"{counts}, but was read as gains; start it with # if it is titles")
        return contents

    if counter.verdict is Verdict.LIKELY_GAINS:
        return as_gains()
    is_certain = counter.verdict is Verdict.TITLES
    titles = [cell if value is None else f"{value:.0f}"
              for cell, value in zip(counter.row.cells, counter.row.values)]
    # Appending to a file repeats the titles.
    contents = _build([
        row._replace(cells=titles, is_comment=True)
        if row is counter.row or (is_certain and row.cells == counter.row.cells) else row
        for row in rows
    ])
    contents.notes.append(f"{counts}, so it was read as titles"
                          + "; if it holds gains, put a line of titles above it" * (not is_certain))
    contents.alternative = None if is_certain else as_gains()
    return contents


def _build(rows: list[Row]) -> Contents:
    filled, notes = filled_rows(rows), list[str]()
    columns = usual_columns(filled)
    first = next(row for row in filled if row.number_columns() == columns)
    titles = _titles(rows, first)
    if long := find_long_columns(titles, columns):
        ignored = set(range(len(titles))) - {long.rx, long.tx, *long.gain}
        array = read_long_table(data_rows(filled, columns, ignored, notes), titles, long, notes)
        return Contents("text, one gain a row", {"": array}, notes)
    ignored = side_columns(titles, first.values)
    if ignored >= set(columns):
        ignored = set()
    data = data_rows(filled, columns, ignored, notes)
    if titles and not titles[0] and len(columns) > 1 and all(r.cells[0].isdigit() for r in data):
        ignored.add(0)
    _check_antenna_order(titles, data, ignored)
    kept = [column for column in columns if column not in ignored]
    notes += _empty_row_notes(rows, data) + _left_out_notes(titles, data, kept, ignored)
    values = np.array([[row.values[column] for column in kept] for row in data])
    table = Table([titles[column] for column in kept] if titles else (), _block_rows(rows, data))
    return Contents("text", {"": Labelled(values, table=table)}, notes)


def _titles(rows: list[Row], first: Row) -> list[str]:
    """The column titles in lower case, if the words above the data have one for each column."""
    columns = first.number_columns()
    above = [row for row in rows if row.number < first.number and any(row.cells)
             and (row.is_comment or is_title(row) or is_caption(row, columns))]
    if not above or not columns[-1] < len(above[-1].cells) <= len(first.cells):
        return []
    titles = [_CAMEL_HUMP.sub(" ", cell).lower() for cell in above[-1].cells]
    polar = [titles[column] for column in columns if _POLAR.search(titles[column])]
    if len(polar) > 1:
        raise ChannelFileError(
            f"line {above[-1].number}: columns such as {polar[0]!r} and {polar[1]!r} are not "
            "read; write only the gains, as complex numbers or real and imaginary parts"
        )
    return titles


def _check_antenna_order(titles: list[str], data: list[Row], ignored: set[int]) -> None:
    """A column "rx" beside tx1, tx2 may be left out only if the rows already follow it."""
    for column in (c for c in ignored if antenna_role(titles[c]) == "rx"):
        values = [row.values[column] if column < len(row.values) else None for row in data]
        antennas = sorted({value for value in values if isinstance(value, float)})
        for row, value, due in zip(data, values, cycle(antennas)):
            if value != due:
                raise ChannelFileError(f"line {row.number}: {titles[column]} should be {due:g}; "
                                       "sort the rows so that each matrix stands in one piece")


def _empty_row_notes(rows: list[Row], data: list[Row]) -> list[str]:
    """Empty cells are a spreadsheet's blank row, but also how pandas writes a row of NaN."""
    inside = range(data[0].number, data[-1].number)
    empty = [r.number for r in rows if len(r.cells) > 1 and not any(r.cells) and r.number in inside]
    return [f"skipped as blank: line {listing(empty)}; write NaN for missing values"] * bool(empty)


def _left_out_notes(
    titles: list[str], data: list[Row], kept: list[int], ignored: set[int]
) -> list[str]:
    def named(columns: list[int]) -> str:
        return listing(f"{c + 1} ({titles[c]})" if any(titles[c:c + 1]) else c + 1 for c in columns)

    used = {column for row in data for column, cell in enumerate(row.cells) if cell}
    notes = []
    if labels := sorted(used - set(kept)):
        notes.append(f"left out as labels: column {named(labels)}")
    if empty := [c for c, title in enumerate(titles) if title and c not in used | ignored]:
        notes.append(f"left out as empty: column {named(empty)}; write NaN for missing values")
    return notes


def _block_rows(rows: list[Row], data: list[Row]) -> Optional[int]:
    numbers = {row.number for row in data}
    runs = groupby(row.number in numbers for row in rows)
    sizes = [len(list(run)) for is_data, run in runs if is_data]
    return sizes[0] if len(sizes) > 1 and len(set(sizes)) == 1 and sizes[0] > 1 else None

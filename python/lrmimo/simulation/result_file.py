# SPDX-License-Identifier: GPL-3.0-or-later
"""Results as plain CSV. Each row stands alone, and holds all that is needed to resume it."""

import csv
import dataclasses
import io
from fractions import Fraction
from typing import Any, Iterator, Optional, Union

from ..lrmimo_python import CODE_RATES, CODES
from .counts import Counts
from .detectors import Detector
from .files import PathLike, write_whole
from .link import Effects, Link
from .results import Point, Results, rate_names
from .spreadsheet import Row, read_rows

FORMAT = 5
_ADDED_IN_FORMAT = {
    2: ("rounds", "damping", "iterations"),
    3: ("max_sweeps", "function", "source", *Effects._fields),
    4: ("code", "code_rate"),
    5: ("downlink",),
}
# A spreadsheet would take 1/2 for a date.
_RATES = {name: float(Fraction(name)) for name in CODE_RATES}


def _row_of(point: Point) -> dict[str, Any]:
    detector = dataclasses.asdict(point.detector)
    row = {"detector": detector.pop("name"), "snr_db": point.snr_db}
    for kind in rate_names(point.link):
        rates = (point.rate(kind), *point.interval(kind))
        row.update(zip((kind, f"{kind}_low", f"{kind}_high"), (f"{r:.6e}" for r in rates)))
    row.update(vectors=point.vectors, words=point.words, bits=point.bits, **point.counts._asdict())
    row.update(detector, **dataclasses.asdict(point.link), format=FORMAT)
    row["code_rate"] = round(_RATES[point.link.code_rate], 4)
    return {key: int(value) if isinstance(value, bool) else value for key, value in row.items()}


def write_results(path: PathLike, results: Results, overwrite: bool) -> None:
    rows = [_row_of(point) for point in results.points]
    text = io.StringIO()
    writer = csv.DictWriter(text, list(rows[0]), lineterminator="\n")
    writer.writeheader()
    writer.writerows(rows)
    write_whole(path, text.getvalue().encode(), overwrite)


def _cell(row: Row, name: str, kind: Any, default: Any) -> Any:
    if name == "code" and row.cells[name] not in CODES:
        raise ValueError(f"line {row.line} has the unknown code '{row.cells[name]}'")
    if name == "code_rate":
        near = [text for text, rate in _RATES.items() if abs(rate - row.read(name, float)) < 0.01]
        if not near:
            raise ValueError(f"line {row.line} has the unknown code_rate {row.cells[name]}")
        return near[0]
    if default in (None, "") and name in _ADDED_IN_FORMAT[3] and not row.cells[name]:
        return default
    if kind == Union[float, str]:
        is_text = row.cells[name].startswith("matrix-") or row.cells[name].endswith("j")
        kind = str if is_text else float
    return row.read(name, int if kind == Optional[int] else kind, default)


def _from_columns(record: Any, row: Row, version: int) -> Any:
    """Columns that this version of the format lacks keep their defaults."""
    later = [name for added, names in _ADDED_IN_FORMAT.items() if added > version for name in names]
    return record(**{name: _cell(row, name, kind, getattr(record, name, None))
                     for name, kind in record.__annotations__.items() if name not in later})


def _point_of(row: Row) -> Point:
    version = row.read("format", int)
    if not 1 <= version <= FORMAT:
        raise ValueError(f"its format is '{version}', and this version reads 1 to {FORMAT}")
    row = dataclasses.replace(row, cells=row.cells | {"name": row.read("detector", str)})
    point = Point(_from_columns(Link, row, version), _from_columns(Detector, row, version),
                  row.read("snr_db", float), _from_columns(Counts, row, version))
    if min(point.counts) < 0 or point.word_errors > point.words or point.bit_errors > point.bits:
        raise ValueError(f"line {row.line} has impossible counts")
    return point


def _rows_of(path: PathLike) -> list[Row]:
    return read_rows(path, fraction="delta")


def warnings_for_resuming(path: PathLike) -> Iterator[str]:
    """What would go unnoticed when this readable file is continued and written again."""
    rows = _rows_of(path)
    points = list(map(_point_of, rows))
    if any(row.read("format", int) == 1 and point.link.coded and not point.detector.hard
           and point.detector.method != "ml" for row, point in zip(rows, points)):
        yield (f"{path} has counts from the weaker LLRs that zf, sic and kbest once gave; "
               "overwrite it to measure those anew")
    if foreign := [title for title in rows[0].cells if title and title not in _row_of(points[0])]:
        yield f"{path} will be written again without the added column {', '.join(foreign)}"


def read_results(path: PathLike) -> Results:
    """Read the CSV file that `error_rates` or `gr_lrmimo ber` wrote.

    A spreadsheet may have saved it again, as long as that rounded none of the counts.
    """
    try:
        points = tuple(map(_point_of, _rows_of(path)))
        if len({point.link for point in points}) != 1:
            raise ValueError("it must hold the points of one link")
    except (KeyError, ValueError, ZeroDivisionError, csv.Error) as error:
        reason = f"it has no column {error}" if isinstance(error, KeyError) else error
        raise ValueError(f"{path} is not a usable result file: {reason}") from None
    return Results(points[0].link, points)

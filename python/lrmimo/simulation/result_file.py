# SPDX-License-Identifier: GPL-3.0-or-later
"""Results as plain CSV. Each row stands alone, and holds all that is needed to resume it."""

import csv
import dataclasses
import io
from typing import Any

from .counts import Counts
from .detectors import Detector
from .files import PathLike, write_whole
from .link import Link
from .results import Point, Results, rate_names

FORMAT = 2
_ADDED_IN_FORMAT_2 = {name: str(getattr(Detector, name))
                      for name in ("rounds", "damping", "iterations")}


def _row_of(point: Point) -> dict[str, Any]:
    detector = dataclasses.asdict(point.detector)
    row = {"detector": detector.pop("name"), "snr_db": point.snr_db}
    for kind in rate_names(point.link):
        rates = (point.rate(kind), *point.interval(kind))
        row.update(zip((kind, f"{kind}_low", f"{kind}_high"), (f"{r:.6e}" for r in rates)))
    row.update(vectors=point.vectors, words=point.words, bits=point.bits, **point.counts._asdict())
    row.update(detector, **dataclasses.asdict(point.link), format=FORMAT)
    return {key: int(value) if isinstance(value, bool) else value for key, value in row.items()}


def write_results(path: PathLike, results: Results, overwrite: bool) -> None:
    rows = [_row_of(point) for point in results.points]
    text = io.StringIO()
    writer = csv.DictWriter(text, list(rows[0]), lineterminator="\n")
    writer.writeheader()
    writer.writerows(rows)
    write_whole(path, text.getvalue().encode(), overwrite)


def _from_columns(record: Any, row: dict[str, str]) -> Any:
    return record(**{name: bool(int(row[name])) if kind is bool else kind(row[name])
                     for name, kind in record.__annotations__.items()})


def _point_of(row: dict[str, str]) -> Point:
    if None in row.values():
        raise ValueError("a row is cut short")
    if row["format"] == "1":
        row = row | _ADDED_IN_FORMAT_2
    elif row["format"] != str(FORMAT):
        raise ValueError(f"its format is {row['format']!r}, and this version reads 1 to {FORMAT}")
    detector = _from_columns(Detector, dict(row, name=row["detector"]))
    point = Point(_from_columns(Link, row), detector, float(row["snr_db"]),
                  _from_columns(Counts, row))
    if min(point.counts) < 0 or point.word_errors > point.words or point.bit_errors > point.bits:
        raise ValueError("a row has impossible counts")
    return point


def _rows_of(path: PathLike) -> list[dict[str, str]]:
    with open(path, newline="", encoding="utf-8-sig") as file:
        return list(csv.DictReader(file))


def has_earlier_llrs(path: PathLike) -> bool:
    """Whether a readable file has coded points of format 1, whose LLRs were max-log ones."""
    return any(row["format"] == "1" and row["frame_bits"] != "0" and row["hard"] == "0"
               and row["method"] != "ml" for row in _rows_of(path))


def read_results(path: PathLike) -> Results:
    """Read the CSV file that `error_rates` or `gr_lrmimo ber` wrote."""
    try:
        points = tuple(map(_point_of, _rows_of(path)))
        if len({point.link for point in points}) != 1:
            raise ValueError("it must hold the points of one link")
    except (KeyError, ValueError, ZeroDivisionError, csv.Error) as error:
        reason = f"it has no column {error}" if isinstance(error, KeyError) else error
        raise ValueError(f"{path} is not a usable result file: {reason}") from None
    return Results(points[0].link, points)

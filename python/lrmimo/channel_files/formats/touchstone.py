# SPDX-License-Identifier: GPL-3.0-or-later
"""Touchstone files, versions 1 and 2: the S-parameters that a network analyser saves.

The scikit-rf of Debian 12 cannot read version 2, so it serves only as a peer in the tests.
"""

import re
from dataclasses import dataclass, field
from pathlib import Path
from typing import Optional

import numpy as np

from ..common import ChannelFileError, join_parts
from ..labelled import Contents, Labelled
from .text import decode_text, read_decoded

_SUFFIX = re.compile(r"\.s(\d+)p", re.IGNORECASE)
_VERSION = re.compile(r"^\s*\[version\]\s*2", re.IGNORECASE | re.MULTILINE)
_KEYWORD = re.compile(r"\[([^\]]*)\](.*)")
_UNITS = {"hz", "khz", "mhz", "ghz"}
_FORMATS = ("ri", "ma", "db")
_NOISE_COLUMNS = 5


@dataclass
class _Sections:
    options: Optional[list[str]] = None
    keywords: dict[str, str] = field(default_factory=dict)
    # The number of each line of network data, and its values.
    lines: list[tuple[int, list[float]]] = field(default_factory=list)


def is_touchstone(path: Path, head: bytes) -> bool:
    is_named = _SUFFIX.fullmatch(path.suffix) or path.suffix.lower() == ".ts"
    return bool(is_named or _VERSION.search(decode_text(head)))


def read_touchstone(path: Path) -> Contents:
    sections, notes = _split(read_decoded(path)), list[str]()
    keywords = sections.keywords
    if "mixed-mode order" in keywords:
        raise ChannelFileError("it holds mixed-mode parameters; save single-ended S-parameters")
    ports = _port_count(path, keywords)
    triangle = keywords.get("matrix format", "full")
    if triangle not in ("full", "lower", "upper"):
        raise ChannelFileError(f"[Matrix Format] is {triangle!r}, not Full, Lower or Upper")
    entries = ports * ports if triangle == "full" else ports * (ports + 1) // 2
    records = _records(sections, ports, 1 + 2 * entries)
    gains = _gains(records[:, 1::2], records[:, 2::2], _number_format(sections.options, notes))
    if triangle == "full":
        matrices = gains.reshape(-1, ports, ports)
        if ports == 2 and _is_s21_first(keywords, notes):
            matrices = matrices.transpose(0, 2, 1)
    else:
        rows, columns = np.tril_indices(ports) if triangle == "lower" else np.triu_indices(ports)
        matrices = np.empty((len(gains), ports, ports), complex)
        matrices[:, rows, columns] = matrices[:, columns, rows] = gains
    array = Labelled(matrices, ("frequency", "rx", "tx"), has_ports=True)
    return Contents(f"Touchstone {keywords.get('version', '1')}", {"": array}, notes)


def _split(text: str) -> _Sections:
    sections, section = _Sections(), "network data"
    for number, whole_line in enumerate(text.lower().split("\n"), 1):
        line = whole_line.partition("!")[0].strip()
        if keyword := _KEYWORD.match(line):
            section = " ".join(keyword[1].replace("_", " ").split())
            sections.keywords[section] = keyword[2].strip()
        elif line.startswith("#"):
            # Only the first option line counts.
            sections.options = line[1:].split() if sections.options is None else sections.options
        elif line and section == "network data":
            try:
                sections.lines.append((number, [float(word) for word in line.split()]))
            except ValueError as error:
                raise ChannelFileError(f"line {number}: {error}; comments start with !") from None
    if not sections.lines:
        raise ChannelFileError("it holds no network data")
    return sections


def _port_count(path: Path, keywords: dict[str, str]) -> int:
    suffix = _SUFFIX.fullmatch(path.suffix)
    count = keywords.get("number of ports", suffix[1] if suffix else "")
    if not count.isdecimal() or int(count) < 1:
        raise ChannelFileError("it gives no [Number of Ports]; name a version 1 file as in h.s4p")
    return int(count)


def _number_format(options: Optional[list[str]], notes: list[str]) -> str:
    if options is None:
        notes.append("it has no option line, so the values were read as magnitude and degrees")
    # The reference impedances after R do not matter here; scikit-rf may write complex ones.
    words = [word for word in options or () if word != "r" and not re.search(r"\d", word)]
    for word in words:
        if word in ("y", "z", "g", "h"):
            raise ChannelFileError(f"it holds {word.upper()}-parameters; save S-parameters")
        if word not in {"s", *_UNITS, *_FORMATS}:
            raise ChannelFileError(f"the option line has the unknown word {word!r}")
    return next((word for word in words if word in _FORMATS), "ma")


def _records(sections: _Sections, ports: int, width: int) -> np.ndarray:
    """One row for each frequency. Each starts on a new line, and may run over several."""
    records: list[list[float]] = []
    first_line = 0
    for number, values in sections.lines:
        # Version 1 breaks lines between pairs, so an odd count starts a frequency.
        may_continue = len(values) % 2 == 0 or "version" in sections.keywords
        if records and len(records[-1]) < width and may_continue:
            records[-1] += values
            continue
        if records and len(records[-1]) != width:
            break
        # In version 1, a two-port's noise data follow, starting from a lower frequency.
        if ports == 2 and records and len(values) == _NOISE_COLUMNS and values[0] <= records[-1][0]:
            break
        records.append(list(values))
        first_line = number
    if len(records[-1]) != width:
        raise ChannelFileError(f"line {first_line}: this frequency has {len(records[-1])} numbers, "
                               f"but {ports} ports need {width}")
    stated = sections.keywords.get("number of frequencies", str(len(records)))
    if not stated.isdecimal() or int(stated) != len(records):
        raise ChannelFileError(f"[Number of Frequencies] is {stated}, but there are {len(records)}")
    return np.array(records)


def _gains(first: np.ndarray, second: np.ndarray, number_format: str) -> np.ndarray:
    if number_format == "ri":
        return join_parts(first, second)
    with np.errstate(all="ignore"):
        magnitudes = 10 ** (first / 20) if number_format == "db" else first
        return magnitudes * np.exp(1j * np.radians(second))


def _is_s21_first(keywords: dict[str, str], notes: list[str]) -> bool:
    """A two-port, alone of all sizes, runs column by column unless the file says otherwise."""
    order = keywords.get("two-port data order", "")
    if order not in ("", "12_21", "21_12"):
        raise ChannelFileError(f"[Two-Port Data Order] is {order!r}, not 12_21 or 21_12")
    if not order and keywords.get("version", "").startswith("2"):
        notes.append("it gives no [Two-Port Data Order], so S21 was taken to come before S12")
    return order != "12_21"

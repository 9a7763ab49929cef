# SPDX-License-Identifier: GPL-3.0-or-later
"""SigMF recordings: raw values, whose type stands in a JSON file beside them."""

import json
from pathlib import Path
from typing import Any, Optional

import numpy as np

from ..common import MAX_TEXT_BYTES, ChannelFileError, check_size
from ..labelled import Contents, Labelled
from .raw import SampleType, decode, parse_dtype, read_bytes, read_raw, sigmf_type

META, DATA = SIGMF_SUFFIXES = (".sigmf-meta", ".sigmf-data")


def describe(path: Path, dtype: Any) -> tuple[Path, dict[str, Any], Optional[SampleType]]:
    """From either file of the pair: the data file, the metadata, and any type that they give."""
    is_meta = path.suffix.lower() == META
    meta_path = path if is_meta else path.with_suffix(META)
    meta = _read_metadata(meta_path)
    if is_meta:
        path = data_path_of(path, meta)
        if not path.is_file():
            raise ChannelFileError(f"its data file, {path.name}, is missing")
    return path, meta, stated_type(meta_path.name, meta, dtype)


def data_path_of(meta_path: Path, meta: dict[str, Any]) -> Path:
    name = meta.get("global", {}).get("core:dataset", meta_path.stem + DATA)
    return meta_path.with_name(Path(name).name)


def stated_type(name: str, meta: dict[str, Any], dtype: Any) -> Optional[SampleType]:
    stated = meta.get("global", {})
    if "core:datatype" not in stated:
        return None
    sample_type = sigmf_type(stated["core:datatype"])
    if sample_type is None:
        raise ChannelFileError(f"core:datatype is {stated['core:datatype']!r}, no type of SigMF's")
    if dtype is not None and parse_dtype(dtype, []) != sample_type:
        raise ChannelFileError(f"{name} gives the type {sample_type}; leave out dtype=")
    return sample_type


def read_sigmf(path: Path, dtype: Any) -> Contents:
    meta_name, notes = path.with_suffix(META).name, list[str]()
    path, meta, sample_type = describe(path, dtype)
    if sample_type is None:
        contents = read_raw(path, dtype)
        if dtype is None:
            contents.notes.append(f"{meta_name} is missing or gives no core:datatype, so the "
                                  'values were read as complex64; dtype="complex64" confirms it')
        return contents
    if (channels := meta["global"].get("core:num_channels", 1)) > 1:
        notes.append(f"its {channels} channels were read as stored, interleaved, and each matrix "
                     "row by row; axes= gives another order")
    data = read_bytes(path, sample_type)
    pieces = [data[span.start:span.stop]
              for span in sample_spans(meta, sample_type.itemsize * channels, data.size)]
    values = decode(pieces[0] if len(pieces) == 1 else np.concatenate(pieces), sample_type, notes)
    return Contents(f"SigMF {sample_type}", {"": Labelled(values)}, notes)


def _read_metadata(path: Path) -> dict[str, Any]:
    if not path.is_file():
        return {}
    check_size(path.name, path.stat().st_size, MAX_TEXT_BYTES)
    return parse_metadata(path.name, path.read_bytes())


def parse_metadata(name: str, text: bytes) -> dict[str, Any]:
    try:
        return dict(json.loads(text.strip() or b"{}"))
    except (ValueError, TypeError) as error:
        raise ChannelFileError(f"{name} is not SigMF's JSON: {error}") from error


def first_index(meta: dict[str, Any]) -> int:
    """The number of the file's first sample. Some writers give one, and still count from 0."""
    offset = int(meta["global"].get("core:offset") or 0)
    starts = (capture.get("core:sample_start") or 0 for capture in meta.get("captures") or [])
    return offset if all(start >= offset for start in starts) else 0


def sample_spans(meta: dict[str, Any], step: int, size: int) -> list[range]:
    """Of the bytes, without the header of each capture and the file's trailer."""
    spans, start, skipped, first = [], 0, 0, first_index(meta)
    size -= meta["global"].get("core:trailing_bytes", 0)
    for capture in meta.get("captures") or []:
        if header_bytes := capture.get("core:header_bytes", 0):
            end = skipped + step * (capture.get("core:sample_start", first) - first)
            spans.append(range(start, min(end, size)))
            start, skipped = end + header_bytes, skipped + header_bytes
    return [*filter(None, spans), range(start, max(start, size))]

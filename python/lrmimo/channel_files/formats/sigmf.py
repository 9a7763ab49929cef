# SPDX-License-Identifier: GPL-3.0-or-later
"""SigMF recordings: raw values, whose type stands in a JSON file beside them."""

import json
from pathlib import Path
from typing import Any, Optional

import numpy as np

from ..common import MAX_TEXT_BYTES, ChannelFileError, check_size
from ..labelled import Contents, Labelled
from .raw import SampleType, decode, parse_dtype, read_bytes, read_raw, sigmf_type

_META, _DATA = SIGMF_SUFFIXES = (".sigmf-meta", ".sigmf-data")


def describe(path: Path, dtype: Any) -> tuple[Path, dict[str, Any], Optional[SampleType]]:
    """From either file of the pair: the data file, the metadata, and any type that they give."""
    is_meta = path.suffix.lower() == _META
    meta_path = path if is_meta else path.with_suffix(_META)
    meta = _read_metadata(meta_path)
    stated = meta.get("global", {})
    if is_meta:
        path = path.with_name(Path(stated.get("core:dataset", path.stem + _DATA)).name)
        if not path.is_file():
            raise ChannelFileError(f"its data file, {path.name}, is missing")
    if "core:datatype" not in stated:
        return path, meta, None
    sample_type = sigmf_type(stated["core:datatype"])
    if sample_type is None:
        raise ChannelFileError(f"core:datatype is {stated['core:datatype']!r}, no type of SigMF's")
    if dtype is not None and parse_dtype(dtype, []) != sample_type:
        raise ChannelFileError(f"{meta_path.name} gives the type {sample_type}; leave out dtype=")
    return path, meta, sample_type


def read_sigmf(path: Path, dtype: Any) -> Contents:
    meta_name, notes = path.with_suffix(_META).name, list[str]()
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
    data = sample_bytes(read_bytes(path, sample_type), meta, sample_type)
    values = decode(data, sample_type, notes)
    return Contents(f"SigMF {sample_type}", {"": Labelled(values)}, notes)


def _read_metadata(path: Path) -> dict[str, Any]:
    if not path.is_file():
        return {}
    check_size(path.name, path.stat().st_size, MAX_TEXT_BYTES)
    try:
        return dict(json.loads(path.read_bytes().strip() or b"{}"))
    except (ValueError, TypeError) as error:
        raise ChannelFileError(f"{path.name} is not SigMF's JSON: {error}") from error


def sample_bytes(data: np.ndarray, meta: dict[str, Any], sample_type: SampleType) -> np.ndarray:
    """Leave out the header of each capture, and the file's trailer."""
    stated = meta["global"]
    step = sample_type.itemsize * stated.get("core:num_channels", 1)
    pieces, start, skipped = [], 0, 0
    for capture in meta.get("captures", []):
        if header_bytes := capture.get("core:header_bytes", 0):
            end = skipped + step * capture.get("core:sample_start", 0)
            pieces.append(data[start:end])
            start, skipped = end + header_bytes, skipped + header_bytes
    pieces.append(data[start:max(0, data.size - stated.get("core:trailing_bytes", 0))])
    pieces = [piece for piece in pieces[:-1] if piece.size] + pieces[-1:]
    return pieces[0] if len(pieces) == 1 else np.concatenate(pieces)

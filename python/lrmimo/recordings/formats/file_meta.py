# SPDX-License-Identifier: GPL-3.0-or-later
"""The files of GNU Radio's File Meta Sink: segments with a header each, inline or detached."""

from pathlib import Path
from typing import Any, Iterator, Optional

import numpy as np
import pmt

from ...channel_files.common import ChannelFileError
from ...channel_files.formats.raw import SampleType
from ..recording import Capture, Recording
from ..stream import ByteStream

_HEADER_BYTES = 149  # and then the extra entries, up to "strt"
_MOST_EXTRA_BYTES = 1 << 24
_PARTS = ("i1", "<i2", "<i4", "<i4", "<i8", "<f4", "<f8")  # by gr_file_types
_DICT_MARKS = (b"\x07\x07\x02\x00", b"\x09\x07\x02\x00")  # PMT's list or dict, pair and symbol


def _is_header(head: bytes) -> bool:
    return head.startswith(_DICT_MARKS) and b"rx_rate" in head[:_HEADER_BYTES]


def _detached_header(path: Path) -> Path:
    return Path(f"{path}.hdr")


def is_file_meta(path: Path, head: bytes) -> bool:
    if _is_header(head):
        return True
    if not _detached_header(path).is_file():
        return False
    with ByteStream.open(_detached_header(path)) as headers:
        return _is_header(headers.head())


def _entries(data: bytes, keys: tuple[str, ...]) -> dict[str, Any]:
    entries = pmt.deserialize_str(data)
    return {key: pmt.to_python(pmt.dict_ref(entries, pmt.intern(key), pmt.PMT_NIL)) for key in keys}


def _next_header(headers: ByteStream) -> Optional[dict[str, Any]]:
    """None at the end, even if that cuts a header short."""
    place, data = headers.position, headers.take(_HEADER_BYTES)
    if len(data) < _HEADER_BYTES:
        return None
    if _is_header(data):
        header = _entries(data, ("rx_rate", "rx_time", "size", "type", "cplx", "strt", "bytes"))
        if 0 <= (count := header["strt"] - _HEADER_BYTES) <= _MOST_EXTRA_BYTES:
            extra = headers.take(count)
            return header | _entries(extra, ("rx_freq",)) if len(extra) == count > 0 else header
    raise ChannelFileError(f"the File Meta Sink's header at byte {place:,} is damaged")


def read_file_meta(path: Path, stream: ByteStream) -> Recording:
    if path.suffix == ".hdr" and path.with_suffix("").is_file():
        path = path.with_suffix("")
        stream = ByteStream.open(path)
    is_inline = _is_header(stream.head())
    headers = stream if is_inline else ByteStream.open(_detached_header(path))
    if not (first := _next_header(headers)):
        raise ChannelFileError("it holds no samples")
    part = np.dtype(_PARTS[first["type"]])
    is_complex = first["cplx"] or first["size"] == 2 * part.itemsize

    def pieces(header: Optional[dict[str, Any]]) -> Iterator[bytes]:
        done = 0
        while header:
            frequency = header.get("rx_freq")
            recording.captures.append(Capture(
                done // recording.step, sum(header["rx_time"]),
                frequency if isinstance(frequency, (int, float)) else None))
            # A sink that was never closed has not filled in the last segment's length.
            is_open = not header["bytes"] and not _is_header(headers.peek(_HEADER_BYTES))
            yield from stream.pieces(None if is_open else header["bytes"])
            done += header["bytes"]
            header = _next_header(headers)
        yield from stream.pieces()

    recording = Recording(path, stream, pieces(first), SampleType(part, is_complex),
                          sample_rate=first["rx_rate"] if first["rx_rate"] > 1 else None,
                          stated=frozenset({"dtype"}),
                          companions=() if is_inline else (_detached_header(path),))
    return recording

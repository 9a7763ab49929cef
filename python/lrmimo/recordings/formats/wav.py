# SPDX-License-Identifier: GPL-3.0-or-later
"""WAV files with a channel for I and one for Q. No library reads all their types from a pipe."""

import struct
from pathlib import Path
from typing import Iterator, Optional

import numpy as np

from ...channel_files.common import ChannelFileError
from ...channel_files.formats.raw import SampleType
from ..recording import Recording
from ..stream import ByteStream

_INTEGER, _FLOAT, _EXTENSIBLE = 1, 3, 0xFFFE
_PARTS = {(_INTEGER, 8): "u1", (_INTEGER, 16): "<i2", (_INTEGER, 24): "<i4", (_INTEGER, 32): "<i4",
          (_FLOAT, 32): "<f4", (_FLOAT, 64): "<f8"}
_UNKNOWN_SIZE = 0x7FFF0000  # writers that cannot seek put this much or more, or else 0


def is_wav(head: bytes) -> bool:
    return head[:4] in (b"RIFF", b"RF64", b"BW64") and head[8:12] == b"WAVE"


def _widened(pieces: Iterator[bytes]) -> Iterator[bytes]:
    """From 24 bits to 32."""
    spare = b""
    for piece in pieces:
        data = spare + piece
        spare = data[len(data) // 3 * 3:]
        triples = np.frombuffer(data, np.uint8, len(data) - len(spare)).reshape(-1, 3)
        yield np.pad(triples, ((0, 0), (1, 0))).tobytes()


def _chunks_before_data(stream: ByteStream) -> tuple[dict[bytes, bytes], int]:
    """Their first bytes by name, and the size that the data are said to have."""
    stream.skip(12)
    chunks: dict[bytes, bytes] = {}
    while len(title := stream.take(8)) == 8:
        name, size = struct.unpack("<4sI", title)
        if name == b"data" and len(chunks.get(b"fmt ", b"")) >= 16:
            return chunks, size
        chunks[name] = stream.peek(min(size, 64))
        stream.skip(size + size % 2)
    raise ChannelFileError("it is a WAV file with no format or no data; is it cut short?")


def _true_size(stream: ByteStream, chunks: dict[bytes, bytes], said: int) -> Optional[int]:
    """None if the data go on to the end."""
    if b"ds64" in chunks:
        return struct.unpack_from("<Q", chunks[b"ds64"], 8)[0] or None
    has_wrapped = (stream.size or 0) >= 1 << 32
    return None if said == 0 or said >= _UNKNOWN_SIZE or has_wrapped else said


def read_wav(path: Path, stream: ByteStream) -> Recording:
    chunks, said = _chunks_before_data(stream)
    coding, channels, rate, _, _, bits = struct.unpack_from("<HHIIHH", chunks[b"fmt "])
    if coding == _EXTENSIBLE:
        coding, = struct.unpack_from("<H", chunks[b"fmt "], 24)
    if (coding, bits) not in _PARTS:
        raise ChannelFileError(f"it is a WAV file of coding {coding} with {bits} bits; only "
                               "uncompressed integers and floats can be read")
    if channels % 2 or not channels:
        raise ChannelFileError(f"it is a WAV file of {channels} channel{'s' * (channels != 1)}; "
                               "I and Q need two for each antenna")
    pieces = stream.pieces(_true_size(stream, chunks, said))
    return Recording(path, stream, _widened(pieces) if bits == 24 else pieces,
                     SampleType(np.dtype(_PARTS[coding, bits])), channels // 2, rate or None,
                     stated=frozenset({"dtype", "antennas"}))

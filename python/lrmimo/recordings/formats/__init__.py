# SPDX-License-Identifier: GPL-3.0-or-later
"""One reader for each kind of recording, and the choice among them."""

from pathlib import Path
from typing import Optional

from ...channel_files.common import ChannelFileError
from ...channel_files.formats.raw import TYPED_SUFFIXES
from ..recording import Recording
from ..stream import ByteStream
from . import file_meta, raw, sigmf, text, wav

_OTHER_FORMATS = {b"\x93NUMPY": "NumPy", b"PK\x03\x04": "zip", b"MATLAB": "MATLAB",
                  b"\x89HDF": "HDF5", b"\xd4\xc3\xb2\xa1": "pcap", b"\x1f\x8b\x08": "gzip",
                  b"\xfd7zXZ": "xz", b"\x28\xb5\x2f\xfd": "zstd"}


def read_recordings(path: Path, stream: ByteStream, dtype: Optional[str],
                    antennas: Optional[int]) -> list[Recording]:
    head = stream.head()
    if sigmf.is_sigmf(path, head):
        return sigmf.read_sigmf(path, stream, dtype)
    if not head:
        raise ChannelFileError("it holds no samples")
    if wav.is_wav(head):
        return [wav.read_wav(path, stream)]
    if file_meta.is_file_meta(path, head):
        return [file_meta.read_file_meta(path, stream)]
    if not dtype:
        for mark, name in _OTHER_FORMATS.items():
            if head.startswith(mark):
                raise ChannelFileError(f"it is a {name} file; give raw samples, SigMF, WAV or "
                                       "text, which may come through a pipe")
        if path.suffix.lower() not in TYPED_SUFFIXES and text.is_text(head):
            return [text.read_text(path, stream, antennas)]
    return [raw.read_raw(path, stream, dtype)]

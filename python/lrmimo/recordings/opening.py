# SPDX-License-Identifier: GPL-3.0-or-later
"""From the names of files to recordings, one or more for each."""

import contextlib
import os
from pathlib import Path
from typing import Iterator, Optional, Sequence

from ..channel_files.common import ChannelFileError, reporting_damage
from ..channel_files.formats import raw
from .formats import read_recordings, sigmf
from .recording import Recording, named_error
from .stream import STANDARD_INPUT, ByteStream


def identity_of(path: Path) -> object:
    """The same for all names of one file, hard links too."""
    try:
        status = os.stat(0 if path == STANDARD_INPUT else path)
    except OSError:
        return path.resolve()
    return status.st_dev, status.st_ino


@contextlib.contextmanager
def _naming(path: Path) -> Iterator[None]:
    try:
        with reporting_damage():
            yield
    except ChannelFileError as error:
        raise named_error(path, error) from error


def open_recordings(paths: Sequence[Path], dtype: Optional[str] = None,
                    antennas: Optional[int] = None) -> list[Recording]:
    """`dtype` and `antennas` hold for each file that does not give its own."""
    names = [identity_of(sigmf.metadata_of(path) or path) for path in paths]
    if len(set(names)) < len(names):
        raise ValueError("a recording is named twice; give one file for each antenna or SigMF pair")
    if antennas is not None and not 1 <= antennas <= 128:
        raise ValueError(f"--antennas is {antennas}; it must be from 1 to 128")
    streams, recordings = [], []
    for path in paths:  # all before any is read, since one program may be writing several pipes
        with _naming(path):
            streams.append(ByteStream.open(path))
    for path, stream in zip(paths, streams):
        with _naming(path):
            for recording in read_recordings(path, stream, dtype, antennas):
                _check(recording, dtype, antennas)
                recordings.append(recording)
    return recordings


def _check(recording: Recording, dtype: Optional[str], antennas: Optional[int]) -> None:
    if dtype and raw.parse_dtype(dtype, []) != recording.sample_type:
        raise ChannelFileError(f"it gives the type {recording.sample_type}; leave out dtype=")
    if not recording.sample_type.is_complex:
        raise ChannelFileError(f"its samples are real ({recording.sample_type}), not I and Q")
    if antennas and "antennas" in recording.stated and antennas != recording.antennas:
        raise ChannelFileError(f"it says that it has {recording.antennas} antennas, not {antennas}")
    recording.antennas = antennas or recording.antennas
    if recording.size is not None and recording.size < recording.step:
        raise ChannelFileError("it holds no samples")


def open_recording(path: Path, dtype: Optional[str] = None) -> Recording:
    """One file, whose read() gives any part of it."""
    recording, *others = open_recordings([path], dtype)
    if others:
        raise ValueError(f"{path} holds several recordings, which open_recordings gives")
    recording.reopen = lambda: open_recording(path, dtype)
    return recording

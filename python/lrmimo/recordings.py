# SPDX-License-Identifier: GPL-3.0-or-later
"""Recordings of a radio's samples, raw or SigMF, read a piece at a time."""

import contextlib
import datetime
import re
import warnings
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any, NamedTuple, Optional

import numpy as np

from .channel_files.common import ChannelFileError, reporting_damage
from .channel_files.formats import raw, sigmf

_CHECKED_BYTES = 1 << 23
_OTHER_FORMATS = {b"\x93NUMPY": "NumPy", b"RIFF": "WAV", b"PK\x03\x04": "zip", b"MATLAB": "MATLAB",
                  b"\x89HDF": "HDF5", b"\xd4\xc3\xb2\xa1": "pcap", b"\x1f\x8b\x08": "gzip"}


class Capture(NamedTuple):
    """What changes at a sample of a SigMF recording."""

    sample: int
    time: Optional[float]
    frequency: Optional[float]


@dataclass(frozen=True)
class Recording:
    path: Path
    data: np.ndarray  # bytes; mapped from the disk, unless SigMF headers lie among them
    sample_type: raw.SampleType
    antennas: int = 1
    sample_rate: Optional[float] = None
    captures: tuple[Capture, ...] = ()

    @property
    def step(self) -> int:
        return self.sample_type.itemsize * self.antennas

    def __len__(self) -> int:
        return self.data.size // self.step

    def read(self, first: int, count: int) -> np.ndarray:
        """(antennas, samples), with the full scale of integers at 1."""
        data = np.asarray(self.data[first * self.step:(first + count) * self.step])
        samples = raw.decode(data, self.sample_type, []).reshape(-1, self.antennas).T
        part = self.sample_type.part
        return samples if part.kind == "f" else samples * np.float32(2.0 ** (1 - 8 * part.itemsize))


def open_recording(path: Path, dtype: Optional[str] = None) -> Recording:
    """The type comes from SigMF's metadata, `dtype` or the extension, or else is complex64."""
    try:
        with reporting_damage():
            is_sigmf = path.suffix.lower() in sigmf.SIGMF_SUFFIXES
            recording = _open_sigmf(path, dtype) if is_sigmf else _open_raw(path, dtype)
        if not recording.sample_type.is_complex:
            raise ChannelFileError(f"its samples are real ({recording.sample_type}), not I and Q")
        if not len(recording):
            raise ChannelFileError("it holds no samples")
    except ChannelFileError as error:
        reason = str(error).removeprefix(f"{path.name} ").replace("dtype=", "--dtype ")
        raise ValueError(f"{path}: {reason}") from error
    if spare := recording.data.size % recording.step:
        warnings.warn(f"{path}: its last {spare} bytes are no whole sample, and were left out")
    return recording


def _mapped(path: Path) -> np.ndarray:
    size = path.stat().st_size
    if not path.is_file():
        raise ChannelFileError("not a regular file")
    return np.memmap(path, np.uint8, "r") if size else np.zeros(0, np.uint8)


def _open_raw(path: Path, dtype: Optional[str]) -> Recording:
    data = _mapped(path)
    for mark, name in _OTHER_FORMATS.items():
        if not dtype and bytes(data[:len(mark)]) == mark:
            raise ChannelFileError(f"it is a {name} file; give raw samples or SigMF")
    if not dtype and path.suffix.lower() == ".sigmf":
        raise ChannelFileError("it is a SigMF archive; unpack it with tar")
    dtype = dtype or raw.TYPED_SUFFIXES.get(path.suffix.lower())
    if dtype:
        return Recording(path, data, raw.parse_dtype(dtype, []))
    recording = Recording(path, data, raw.COMPLEX64)
    try:
        raw.check_plausible(data[:min(_CHECKED_BYTES, 8 * len(recording))].view("<c8"), [])
    except ChannelFileError:
        raise ChannelFileError("its bytes do not look like complex64; give their type, such as "
                               "--dtype sc16") from None
    return recording


def _open_sigmf(path: Path, dtype: Optional[str]) -> Recording:
    path, meta, sample_type = sigmf.describe(path, dtype)
    stated = meta.get("global", {})
    captures = tuple(Capture(int(_number(capture, "core:sample_start") or 0), _unix_time(capture),
                             _number(capture, "core:frequency"))
                     for capture in meta.get("captures") or [])
    recording = _open_raw(path, dtype) if sample_type is None else Recording(
        path, sigmf.sample_bytes(_mapped(path), meta, sample_type), sample_type)
    antennas = _number(stated, "core:num_channels") or 1
    if antennas != int(antennas):
        raise ChannelFileError(f"core:num_channels is {antennas}, which is no whole number")
    return replace(recording, antennas=int(antennas), captures=captures,
                   sample_rate=_number(stated, "core:sample_rate"))


def _number(entries: dict[str, Any], key: str) -> Optional[float]:
    value = entries.get(key)
    if value is not None and not (isinstance(value, (int, float)) and 0 <= value < np.inf):
        raise ChannelFileError(f"{key} is {value!r}; it must be a number, not negative")
    return value or None


def _unix_time(capture: dict[str, Any]) -> Optional[float]:
    if (text := capture.get("core:datetime")) is None:
        return None
    if parts := re.fullmatch(r"([^.]*?)(\.\d+)?(?:Z|([+-]\d\d:\d\d))?", str(text)):
        with contextlib.suppress(ValueError):
            moment = datetime.datetime.fromisoformat(parts[1] + (parts[3] or "+00:00"))
            if moment.tzinfo:
                return max(0, moment.timestamp() + float(parts[2] or 0))
    warnings.warn(f"core:datetime is {text!r}, which is no time of ISO 8601, and was ignored")
    return None

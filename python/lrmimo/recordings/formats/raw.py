# SPDX-License-Identifier: GPL-3.0-or-later
"""Samples with no header."""

from pathlib import Path
from typing import Optional

import numpy as np

from ...channel_files.common import ChannelFileError
from ...channel_files.formats import raw
from ..recording import Recording, as_samples
from ..stream import ByteStream

_FLOAT_TYPES = ("complex64", "complex128", "cf32_be")
_INTEGER_TYPES = ("cs8", "cu8", "sc16", "ci16_be", "cu16", "ci32")
TYPES = _FLOAT_TYPES + _INTEGER_TYPES
_COMPLEX64_SUFFIXES = (".c64", ".cf32", ".fc32", ".cfile")


def _is_plausible(samples: np.ndarray) -> bool:
    try:
        raw.check_plausible(samples, [])
    except ChannelFileError:
        return False
    return bool(np.isfinite(samples).mean() > 0.9) if samples.size else True


def likeliest_type(data: bytes) -> str:
    """Integers that are read as another type fill their whole range, which a signal does not."""
    read = {name: as_samples(data[:1 << 20], raw.parse_dtype(name, []), 1)[0] for name in TYPES}
    for name in _FLOAT_TYPES:
        if _is_plausible(read[name]):
            return name
    levels = {name: float(abs(read[name]).sum() / max(read[name].size, 1))
              for name in _INTEGER_TYPES}
    # Two small values also read as one wide one of the same level, but not the other way round.
    return next(name for name in _INTEGER_TYPES if levels[name] <= 1.3 * min(levels.values()))


def read_raw(path: Path, stream: ByteStream, dtype: Optional[str]) -> Recording:
    recording = Recording(path, stream, stream.pieces(), size=stream.size)
    suffix = path.suffix.lower()
    if dtype := dtype or raw.TYPED_SUFFIXES.get(suffix):
        recording.sample_type = raw.parse_dtype(dtype, [])
    elif (likeliest := likeliest_type(stream.head())) != "complex64":
        raise ChannelFileError("its bytes do not look like complex64; give their type, which "
                               f"seems to be --dtype {likeliest}")
    elif suffix not in _COMPLEX64_SUFFIXES:
        recording.assumed.append("the type complex64 (--dtype)")
    return recording

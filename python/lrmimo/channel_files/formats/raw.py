# SPDX-License-Identifier: GPL-3.0-or-later
"""Values with no header, as a File Sink writes them."""

import re
from pathlib import Path
from typing import Any, NamedTuple, Optional

import numpy as np

from ..common import GAIN_BYTES, ChannelFileError, check_gains, check_size, is_numeric, join_parts
from ..labelled import Contents, Labelled

TYPED_SUFFIXES = {
    **dict.fromkeys((".c128", ".cf64", ".fc64"), "cf64"),
    **dict.fromkeys((".ci16", ".cs16", ".sc16"), "ci16"),
    **dict.fromkeys((".ci8", ".cs8", ".sc8"), "ci8"),
    ".cu8": "cu8",
}
RAW_SUFFIXES = {".c64", ".cf32", ".fc32", ".cfile", ".iq", ".sigmf-data", *TYPED_SUFFIXES}
_GENERIC_SUFFIXES = {"", ".bin", ".dat", ".raw"}
_OTHER_NAMES = {"fc32": "cf32", "fc64": "cf64", "sc16": "ci16", "sc8": "ci8", "cs16": "ci16",
                "cs8": "ci8"}
_SIGMF_NAME = re.compile(r"([cr])(f32|f64|[iu](?:8|16|32))(?:_([lb])e)?")
_SAMPLED_VALUES = 1 << 16


class SampleType(NamedTuple):
    part: np.dtype
    is_complex: bool = True

    @property
    def itemsize(self) -> int:
        return self.part.itemsize * (1 + self.is_complex)

    def __str__(self) -> str:
        if self == COMPLEX64:
            return "complex64"
        order = {"<": "_le", ">": "_be", "|": ""}[self.part.str[0]]
        return f"{'c' if self.is_complex else 'r'}{self.part.kind}{8 * self.part.itemsize}{order}"


COMPLEX64 = SampleType(np.dtype("<f4"))


def sigmf_type(name: str) -> Optional[SampleType]:
    if not (match := _SIGMF_NAME.fullmatch(name)):
        return None
    order = ">" if match[3] == "b" else "<"
    return SampleType(np.dtype(f"{order}{match[2][0]}{int(match[2][1:]) // 8}"), match[1] == "c")


def parse_dtype(dtype: Any, notes: list[str]) -> SampleType:
    """Take NumPy's, SigMF's, UHD's or Soapy's name of a type."""
    if isinstance(dtype, str) and (named := sigmf_type(_OTHER_NAMES.get(dtype, dtype))):
        return named
    try:
        whole = np.dtype(dtype)
    except (TypeError, ValueError, SyntaxError):
        whole = np.dtype(object)
    if not is_numeric(whole):
        raise ChannelFileError(
            f'dtype={dtype!r} is not a type of number; give one such as "complex128", ">c8" or '
            '"ci16_le"'
        )
    if whole.kind == "c":
        return SampleType(np.zeros((), whole).real.dtype)
    notes.append(f"{whole.name} values read as re, im pairs; give "
                 f'dtype="{SampleType(whole, False)}" if the gains are real')
    return SampleType(whole)


def read_raw(path: Path, dtype: Any) -> Contents:
    suffix, notes = path.suffix.lower(), list[str]()
    dtype = TYPED_SUFFIXES.get(suffix) if dtype is None else dtype
    sample_type = COMPLEX64 if dtype is None else parse_dtype(dtype, notes)
    values = decode(read_bytes(path, sample_type), sample_type, notes)
    if dtype is None:
        check_plausible(values, notes)
        if suffix not in RAW_SUFFIXES | _GENERIC_SUFFIXES:
            notes.append('no known format, so read as raw complex64; dtype="complex64" confirms it')
    return Contents(f"raw {sample_type}", {"": Labelled(values)}, notes)


def read_bytes(path: Path, sample_type: SampleType) -> np.ndarray:
    size = path.stat().st_size
    check_size("the file", size)
    check_gains(size // sample_type.part.itemsize // 2 * GAIN_BYTES)
    return np.fromfile(path, np.uint8)


def decode(data: np.ndarray, sample_type: SampleType, notes: list[str]) -> np.ndarray:
    part, is_complex = sample_type
    if data.size % sample_type.itemsize:
        raise ChannelFileError(
            f"{data.size:,} bytes are not a whole number of raw {sample_type} values; the file is "
            "cut short, has another dtype=, or is of no known format"
        )
    if sample_type == COMPLEX64:
        return data.view("<c8")
    parts = data.view(part)
    if part.kind == "u":
        middle = 1 << (8 * part.itemsize - 1)
        parts = parts.astype(np.result_type(part, np.float32)) - middle
        notes.append(f"the values are unsigned, so {middle} was taken for zero")
    return join_parts(parts[::2], parts[1::2]) if is_complex else parts


def _sizes(parts: np.ndarray) -> np.ndarray:
    finite = np.abs(parts[np.isfinite(parts)], dtype=float)
    return finite[finite > 0]


def check_plausible(values: np.ndarray, notes: list[str]) -> None:
    """Bytes of another type land in a float's exponent, and give sizes that no gains have."""
    sample = values[:: values.size // _SAMPLED_VALUES | 1]
    real, imag = _sizes(sample.real), _sizes(sample.imag)
    sizes = np.concatenate([real, imag])
    if not sizes.size:
        return
    low, high = np.quantile(sizes, [0.1, 0.98])
    is_scattered = high > 1e12 and high > 1e12 * low
    is_vanishing = high < 1e-25 or low < np.finfo(np.float32).tiny
    # A double's upper half reads as a float near 1; its lower half reads as zero, or as anything.
    is_upper_halves = imag.size > 0 and 1 / 64 < imag.min() and imag.max() < 64
    if real.size:
        is_doubles = is_upper_halves and real.max() > 1e15 * real.min()
    else:
        is_doubles = is_upper_halves and np.unique(imag).size > 8 and imag.max() < 8 * imag.min()
    if is_scattered or is_vanishing or is_doubles:
        raise ChannelFileError(
            f"its bytes are implausible as complex64 gains (sizes from {sizes.min():.0e} to "
            f'{sizes.max():.0e}); give their type, such as dtype="complex128", ">c8" or "ci16_le", '
            'or dtype="complex64" if they are right'
        )
    is_too_few_to_tell = sizes.size < 32 and (sizes.min() < 1e-9 or sizes.max() > 1e9)
    if sizes.max() > 1e20 or is_too_few_to_tell or (is_upper_halves and not real.size):
        notes.append("read as complex64, but the values look odd; give dtype= to confirm it, or "
                     'dtype="complex128" for doubles')

# SPDX-License-Identifier: GPL-3.0-or-later
"""One number, as MATLAB, Octave, NumPy, C++ and spreadsheets spell it."""

import re
from typing import Optional, Union

Number = Union[float, complex]

_UNSIGNED = r"(?:(?:\d+\.?\d*|\.\d+)(?:e[-+]?\d+)?|nan|inf(?:inity)?)"
_PAIR = re.compile(r"\(([^,;]+)[,;]([^,;]+)\)")
_UNIT_FIRST = re.compile(rf"(.*[-+]|)[ij]\*?({_UNSIGNED})")
_SPACED_SIGN = re.compile(r"\s*([-+*])\s*")


def parse_number(cell: str, decimal_comma: bool = False) -> Optional[Number]:
    """Return a float, a complex if the cell is spelled as one, or None."""
    if "_" in cell or cell in ("I", "J"):
        return None
    text = cell.replace(",", ".") if decimal_comma else cell
    try:
        return complex(text[:-1] + "j") if text[-1:] in "ij" and text else float(text)
    except ValueError:
        pass
    if pair := _PAIR.fullmatch(text if ";" in cell else cell):
        real, imag = (parse_number(part.strip()) for part in pair.groups())
        if isinstance(real, float) and isinstance(imag, float):
            return complex(real, imag)
    return _parse_sum(text.lower())


def _parse_sum(text: str) -> Optional[complex]:
    if text.startswith("(") and text.endswith(")"):
        text = text[1:-1].strip()
        if not text.endswith(("i", "j")) and not _UNIT_FIRST.fullmatch(text):
            return None  # Spreadsheets write a negative number as (1.5).
    text = _SPACED_SIGN.sub(r"\1", text).replace("+-", "-")
    if text.endswith(("i", "j")):
        text = text[:-1].rstrip("* ") + "j"
    elif re.fullmatch(r"[ij]\d+", text):
        return None  # A column title, such as I1.
    elif unit_first := _UNIT_FIRST.fullmatch(text):
        text = f"{unit_first[1]}{unit_first[2]}j"
    try:
        return complex(text)
    except ValueError:
        return None

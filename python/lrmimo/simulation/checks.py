# SPDX-License-Identifier: GPL-3.0-or-later
"""Refusing bad settings, in the words that the blocks use."""

import importlib
import math
from typing import Any, NoReturn


def refuse(name: str, value: object, allowed: str) -> NoReturn:
    raise ValueError(f"{name} is {value!r}; it must be {allowed}")


def whole_number(name: str, value: Any, low: int, high: float = math.inf) -> int:
    """The value as an int; 1e6 is as good as 1000000."""
    try:
        if low <= value <= high and value % 1 == 0:
            return int(value)
    except TypeError:
        pass
    refuse(name, value, f"a whole number from {low} " + (f"to {high}" if high < math.inf else "up"))


def require_matplotlib(module: str) -> Any:
    """Import a module of Matplotlib, which is optional, or say how to install it."""
    try:
        return importlib.import_module(f"matplotlib.{module}")
    except ImportError:
        raise OSError("plots need Matplotlib: install python3-matplotlib") from None

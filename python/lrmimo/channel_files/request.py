# SPDX-License-Identifier: GPL-3.0-or-later
"""What the user says: the reader's options, checked."""

import re
from dataclasses import dataclass
from typing import Any, Optional

import numpy as np

from .axes import Axes
from .common import MAX_RX, MAX_TX, ChannelFileError

# Whole numbers, slices and at most one Ellipsis.
Index = tuple[Any, ...]
Ports = tuple[int, ...]


def _is_whole(value: object) -> bool:
    return isinstance(value, (int, np.integer))


def _is_blank(value: object) -> bool:
    """Companion passes an empty string or list for a field that was left alone."""
    return value is None or (isinstance(value, (str, list, tuple)) and len(value) == 0)


@dataclass(frozen=True)
class Size:
    """The antenna counts asked for; None leaves one open."""

    n_rx: Optional[int]
    n_tx: Optional[int]

    def __post_init__(self) -> None:
        for name, count, most in (("n_rx", self.n_rx, MAX_RX), ("n_tx", self.n_tx, MAX_TX)):
            if count is not None and not (_is_whole(count) and 1 <= count <= most):
                raise ChannelFileError(f"{name}={count!r}: must be an integer from 1 to {most}")
        if self.n_rx and self.n_tx and self.n_tx > self.n_rx:
            raise ChannelFileError(
                f"n_tx={self.n_tx}: must not exceed n_rx={self.n_rx} in a channel file")

    @property
    def is_known(self) -> bool:
        return self.n_rx is not None and self.n_tx is not None

    def allows(self, n_rx: int, n_tx: int) -> bool:
        is_supported = 1 <= n_tx <= MAX_TX and n_tx <= n_rx <= MAX_RX
        return is_supported and self.n_rx in (None, n_rx) and self.n_tx in (None, n_tx)


class Request:
    def __init__(
        self, size: Size, variable: Optional[str], axes: Optional[str],
        index: Any, dtype: Any, rx_ports: Any, tx_ports: Any,
    ) -> None:
        self.size = size
        self.variable = variable
        self.axes = _parse_axes(axes) if axes else None
        self.index = None if _is_blank(index) else _parse_index(index)
        self.dtype = None if _is_blank(dtype) else dtype
        self.rx_ports = _parse_ports("rx_ports", rx_ports)
        self.tx_ports = _parse_ports("tx_ports", tx_ports)


def _parse_axes(text: str) -> Axes:
    axes = tuple(re.split(r"\s*,\s*|\s+", str(text).strip().lower()))
    is_valid = (
        all(name == "..." or name.isidentifier() for name in axes)
        and "rx" in axes and "tx" in axes
        and max(axes.count("..."), axes.count("ri")) <= 1
    )
    if not is_valid:
        raise ChannelFileError(
            f'axes={text!r}: name both rx and tx, as in "rx,tx,..." or "packet,tx,rx"; '
            '"..." (any number of axes) and ri (real, imaginary) may each stand once'
        )
    return axes


def _parse_index(index: Any) -> Index:
    if isinstance(index, str):
        items = tuple(map(_parse_item, index.strip("[] ").rstrip(",").split(",")))
    else:
        items = index if isinstance(index, tuple) else (index,)
    items = tuple(slice(i.start, i.stop, i.step) if isinstance(i, range) else i for i in items)
    if not all(map(_is_valid_item, items)) or items.count(...) > 1:
        raise ChannelFileError(
            f"index={index!r}: give a whole number or a rising range for each axis, counting "
            'from 0 as NumPy does, such as "100:200" or ":,0"'
        )
    return items


def _parse_item(text: str) -> Any:
    if text.strip() == "...":
        return ...
    try:
        bounds = [int(bound) if bound.strip() else None for bound in text.split(":", 2)]
    except ValueError:
        return None
    return slice(*bounds) if ":" in text else bounds[0]


def _is_valid_item(item: object) -> bool:
    if not isinstance(item, slice):
        return item is ... or _is_whole(item)
    bounds = (item.start, item.stop, item.step)
    return all(b is None or _is_whole(b) for b in bounds) and (item.step is None or item.step > 0)


def _parse_ports(name: str, ports: Any) -> Ports:
    if _is_blank(ports):
        return ()
    if isinstance(ports, str):
        listed = [_parse_item(word) for word in re.split(r"[\s,]+", ports.strip("[]() "))]
    else:
        listed = list(ports) if np.iterable(ports) else [ports]
    if not all(_is_whole(port) and port >= 1 for port in listed) or len(set(listed)) < len(listed):
        raise ChannelFileError(f"{name}={ports!r}: list different ports, counting from 1")
    return tuple(map(int, listed))

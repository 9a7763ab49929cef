# SPDX-License-Identifier: GPL-3.0-or-later
"""The part of a variable that the user asks for, with index= or with ports."""

from dataclasses import replace
from typing import Optional, Sequence

import numpy as np

from .common import ChannelFileError, bytes_as_gains, check_gains, describe_shape
from .labelled import Cut, Labelled
from .padding import is_csiread_layout
from .placings import SIONNA_RANK
from .request import Index, Request
from .variables import Variables, total_size


def take_parts(variables: Variables, request: Request) -> Variables:
    """Cut each variable as asked, and read what is still on disk."""
    largest = max(variables, key=lambda name: total_size(variables[name]))
    cuts = {}
    for name, arrays in variables.items():
        try:
            cuts[name] = _cuts(arrays, request)
        except ChannelFileError:
            # The index is meant for the channels, and need not suit the settings beside them.
            if name == largest:
                raise
    check_gains(sum(bytes_as_gains(np.asarray(array.values[cut]))
                    for pairs in cuts.values() for array, cut in pairs))
    return {
        name: [_port_block(_read(array, cut), request) for array, cut in pairs]
        for name, pairs in cuts.items()
    }


def is_indexed_by_matrix(arrays: Sequence[Labelled]) -> bool:
    """A table or a flat list has no axes to cut until it has been unfolded."""
    return len(arrays) == 1 and (arrays[0].table is not None or arrays[0].is_list)


def rows_at(index: Optional[Index], count: int, what: str) -> slice:
    """Apply the index to a plain sequence."""
    return _as_range(_expand(index or (), np.empty(count, bool), f"{count:,} {what}")[0])


def selection_notes(arrays: Sequence[Labelled], request: Request) -> list[str]:
    notes = []
    if shared := sorted(set(request.rx_ports) & set(request.tx_ports)):
        notes.append(f"port {shared[0]} both sends and receives, so H holds its reflection")
    cells = arrays[rows_at(request.index, len(arrays), "cells")] if len(arrays) > 1 else ()
    if empty := sum(cell.values.size == 0 for cell in cells):
        notes.append(f"left out {empty} of {len(cells)} cells as empty")
    return notes


def _cuts(arrays: list[Labelled], request: Request) -> list[tuple[Labelled, Cut]]:
    if len(arrays) > 1:
        cells = arrays[rows_at(request.index, len(arrays), "cells")]
        if not total_size(cells):
            raise ChannelFileError("index= takes only empty cells")
        return [(cell, ()) for cell in cells if cell.values.size]
    array = arrays[0]
    if request.index is None or is_indexed_by_matrix(arrays):
        return [(array, ())]
    cut = _expand(request.index, array.values, f"a {describe_shape(array.values.shape)} array")
    names = request.axes or array.axes or ()
    is_named = len(names) == len(cut) and "..." not in names
    is_recognised = not names and (len(cut) == SIONNA_RANK or is_csiread_layout(array, request))
    if is_named or is_recognised:
        cut = tuple(map(_as_range, cut))  # Each axis is known by its place, so none may go.
    return [(array, cut)]


def _expand(index: Index, values: np.ndarray, what: str) -> Cut:
    """Return one item for each axis."""
    try:
        is_empty = np.size(values[index]) == 0
    except IndexError as error:
        raise ChannelFileError(f"index= does not suit {what}: {error}") from None
    if is_empty:
        raise ChannelFileError(f"index= takes nothing from {what}")
    items = index if ... in index else (*index, ...)
    at = items.index(...)
    return items[:at] + (slice(None),) * (values.ndim + 1 - len(items)) + items[at + 1:]


def _as_range(item: object) -> slice:
    if isinstance(item, (int, np.integer)):
        return slice(int(item), int(item) + 1 or None)
    assert isinstance(item, slice)
    return item


def _read(array: Labelled, cut: Cut) -> Labelled:
    return replace(array, values=array.read(cut), fetch=None, whole_shape=array.stored_shape)


def _port_block(array: Labelled, request: Request) -> Labelled:
    rx_ports, tx_ports = request.rx_ports, request.tx_ports
    if not array.has_ports:
        if rx_ports or tx_ports:
            raise ChannelFileError("rx_ports= and tx_ports= are only for Touchstone files")
        return array
    count = array.stored_shape[-1]
    if array.values.shape[1:] != (count, count):
        raise ChannelFileError("index= takes frequencies; rx_ports= and tx_ports= take the ports")
    if not (rx_ports and tx_ports):
        ports = [str(port) for port in range(1, count + 1)]
        senders = max(1, count // 2)
        raise ChannelFileError(
            f"it holds the S-parameters of {count} ports; say which receive and which send, "
            f"counting from 1, such as rx_ports=[{','.join(ports[count // 2:])}] and "
            f"tx_ports=[{','.join(ports[:senders])}]"
        )
    for name, listed in (("rx_ports", rx_ports), ("tx_ports", tx_ports)):
        if max(listed) > count:
            raise ChannelFileError(f"{name}= names port {max(listed)}, but there are {count} ports")
    rows, columns = np.ix_(np.subtract(rx_ports, 1), np.subtract(tx_ports, 1))
    return replace(array, values=array.values[:, rows, columns])

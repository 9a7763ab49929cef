# SPDX-License-Identifier: GPL-3.0-or-later
"""csiread's arrays, in which zeros fill up the packets that had fewer antennas or streams."""

from collections import Counter
from dataclasses import replace
from typing import Optional

import numpy as np

from .axes import COUNT_FIRST, option
from .common import Shape, describe_shape
from .labelled import Labelled
from .request import Request
from .variables import shape_counts

_SUBCARRIERS = (30, 56, 114)  # of Intel's and Atheros's cards
_MOST_ANTENNAS = 4


def unpad(array: Labelled, request: Request) -> Optional[tuple[Labelled, str]]:
    """Return the packets of one size without their zeros, and a note; None if none is padded."""
    values, size = array.values, request.size
    if not (sizes := padded_sizes(array, request)):
        return None
    allowed = Counter(packet for packet in sizes if size.allows(*packet))
    if not allowed or (request.axes and size.allows(*values.shape[2:])):
        note = f"zeros were kept, though they look like padding of packets ({shape_counts(sizes)})"
        return replace(array, axes=COUNT_FIRST), note
    chosen = allowed.most_common(1)[0][0]
    rows, columns = _used_antennas(values)
    is_kept = np.array([packet == chosen for packet in sizes])
    is_gain = (is_kept[:, None, None] & rows[:, :, None] & columns[:, None, :])[:, None]
    gains = values[np.broadcast_to(is_gain, values.shape)].reshape(-1, values.shape[1], *chosen)
    note = f"rows and columns of zeros taken as csiread's padding: read {len(gains)} of "
    note += f"{len(sizes)} packets, as {describe_shape(chosen)}"
    if others := [packet for packet in sizes if packet != chosen]:
        note += f"; left out {len(others)} of other sizes ({shape_counts(others)})"
    if size.allows(*values.shape[2:]):
        note += f"; {option(COUNT_FIRST)} keeps every packet as it stands"
    return replace(array, values=gains, axes=COUNT_FIRST), note


def padded_sizes(array: Labelled, request: Request) -> list[Shape]:
    """The size of each packet without its zeros, if any has been padded."""
    if not is_csiread_layout(array, request):
        return []
    rows, columns = _used_antennas(array.values)
    sizes: list[Shape] = list(zip(rows.sum(axis=1).tolist(), columns.sum(axis=1).tolist()))
    return [] if set(sizes) <= {array.values.shape[2:], (0, 0)} else sizes


def _used_antennas(values: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The Intel 5300 ranks its antennas, so any of a packet's rows may be the empty one."""
    is_used = (values != 0).any(axis=1)
    return is_used.any(axis=2), is_used.any(axis=1)


def is_csiread_layout(array: Labelled, request: Request) -> bool:
    shape, axes = array.stored_shape, request.axes or COUNT_FIRST
    return (
        len(shape) == array.values.ndim == 4
        and shape[1] in _SUBCARRIERS and max(shape[2:]) <= _MOST_ANTENNAS
        and array.is_complex and array.axes is None
        and axes[-2:] == ("rx", "tx") and axes.count("rx") == axes.count("tx") == 1
        and (request.size.n_rx or 0) <= shape[2]
    )

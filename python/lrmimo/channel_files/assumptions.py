# SPDX-License-Identifier: GPL-3.0-or-later
"""Words for what a reading takes on trust."""

import numpy as np

from .axes import COUNT_LAST, Reading, option, transposed
from .common import MAX_RX, describe_shape, listing
from .labelled import Labelled
from .placings import FEW_RX
from .request import Size

_CSI_TOOL_SUBCARRIERS = 30  # The Linux 802.11n CSI Tool saves streams x antennas x 30.
_DECIBELS = (-200, -10)
_FEWEST_MAGNITUDES = 32


def rival_notes(taken: Reading, others: list[Reading], array: Labelled, size: Size) -> list[str]:
    """Name the axes that were taken, if another reading is possible."""
    read_as = f"read as {describe_shape(taken.size)} matrices, {option(taken.axes)}"
    notes = []
    rivals = [other.size for other in others] + _single_stream_sizes(taken, array, size)
    if sizes := [rival for rival in dict.fromkeys(rivals) if rival != taken.size]:
        notes.append(f"{read_as}; {listing(map(describe_shape, sizes), ' or ', 4)} also fits, so "
                     "give n_rx= and n_tx=")
    if same_size := [option(other.axes) for other in others if other.size == taken.size]:
        notes.append(f"{read_as}; {listing(same_size, ' or ', 3)} also fits")
    n_rx = taken.size[0]
    is_without_tx = len(taken.shape) > array.values.ndim > 2
    if is_without_tx and sum(1 < length <= n_rx for length in taken.shape) > 1:
        notes.append(f"{read_as}, with no axis for streams; if one holds them, correct n_tx=")
    return notes


def _single_stream_sizes(taken: Reading, array: Labelled, size: Size) -> list[tuple[int, int]]:
    """624x14x2 may be subcarriers, symbols and antennas, with no axis for its one stream."""
    shape = array.values.shape
    is_doubtful = array.column_major or taken.size[0] > FEW_RX
    is_possible = not size.is_known and 1 < shape[-1] <= MAX_RX and size.allows(shape[-1], 1)
    return [(shape[-1], 1)] if is_doubtful and is_possible and len(shape) > 2 else []


def one_matrix_note(reading: Reading) -> str:
    return (f"read as one {describe_shape(reading.size)} matrix; if it holds many, give n_rx= "
            "and n_tx=")


def orientation_notes(reading: Reading, column_major: bool) -> list[str]:
    """No shape can tell a square matrix from its transpose."""
    n_rx, n_tx = reading.size
    if n_rx != n_tx or n_rx == 1 or _is_written_as_matrices(reading, column_major):
        return []
    return [
        f"square matrices may be transposed: receive antennas were assumed to come first, "
        f"{option(reading.axes)}; give that to confirm it, or {option(transposed(reading.axes))} "
        "if streams come first, as in MATLAB's WLAN Toolbox"
    ]


def _is_written_as_matrices(reading: Reading, column_major: bool) -> bool:
    """A lone matrix, or MATLAB's H(:, :, k), has a row for each receive antenna, as in y = Hx."""
    if len(reading.shape) == 2:
        return True
    return column_major and reading.axes == COUNT_LAST and reading.shape[2] != _CSI_TOOL_SUBCARRIERS


def missing_parts_notes(matrices: np.ndarray, array: Labelled, size: Size) -> list[str]:
    may_end_in_parts = not size.is_known and array.values.shape[-1] == 2
    if np.iscomplexobj(matrices) or (len(matrices) % 2 and not may_end_in_parts):
        return []
    return ['the gains have no imaginary parts; if an axis holds those, name it "ri" in axes=, '
            'as in axes="ri,...,rx,tx"']


def level_notes(arrays: list[Labelled]) -> list[str]:
    """Gains have either sign. Real values of one sign are more likely to be levels."""
    if any(array.is_complex for array in arrays):
        return []
    values = np.concatenate([array.values.ravel() for array in arrays])
    values = values[np.isfinite(values) & (values != 0)]
    if not values.size:
        return []
    median = np.median(values)
    if np.mean(values < 0) >= 0.95 and _DECIBELS[0] <= median <= _DECIBELS[1]:
        return [f"the values are real and look like decibels (dB), with a median of {median:.0f}; "
                "they were read as linear gains"]
    if values.size >= _FEWEST_MAGNITUDES and values.min() > 0:
        return ["the values are real and none is negative, like magnitudes or decibels; they "
                "were read as gains"]
    return []

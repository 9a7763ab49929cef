# SPDX-License-Identifier: GPL-3.0-or-later
"""The downlink on NumPy arrays: a base station's precoder, and its users' receivers."""

from __future__ import annotations  # or help() spells out every type of ArrayLike

import warnings
from typing import Any, Optional

import numpy as np
from numpy.typing import ArrayLike

from . import lrmimo_python as compiled
from .array_arguments import as_count, as_matrices, as_sweeps, points_of, vector_axis
from .arrays import _detect, _in_threads
from .lrmimo_python import DEFAULT_LIST_SIZE, DEFAULT_NODE_BUDGET

_FAULTS = {
    "erased": "are zeros, because their H is not finite",
    "regularised": "have a singular H, so the users hear each other",
    "exhausted": "reached node_budget, and may not have the least power",
}


def precode(
    H: ArrayLike,
    symbols: ArrayLike,
    constellation: Any,
    reduction: str = "clll",
    method: str = "sic",
    noise_var: Optional[float] = None,
    delta: float = 0.99,
    list_size: int = DEFAULT_LIST_SIZE,
    node_budget: int = DEFAULT_NODE_BUDGET,
    max_sweeps: Optional[int] = None,
    threads: int = 1,
    return_counts: bool = False,
) -> Any:
    """What the antennas must send so that each user hears only its own symbols.

    A user hears gain * (its symbol + period * l). The period is the constellation's step times
    its levels on an axis, and the Gaussian integer l is chosen to save power.

    Args:
        H: (K, users, antennas); K may be any number of axes, or none.
        symbols: points, (K, T, users) for T vectors through each matrix, or (K, users) for one.
        constellation: a digital.constellation, or its points, on a rectangular grid.
        reduction: one of `lrmimo.REDUCTIONS`, for the inverse of the channel.
        method: "linear" (l is 0), "zf" (Babai rounding), "sic" (with "vblast" it is
            Tomlinson-Harashima precoding), "kbest", or "ml" (the least power).
        noise_var: E|w|^2 at a user. It regularises the inverse to (H H^H + noise_var / Es I)^-1,
            where Es is the constellation's mean power.
        return_counts: also return the counts of `detect`, which replace the warnings.

    The other arguments are those of `detect`.

    Returns:
        x: complex64 (K, T, antennas), whose mean power over T is users * Es.
        gain: float32 (K,). Both are 0 where H is not finite.

    Warns:
        RuntimeWarning: H is singular or not finite somewhere, or a search reached `node_budget`.
    """
    matrices, batch = as_matrices(H, "H", np.complex64)
    count, users, antennas = matrices.shape
    if np.asarray(symbols).dtype.kind in "iub":
        raise ValueError("symbols holds integers; it must hold points, such as "
                         "numpy.array(constellation.points())[indices]")
    if noise_var is not None and np.ndim(noise_var) > 0:
        raise ValueError(f"the shape of noise_var is {np.shape(noise_var)}; it must be one number")
    wanted = np.ascontiguousarray(symbols, np.complex64)
    hold = vector_axis("symbols", wanted.shape, "H", batch, users, "vectors through each matrix")
    wanted = wanted.reshape(count, *(hold or (1,)), users)
    x: np.ndarray = np.empty((*wanted.shape[:2], antennas), np.complex64)
    gain: np.ndarray = np.zeros(count, np.float32)
    points = points_of(constellation)
    options = dict(
        reduction=reduction, method=method, delta=delta, mmse=True,
        list_size=as_count("list_size", list_size), max_sweeps=as_sweeps(max_sweeps, reduction),
        node_budget=as_count("node_budget", node_budget))

    parts = _in_threads(lambda part: compiled._precode_into(
        matrices[part], wanted[part], x[part], gain[part], points, noise_var, **options),
        count, threads)
    totals = {key: sum(part[key] for part in parts) for key in parts[0]}
    result = x.reshape(*batch, *hold, antennas), gain.reshape(batch)
    if return_counts:
        return (*result, totals)
    for key, fault in _FAULTS.items():
        if totals[key]:
            warnings.warn(f"{totals[key]} of {totals['vectors']} vectors {fault}", RuntimeWarning,
                          stacklevel=2)
    return result


def modulo_slice(
    y: ArrayLike,
    gain: ArrayLike,
    constellation: Any,
    noise_var: Optional[ArrayLike] = None,
    modulo: bool = True,
    llr_clip: float = 10,
) -> np.ndarray:
    """Decide what the users of `precode` heard.

    Args:
        y: (K, ...), such as (K, T, users).
        gain: (K,), real or complex.
        noise_var: E|w|^2 at a user, one number or (K,). With it, the result is LLRs.
        modulo: False for the method "linear".

    Returns:
        int32 positions in the constellation, shaped like y; or with `noise_var`, float32
        log P(1)/P(0) with one more axis for the bits.
    """
    heard, gains = np.asarray(y, np.complex64), np.asarray(gain, np.complex64)
    if heard.shape[:gains.ndim] != gains.shape:
        raise ValueError(f"the shape of y is {heard.shape}; it must begin with that of gain, "
                         f"{gains.shape}")
    shared: Any = noise_var
    covariances = None
    if noise_var is not None and np.ndim(noise_var) > 0:
        if np.shape(noise_var) != gains.shape:
            raise ValueError(f"the shape of noise_var is {np.shape(noise_var)}; it must be one "
                             f"number, or that of gain, {gains.shape}")
        shared, covariances = None, np.reshape(noise_var, (-1, 1, 1))
    result = _detect(
        gains.reshape(-1, 1, 1), heard.reshape(gains.size, heard.size // max(gains.size, 1), 1),
        points_of(constellation), shared, covariances, 1, False,
        output="indices32" if noise_var is None else "llr", modulo=modulo, llr_clip=llr_clip,
        reduction="none", method="zf", mmse=False, delta=0.99, list_size=1, node_budget=1,
        rounds=0, damping=0)
    return result.reshape(heard.shape + result.shape[3:])

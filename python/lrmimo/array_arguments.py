# SPDX-License-Identifier: GPL-3.0-or-later
"""Checks the arguments of the array functions, and gives them the form that the kernel reads."""

from typing import Any, Optional

import numpy as np
from numpy.typing import ArrayLike

from . import lrmimo_python as compiled


def as_matrices(value: ArrayLike, name: str, dtype: type) -> tuple[np.ndarray, tuple[int, ...]]:
    """Return (count, rows, columns) in C order, and the axes that were folded into count."""
    array: np.ndarray = np.ascontiguousarray(value, dtype)
    if array.ndim < 2 or 0 in array.shape[-2:]:
        raise ValueError(f"the shape of {name} is {array.shape}; it must be (..., rows, columns)")
    return array.reshape(-1, *array.shape[-2:]), array.shape[:-2]


def vector_axis(name: str, shape: tuple[int, ...], matrices: str, batch: tuple[int, ...],
                rows: int, purpose: str) -> tuple[int, ...]:
    """(T,) if the array has T vectors for each matrix, and () if it has one."""
    axis = shape[len(batch):-1]
    if shape != (*batch, *axis, rows) or len(axis) > 1:
        wanted = ", ".join(map(str, (*batch, "T", rows)))
        raise ValueError(f"the shape of {name} is {shape}; for this {matrices} it must be "
                         f"{(*batch, rows)}, or ({wanted}) for T {purpose}")
    return axis


def as_priors(priors: ArrayLike, shape: tuple[int, ...]) -> np.ndarray:
    if np.shape(priors) != shape:
        raise ValueError(
            f"the shape of priors is {np.shape(priors)}; it must be that of the result, {shape}")
    if np.iscomplexobj(priors):
        raise ValueError("priors is complex; it must hold real LLRs")
    with np.errstate(over="ignore"):  # an infinite prior is merely a sure one
        return np.ascontiguousarray(priors, np.float32)


def as_covariances(noise_cov: ArrayLike, count: int, n_rx: int) -> np.ndarray:
    covariances, _ = as_matrices(noise_cov, "noise_cov", np.complex64)
    if covariances.shape not in ((1, n_rx, n_rx), (count, n_rx, n_rx)):
        raise ValueError(
            f"the shape of noise_cov is {np.shape(noise_cov)}; it must be ({n_rx}, {n_rx}), "
            f"or one such for each of the {count} matrices in H"
        )
    if len(covariances) == 1:
        # One bad covariance among many is data, and is erased; the only one is a mistake.
        (only,) = covariances.astype(np.complex128)
        is_hermitian = np.linalg.norm(only - only.conj().T) <= 1e-4 * np.linalg.norm(only)
        if not (is_hermitian and np.linalg.eigvalsh(only)[0] > 0):
            raise ValueError("noise_cov must be finite, Hermitian and positive definite")
    return covariances


def points_of(constellation: Any) -> list[complex]:
    points = constellation.points() if hasattr(constellation, "points") else constellation
    if np.ndim(points) != 1 or any(hasattr(point, "points") for point in points):
        raise ValueError(
            f"constellation is {constellation!r}; it must be a digital.constellation, "
            "such as lrmimo.qam(16), or a list of points"
        )
    return [complex(point) for point in points]


def points_of_each(constellation: Any) -> list[list[complex]]:
    """Of one constellation for all streams, or of a list with one for each."""
    is_list = isinstance(constellation, (list, tuple)) and any(
        hasattr(each, "points") or np.ndim(each) == 1 for each in constellation)
    return [points_of(each) for each in (constellation if is_list else [constellation])]


def as_count(name: str, value: Any, least: int = 1) -> int:
    """1e6 is as good as 1000000."""
    if not (isinstance(value, (int, float, np.integer)) and least <= value and value % 1 == 0):
        raise ValueError(f"{name} is {value!r}; it must be a whole number, {least} or more")
    if value > 10**9:
        raise ValueError(f"{name} is {value!r}; it must be at most 10^9")
    return int(value)


def as_sweeps(max_sweeps: Any, reduction: str) -> Optional[int]:
    if max_sweeps is None:
        return None
    if compiled._limit_of(reduction) != "max_sweeps":
        raise ValueError(f"max_sweeps is {max_sweeps!r}; it must be None for {reduction!r}, "
                         "which makes no sweeps")
    return as_count("max_sweeps", max_sweeps, 0)

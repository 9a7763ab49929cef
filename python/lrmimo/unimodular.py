# SPDX-License-Identifier: GPL-3.0-or-later
"""Checks a user's own U, and lays it out for the detector."""

from __future__ import annotations  # or help() spells out every type of ArrayLike

import warnings

import numpy as np
from numpy.typing import ArrayLike

from .lattice_analysis import real_model

_LARGEST_PART = 2**24  # single precision holds every whole number up to this


def as_transforms(U: ArrayLike, H: np.ndarray, batch: tuple[int, ...]) -> tuple[np.ndarray, str]:
    """A row of floats for each channel, and the reduction whose U is laid out like that."""
    if hasattr(U, "U"):
        raise ValueError("U is the whole result of reduce; it must be the field U of that")
    given, n_tx = np.asarray(U), H.shape[-1]
    is_real = given.shape[-2:] == (2 * n_tx, 2 * n_tx) and not np.iscomplexobj(given)
    n = 2 * n_tx if is_real else n_tx
    if given.shape not in ((n, n), (*batch, n, n)):
        raise ValueError(f"the shape of U is {given.shape}; for this H it must be "
                         f"{(*batch, n_tx, n_tx)}, or {(n_tx, n_tx)} for one that serves all")
    matrices = np.ascontiguousarray(given, float if is_real else complex).reshape(-1, n, n)

    def refuse(index: int, fault: str) -> ValueError:
        place = ", ".join(map(str, np.unravel_index(index, batch))) if given.ndim > 2 else ""
        return ValueError(f"U{f'[{place}]' if place else ''} {fault}; it must be unimodular: "
                          "Gaussian integers, with a determinant of magnitude 1")

    parts = matrices.view(float)
    for is_bad, fault in ((parts != np.round(parts), "has a part that is not a whole number"),
                          (np.abs(parts) > _LARGEST_PART, "has a part above 2^24")):
        if is_bad.any():
            raise refuse(int(np.argmax(is_bad.any(axis=(1, 2)))), fault)
    inverses, is_proven = _whole_inverses(matrices)
    for index in np.flatnonzero(~is_proven):
        size = _determinant_size(matrices[index] if is_real else real_model(matrices[index]))
        if size != 1:
            raise refuse(index, "is singular" if size == 0 else "has no inverse of integers")
    if skewed := _count_skewed(real_model(H) if is_real else H, matrices, inverses):
        warnings.warn(f"{skewed} of {len(H)} bases H U are too skewed for single precision, so "
                      "rounding may cause errors of its own", RuntimeWarning, stacklevel=4)
    rows = parts.astype(np.float32).reshape(len(parts), n * parts.shape[-1])
    return (np.ascontiguousarray(np.broadcast_to(rows, (len(H), rows.shape[1]))),
            "rlll" if is_real else "clll")


def _whole_inverses(matrices: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """With which of them are proven. Rounding spoils the inverse of a large U."""
    identity = np.eye(matrices.shape[-1])
    with np.errstate(all="ignore"):
        is_regular = np.abs(np.linalg.det(matrices)) > 0.5
        inverses = np.round(np.linalg.inv(np.where(is_regular[:, None, None], matrices, identity)))
        is_exact = np.abs(inverses) < 2**20  # so that no sum in the product is rounded
        is_proven = (is_exact & (matrices @ inverses == identity)).all(axis=(1, 2))
    return np.where(is_proven[:, None, None], inverses, _LARGEST_PART), is_proven


def _count_skewed(H: np.ndarray, U: np.ndarray, inverses: np.ndarray) -> int:
    """A point's coefficients grow as U's inverse, and their errors with the condition of H U."""
    sizes, growth = (np.broadcast_to(np.abs(each).max(axis=(1, 2)), len(H))
                     for each in (U, inverses))
    suspect = (sizes * growth > 100) & np.isfinite(H).all(axis=(1, 2))
    if not suspect.any():
        return 0
    bases = H[suspect] @ (U[suspect] if len(U) > 1 else U)
    return np.count_nonzero(np.linalg.cond(bases) * growth[suspect] > 2**17)


def _determinant_size(matrix: np.ndarray) -> int:
    """Of a matrix of integers, exactly, by Bareiss's elimination."""
    rows, divisor = [[int(value) for value in row] for row in matrix], 1
    while rows:
        rows.sort(key=lambda row: row[0] == 0)
        (pivot, *top), *below = rows
        if pivot == 0:
            return 0
        rows = [[(pivot * own - lead * other) // divisor for own, other in zip(rest, top)]
                for lead, *rest in below]
        divisor = pivot
    return abs(divisor)

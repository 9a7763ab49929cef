# SPDX-License-Identifier: GPL-3.0-or-later
"""Studies lattices in double precision. Equation numbers are Gan, Ling and Mow's."""

from __future__ import annotations  # or help() spells out every type of ArrayLike

import math
import warnings
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from .array_arguments import vector_axis
from .lrmimo_python import _closest_points, _count_operations, _shortest_vector_length


class OperationCounts(NamedTuple):
    """Counts for each matrix. A complex sum is 2 flops and a product 6; rounding is free.

    Line 22 of Algorithm 1 tests whether a coefficient needs size reduction.
    """

    reduction_flops: np.ndarray
    qr_flops: np.ndarray
    swaps: np.ndarray
    line_22_tests: np.ndarray
    line_22_passes: np.ndarray


class BasisQuality(NamedTuple):
    """Measures of each basis; NaN for one that is singular or not finite.

    Attributes:
        orthogonality_defect: the product of the column lengths over the volume, as in (46).
        first_vector_ratio: the first column's length over the n-th root of the volume, as in (47).
        shortest_vector: the length of the lattice's shortest nonzero vector.
        zf_ratios: (..., n), the ratios inside (24). The largest is the factor of SNR that ZF can
            lose to ML on this basis.
        sic_ratios: the same for SIC, from (25).
    """

    orthogonality_defect: np.ndarray
    first_vector_ratio: np.ndarray
    shortest_vector: np.ndarray
    zf_ratios: np.ndarray
    sic_ratios: np.ndarray


class QualityBounds(NamedTuple):
    """What no CLLL-reduced basis exceeds: (46), (47), (43) and (36), in that order."""

    orthogonality_defect: float
    first_vector_ratio: float
    zf_ratio: float
    sic_ratio: float


def _as_matrices(name: str, value: ArrayLike) -> np.ndarray:
    array = np.asarray(value)
    if array.ndim < 2 or not 1 <= array.shape[-1] <= array.shape[-2]:
        raise ValueError(f"the shape of {name} is {array.shape}; it must be (..., rows, columns) "
                         "with 1 <= columns <= rows")
    return array.astype(complex if np.iscomplexobj(array) else float)


def real_model(matrices: np.ndarray) -> np.ndarray:
    """(4), of twice the size."""
    return np.block([[matrices.real, -matrices.imag], [matrices.imag, matrices.real]])


def count_operations(H: ArrayLike, reduction: str = "clll", delta: float = 0.99) -> OperationCounts:
    """Run Algorithm 1, then a modified Gram-Schmidt QR, on a scalar type that counts.

    H is (..., n_rx, n_tx), finite and of full rank; reduction is "clll" or "rlll". This is the
    paper's algorithm as printed: `reduce` sorts first and orders its work for SIMD.
    """
    matrices = _as_matrices("H", H)
    table = _count_operations(matrices.reshape(-1, *matrices.shape[-2:]), reduction, delta)
    return OperationCounts(*(column.reshape(matrices.shape[:-2]) for column in table.T))


def orthogonality_defect(basis: ArrayLike) -> np.ndarray:
    """The product of the column lengths over the lattice's volume: 1 if they are orthogonal."""
    matrices = _as_matrices("basis", basis)
    return _defect(matrices, _triangle(matrices))


def basis_quality(basis: ArrayLike, node_budget: int = 100_000_000) -> BasisQuality:
    """Measure bases (..., rows, n): complex over the Gaussian integers, real over the integers.

    The shortest vector is exact. Its search grows exponentially with n; where it would pass
    `node_budget` nodes, it and the ratios are NaN.
    """
    matrices = _as_matrices("basis", basis)
    triangle = _triangle(matrices)
    pivots = _pivots(triangle)
    real = real_model(matrices) if np.iscomplexobj(matrices) else matrices
    lengths = [_shortest_vector_length(b, node_budget) for b in real.reshape(-1, *real.shape[-2:])]
    shortest = np.reshape(lengths, matrices.shape[:-2])
    squared = shortest[..., None] ** 2
    # Row i of the inverse has length 1 / (|h_i| sin theta_i).
    dual_norms = np.sum(np.abs(np.linalg.inv(triangle)) ** 2, axis=-1)
    return BasisQuality(
        orthogonality_defect=_defect(matrices, triangle),
        first_vector_ratio=pivots[..., 0] / np.exp(np.mean(np.log(pivots), axis=-1)),
        shortest_vector=shortest,
        zf_ratios=squared * dual_norms,
        sic_ratios=squared / pivots**2,
    )


def closest_point(basis: ArrayLike, targets: ArrayLike,
                  node_budget: int = 100_000_000) -> np.ndarray:
    """The coefficients z for which basis @ z is nearest to each target, with no bound on z.

    Args:
        basis: (K, rows, n); K may be any number of axes, or none.
        targets: (K, T, rows) for T targets in each lattice, or (K, rows) for one.
        node_budget: the nodes that the search for one target may visit.

    Returns:
        Gaussian integers as complex128, (K, T, n), with T only if `targets` has it. If both
        arguments are real, they are integers as float64.

    Warns:
        RuntimeWarning: a search reached `node_budget`, and gives the nearest point that it met;
            or a point is NaN, since its basis is singular or its input not finite or too large.
    """
    matrices, goals = _as_matrices("basis", basis), np.asarray(targets)
    batch, (rows, n) = matrices.shape[:-2], matrices.shape[-2:]
    each = vector_axis("targets", goals.shape, "basis", batch, rows, "targets in each lattice")
    if not (1 <= node_budget <= 10**18 and node_budget % 1 == 0):
        raise ValueError(f"node_budget is {node_budget!r}; it must be a whole number, 1 or more")
    is_complex = np.iscomplexobj(matrices) or np.iscomplexobj(goals)
    if is_complex:
        matrices, goals = real_model(matrices), np.concatenate([goals.real, goals.imag], -1)
    count = math.prod(batch)
    points, exhausted = _closest_points(
        matrices.reshape(count, *matrices.shape[-2:]),
        goals.reshape(count, math.prod(each), goals.shape[-1]), int(node_budget))
    is_lost = np.isnan(points).any(axis=-1)
    points[is_lost] = np.nan
    for number, fault in (
            (exhausted, "searches reached node_budget, and may not be exact"),
            (is_lost.sum(), "points are NaN: the basis is singular, or it or the target is "
                            "not finite or too large")):
        if number:
            warnings.warn(f"{number} of {is_lost.size} {fault}", RuntimeWarning, stacklevel=2)
    if is_complex:
        points = points[..., :n] + 1j * points[..., n:]
    return points.reshape(*batch, *each, n)


def quality_bounds(n: int, delta: float = 0.99) -> QualityBounds:
    """The bounds on `basis_quality` of a CLLL-reduced basis of n columns."""
    if n not in range(1, 33):
        raise ValueError(f"n is {n}; it must be from 1 to 32")
    if not 0.5 < delta <= 1:
        raise ValueError(f"delta is {delta}; it must be above 0.5 and at most 1")
    alpha = np.float64(1 / (delta - 0.5))
    with np.errstate(over="ignore"):
        return QualityBounds(
            orthogonality_defect=float(alpha ** (n * (n - 1) / 4)),
            first_vector_ratio=float(alpha ** ((n - 1) / 4)),
            zf_ratio=float(((1.5 + math.sqrt(2)) * alpha) ** (n - 1)),
            sic_ratio=float(alpha ** (n - 1)),
        )


def _pivots(triangle: np.ndarray) -> np.ndarray:
    return np.abs(np.diagonal(triangle, axis1=-2, axis2=-1))


def _triangle(matrices: np.ndarray) -> np.ndarray:
    """R of each QR decomposition; all NaN where the matrix is singular or not finite."""
    finite = np.isfinite(matrices).all(axis=(-2, -1), keepdims=True)
    triangle = np.asarray(np.linalg.qr(np.where(finite, matrices, 0), mode="r"))
    pivots = _pivots(triangle)
    usable = pivots.min(axis=-1) > 1e-12 * pivots.max(axis=-1)
    return np.where(usable[..., None, None], triangle, np.nan)


def _defect(matrices: np.ndarray, triangle: np.ndarray) -> np.ndarray:
    return np.prod(np.linalg.norm(np.abs(matrices), axis=-2) / _pivots(triangle), axis=-1)

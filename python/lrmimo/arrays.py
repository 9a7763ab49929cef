# SPDX-License-Identifier: GPL-3.0-or-later
"""The blocks' own kernels on NumPy arrays of any dtype and memory order."""

from __future__ import annotations  # or help() spells out every type of ArrayLike

import warnings
from typing import Any, Callable, NamedTuple, Optional, TypeVar

import numpy as np
from numpy.typing import ArrayLike

from . import lrmimo_python as compiled
from .array_arguments import (
    as_count, as_covariances, as_matrices, as_priors, as_sweeps, points_of_each, vector_axis)
from .lrmimo_python import DEFAULT_DAMPING, DEFAULT_LIST_SIZE, DEFAULT_NODE_BUDGET, DEFAULT_ROUNDS
from .thread_pool import ThreadPool
from .unimodular import as_transforms

Result = TypeVar("Result")

_DTYPES = {"indices32": np.int32, "llr": np.float32, "equalized": np.complex64}
_NEED_NOISE = {"llr": "LLRs", "equalized": "the variances"}
_UNFINISHED = 5


class Reduction(NamedTuple):
    """What `reduce` found, with the leading axes of H.

    Attributes:
        basis: H U, complex64. For "rlll" it is the float32 model of twice the size.
        U: unimodular, with exact integer parts, of the same type.
        swaps: how many times neighbouring columns were exchanged, after sorting. For "seysen" it
            counts the steps; "kz" and "minkowski" add the columns that their searches replaced.
        status: 0 reduced; 1 singular or nearly so, and regularised; 2 not finite; 5 unfinished,
            as after `max_sweeps` or `node_budget`.
    """

    basis: np.ndarray
    U: np.ndarray
    swaps: np.ndarray
    status: np.ndarray


def reduce(
    H: ArrayLike,
    reduction: str = "clll",
    delta: float = 0.99,
    threads: int = 1,
    max_sweeps: Optional[int] = None,
    node_budget: int = DEFAULT_NODE_BUDGET,
    noise_var: Optional[float] = None,
) -> Reduction:
    """Reduce the columns of each matrix of H, which is (..., n_rx, n_tx).

    Args:
        H: the matrices.
        reduction: one of `lrmimo.REDUCTIONS`, such as "clll", "dual", "seysen" or "kz".
        delta: the Lovász parameter of "clll", "rlll" and "dual", above 0.5 and at most 1.
        threads: how many share the matrices. The result does not depend on it.
        max_sweeps: the times that those three may visit each pair of neighbouring columns.
        node_budget: the nodes that "kz" and "minkowski" may visit in the search for one column.
        noise_var: reduce [H; sqrt(noise_var) I], as MMSE does for symbols of unit power.
            `basis` is still H U.

    Warns:
        RuntimeWarning: a search reached `node_budget`.
    """
    options: dict[str, Any] = dict(
        reduction=reduction, delta=delta, mmse=True, max_sweeps=as_sweeps(max_sweeps, reduction),
        node_budget=as_count("node_budget", node_budget))
    if noise_var is not None and np.ndim(noise_var) > 0:
        raise ValueError(f"the shape of noise_var is {np.shape(noise_var)}; it must be one number")
    matrices, batch = as_matrices(H, "H", np.complex64)
    count, n_rx, n_tx = matrices.shape
    size = 2 if compiled._is_real(reduction) else 1
    dtype = np.float32 if size == 2 else np.complex64
    # One allocation for both: malloc keeps it for the next call, where it would return two to
    # the system, and fresh pages cost more than the reduction.
    tall, square = count * size**2 * n_rx * n_tx, count * size**2 * n_tx * n_tx
    both: np.ndarray = np.empty(tall + square, dtype)
    arrays = (
        both[:tall].reshape(count, size * n_rx, size * n_tx),
        both[tall:].reshape(count, size * n_tx, size * n_tx),
        np.empty(count, np.int32),
        np.empty(count, np.uint8),
    )

    def reduce_part(part: slice) -> None:
        basis, U, swaps, status = (array[part] for array in arrays)
        compiled._reduce_into(matrices[part], basis, U, swaps, status, noise_var, **options)

    _in_threads(reduce_part, count, threads)
    if max_sweeps is None and (stopped := np.count_nonzero(arrays[-1] == _UNFINISHED)):
        warnings.warn(f"{stopped} of {count} bases are unfinished: {_why_unfinished(reduction)}",
                      RuntimeWarning, stacklevel=2)
    return Reduction(*(array.reshape(batch + array.shape[1:]) for array in arrays))


def is_reduced(basis: ArrayLike, delta: float = 0.99, tolerance: float = 1e-3) -> Any:
    """Whether each basis, (..., rows, columns), is size-reduced and meets the Lovász condition.

    The check is in double precision and shares no code with `reduce`. Both conditions are
    relaxed by `tolerance`, since bases come in single precision. Returns a bool for each basis.
    """
    matrices, batch = as_matrices(basis, "basis", np.complex128)
    verdicts = compiled._are_reduced(matrices, delta, tolerance).reshape(batch)
    return verdicts if batch else bool(verdicts)


def detect(
    H: ArrayLike,
    y: ArrayLike,
    constellation: Any,
    reduction: str = "clll",
    method: str = "sic",
    noise_var: Optional[float] = None,
    mmse: bool = True,
    delta: float = 0.99,
    list_size: int = DEFAULT_LIST_SIZE,
    node_budget: int = DEFAULT_NODE_BUDGET,
    noise_cov: Optional[ArrayLike] = None,
    threads: int = 1,
    return_counts: bool = False,
    rounds: int = DEFAULT_ROUNDS,
    damping: float = DEFAULT_DAMPING,
    max_sweeps: Optional[int] = None,
    U: Optional[ArrayLike] = None,
) -> Any:
    """Decide x from y = H x + w.

    Args:
        H: (K, n_rx, n_tx); K may be any number of axes, or none.
        y: (K, T, n_rx) for T vectors through each matrix, or (K, n_rx) for one.
        constellation: a digital.constellation, or its points, on a rectangular grid. A list of
            those gives one for each stream.
        reduction: one of `lrmimo.REDUCTIONS`, such as "none", "clll", "dual" or "kz".
        method: one of `lrmimo.METHODS`, such as "zf", "sic", "kbest", "ml", "ep" or "auto".
            The last two also take more streams than antennas, if the noise is given.
        noise_var: E|w|^2 at one antenna. With `mmse`, it regularises the reduction and filter.
            Without it or `noise_cov`, "ep" is no better than zero forcing.
        delta: the Lovász parameter, above 0.5 and at most 1. More gives a better basis, slower.
        list_size: the paths that "kbest" keeps, 1 to 64. "auto" sizes its list from it.
        node_budget: the nodes that "ml" may visit for one vector, and "kz" or "minkowski" for
            one column.
        noise_cov: E[w w^H], (n_rx, n_rx) or one for each matrix. It replaces `noise_var`.
        threads: how many share the matrices. The result does not depend on it.
        return_counts: also return a dict of the vectors, and of how many were erased,
            regularised, searched, exhausted the budget, and had an unfinished basis. It replaces
            the warnings of those.
        rounds: the times that "ep" and "auto" update each symbol, 0 to 100.
        damping: the share of the old estimate that such an update keeps, 0 up to 1.
        max_sweeps: stops "clll", "rlll" and "dual" early, as in `reduce`.
        U: your own unimodular matrices, in place of `reduction`: (K, n_tx, n_tx), or one for all.
            Those of twice the size are for the real model, as "rlll" gives them.

    Returns:
        int32 positions in the constellation, (K, T, n_tx); 0 where H is not finite.
        The result has the axis T only if y has it.

    Warns:
        RuntimeWarning: H or y is not finite somewhere, a search reached `node_budget`, or your U
            leaves a basis too skewed for single precision.
    """
    return _detect(
        H, y, constellation, noise_var, noise_cov, threads, return_counts,
        output="indices32", reduction=reduction, method=method, mmse=mmse, delta=delta,
        list_size=list_size, node_budget=node_budget, rounds=rounds, damping=damping,
        max_sweeps=max_sweeps, U=U,
    )


def llr(
    H: ArrayLike,
    y: ArrayLike,
    constellation: Any,
    noise_var: Optional[float] = None,
    method: str = "kbest",
    llr_clip: float = 10,
    reduction: str = "clll",
    mmse: bool = True,
    delta: float = 0.99,
    list_size: int = DEFAULT_LIST_SIZE,
    node_budget: int = DEFAULT_NODE_BUDGET,
    noise_cov: Optional[ArrayLike] = None,
    threads: int = 1,
    return_counts: bool = False,
    priors: Optional[ArrayLike] = None,
    rounds: int = DEFAULT_ROUNDS,
    damping: float = DEFAULT_DAMPING,
    max_sweeps: Optional[int] = None,
    U: Optional[ArrayLike] = None,
) -> Any:
    """log P(1)/P(0) of each bit, most significant first, within +-llr_clip.

    The arguments are those of `detect`; `noise_var` or `noise_cov` must be given. The method
    "auto" gives the most information. `priors` are what a decoder knows of each bit, shaped and
    signed like the result, which is then extrinsic: a bit's own prior is left out of it,
    exactly so with "zf" and "ml".
    Returns float32 (K, T, n_tx, bits), with T only if y has it; 0, with a warning, where H is not
    finite. A stream with fewer bits than another has zeros behind its own.
    """
    return _detect(
        H, y, constellation, noise_var, noise_cov, threads, return_counts,
        output="llr", reduction=reduction, method=method, mmse=mmse, delta=delta,
        list_size=list_size, node_budget=node_budget, llr_clip=llr_clip, priors=priors,
        rounds=rounds, damping=damping, max_sweeps=max_sweeps, U=U,
    )


def equalize(
    H: ArrayLike,
    y: ArrayLike,
    constellation: Any,
    noise_var: Optional[float] = None,
    mmse: bool = True,
    noise_cov: Optional[ArrayLike] = None,
    threads: int = 1,
) -> tuple[np.ndarray, np.ndarray]:
    """The unbiased linear estimate of each symbol, and the variance of its error.

    The arguments are those of `detect`; `noise_var` or `noise_cov` must be given.
    Returns complex64 and float32, both (K, T, n_tx), with T only if y has it; 0 and 1e30, with a
    warning, where H is not finite.
    """
    return _detect(
        H, y, constellation, noise_var, noise_cov, threads, False,
        output="equalized", reduction="none", method="auto", mmse=mmse, delta=0.99,
        list_size=1, node_budget=1, rounds=0, damping=0,
    )


def _detect(
    H: ArrayLike,
    y: ArrayLike,
    constellation: Any,
    noise_var: Optional[float],
    noise_cov: Optional[ArrayLike],
    threads: int,
    return_counts: bool,
    output: str,
    priors: Optional[ArrayLike] = None,
    max_sweeps: Optional[int] = None,
    U: Optional[ArrayLike] = None,
    **options: Any,
) -> Any:
    if noise_var is None and noise_cov is None and output in _NEED_NOISE:
        raise ValueError(f"noise_var is None; {_NEED_NOISE[output]} need it, or noise_cov")
    matrices, batch = as_matrices(H, "H", np.complex64)
    count, n_rx, n_tx = matrices.shape
    samples = np.ascontiguousarray(y, np.complex64)
    hold = vector_axis("y", samples.shape, "H", batch, n_rx, "vectors through each matrix")
    samples = samples.reshape(count, *(hold or (1,)), n_rx)
    if noise_var is not None and np.ndim(noise_var) > 0:
        raise ValueError(
            f"the shape of noise_var is {np.shape(noise_var)}; it must be one number. For one "
            "for each matrix, give noise_cov=noise_var[:, None, None] * numpy.eye(n_rx)"
        )
    covariances = None if noise_cov is None else as_covariances(noise_cov, count, n_rx)
    points = points_of_each(constellation)
    for name, least in (("list_size", 1), ("node_budget", 1), ("rounds", 0)):
        options[name] = as_count(name, options[name], least)
    options = {"llr_clip": 1, "modulo": False, **options}
    options["max_sweeps"] = as_sweeps(max_sweeps, options["reduction"])
    transforms = None
    if U is not None:
        if options["reduction"] != "clll" or max_sweeps is not None:
            raise ValueError("U replaces the reduction, so leave out reduction and max_sweeps")
        transforms, options["reduction"] = as_transforms(U, matrices, batch)

    per_vector = (n_tx, max(map(len, points)).bit_length() - 1) if output == "llr" else (n_tx,)
    shape = batch + hold + per_vector
    out: np.ndarray = np.empty(samples.shape[:2] + per_vector, _DTYPES[output])
    known = None if priors is None else as_priors(priors, shape).reshape(out.shape)
    variances = np.empty(out.shape, np.float32) if output == "equalized" else None

    def detect_part(part: slice) -> dict[str, int]:
        own = covariances if covariances is None or len(covariances) == 1 else covariances[part]
        return compiled._detect_into(
            matrices[part], samples[part], own, None if transforms is None else transforms[part],
            out[part], None if known is None else known[part],
            None if variances is None else variances[part], points, noise_var, output=output,
            **options,
        )

    counts = _in_threads(detect_part, count, threads)
    totals = {key: sum(part[key] for part in counts) for key in counts[0]}
    spoilt = np.count_nonzero(~np.isfinite(samples).all(axis=-1)) if totals.pop("doubts_y") else 0
    faults = {"vectors of y hold a NaN or an infinity, so their results mean nothing": spoilt}
    if not return_counts:
        causes = "H is not finite" + (
            "" if covariances is None else " or their noise_cov is not positive definite")
        faults[f"vectors give zeros, because their {causes}"] = totals["erased"]
        faults["searches reached node_budget, and may not be exact"] = totals["exhausted"]
        if max_sweeps is None and totals["unfinished"]:
            cause = _why_unfinished(options["reduction"])
            faults[f"vectors have an unfinished basis: {cause}"] = totals["unfinished"]
    for fault, vectors in faults.items():
        if vectors:
            warnings.warn(f"{vectors} of {totals['vectors']} {fault}", RuntimeWarning, stacklevel=3)
    result = out.reshape(shape)
    if variances is not None:
        return result, variances.reshape(shape)
    return (result, totals) if return_counts else result


def _why_unfinished(reduction: str) -> str:
    if compiled._limit_of(reduction) == "node_budget":
        return "a search reached node_budget"
    return "single precision did not suffice"


def _in_threads(work: Callable[[slice], Result], count: int, threads: int) -> list[Result]:
    """Run `work` on slices that cover `count`. The kernels release the GIL."""
    parts = min(as_count("threads", threads), count)
    if parts <= 1:
        return [work(slice(None))]
    slices = [slice(count * i // parts, count * (i + 1) // parts) for i in range(parts)]
    with ThreadPool(parts - 1) as pool:
        others = pool.map(work, slices[1:])
        return [work(slices[0]), *others]

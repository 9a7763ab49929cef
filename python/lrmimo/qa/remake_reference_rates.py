# SPDX-License-Identifier: GPL-3.0-or-later
"""Simulates the rows of reference_rates.py again, in double-precision NumPy and without lrmimo.

It prints each link as that file stores it, and then each row that disagrees with the stored one.
The measured channels are included if LRMIMO_TEST_DATA names their folder.
"""

import argparse
import itertools
import math
import os
import sys

import numpy as np
import reference_rates

DELTA = 0.99
BATCH = 2000

# Every array has one problem along its first axis. The detectors see y = H z + noise, where the
# real and imaginary parts of z are whole numbers from 0 to side - 1.


def times(matrices, vectors):
    return np.einsum("bij,bj->bi", matrices, vectors)


def clip(z, side):
    return z.real.clip(0, side - 1) + 1j * z.imag.clip(0, side - 1)


def triangular(H, y):
    Q, R = np.linalg.qr(H)
    return R, times(Q.conj().swapaxes(1, 2), y)


def clll(H):
    """The unimodular U for which H U is reduced, by the complex LLL of Gan, Ling and Mow."""
    count, _, n = H.shape
    R, U = np.linalg.qr(H, "r"), np.tile(np.eye(n, dtype=complex), (count, 1, 1))

    def size_reduce(b, k, j):
        multiple = np.round(R[b, j, k] / R[b, j, j])[:, None]
        for M in (R, U):
            M[b, :, k] -= multiple * M[b, :, j]

    column = np.ones(count, int)
    while (b := np.flatnonzero(column < n)).size:
        k = column[b]
        size_reduce(b, k, k - 1)
        length = np.hypot(abs(R[b, k - 1, k]), abs(R[b, k, k]))
        swap = length**2 < DELTA * abs(R[b, k - 1, k - 1])**2  # the Lovász condition fails
        column[b] = np.where(swap, np.maximum(k - 1, 1), k + 1)
        b, k, length = b[swap], k[swap], length[swap]
        for M in (R, U):
            M[b, :, k - 1], M[b, :, k] = M[b, :, k], M[b, :, k - 1]
        # A Givens rotation makes R triangular again.
        c, s = ((R[b, row, k - 1] / length)[:, None] for row in (k - 1, k))
        upper, lower = R[b, k - 1], R[b, k]
        R[b, k - 1], R[b, k] = c.conj() * upper + s.conj() * lower, c * lower - s * upper
    # The other size reductions change no swap, so they can wait until here.
    for k in range(n):
        for j in reversed(range(k)):
            size_reduce(slice(None), k, j)
    return U


def vblast(H):
    """The permutation U that puts the best remaining stream of H U last, at every step."""
    count, _, n = H.shape
    U, b = np.tile(np.eye(n), (count, 1, 1)), np.arange(count)
    for last in range(n - 1, 0, -1):
        rest = H @ U[:, :, :last + 1]
        noise_gains = np.linalg.inv(rest.conj().swapaxes(1, 2) @ rest).diagonal(0, 1, 2).real
        best = noise_gains.argmin(axis=1)
        U[b, :, best], U[b, :, last] = U[b, :, last], U[b, :, best]
    return U


def back_substitute(R, y, decide):
    z = np.zeros_like(y)
    for k in reversed(range(y.shape[1])):
        z[:, k] = decide((y[:, k] - (R[:, k] * z).sum(axis=1)) / R[:, k, k])
    return z


def maximum_likelihood(R, y, side, known):
    """The nearest point. A brute-force search would take 64^6 steps, so this one drops each
    branch that is already farther than the point `known`. Any point gives the same result."""
    points = np.add.outer(np.arange(side), 1j * np.arange(side)).ravel()
    radius = (abs(y - times(R, known))**2).sum(axis=1) + 1e-9
    b, z, distance = np.arange(len(y)), np.zeros_like(y), np.zeros(len(y))
    for k in reversed(range(y.shape[1])):
        rest = y[b, k] - (R[b, k] * z).sum(axis=1)
        extended = distance[:, None] + abs(rest[:, None] - np.outer(R[b, k, k], points))**2
        branch, point = np.nonzero(extended <= radius[b, None])
        b, z, distance = b[branch], z[branch], extended[branch, point]
        z[:, k] = points[point]
    order = np.lexsort((distance, b))
    return z[order[np.unique(b[order], return_index=True)[1]]]


def decisions(H, y, side, noise_var, sent):
    """What each of reference_rates.DETECTORS decides."""
    count, _, n = H.shape
    # MMSE detection is zero forcing with more rows, which pull z towards its mean.
    weight = math.sqrt(noise_var / ((side**2 - 1) / 6))
    extended = (np.hstack([H, np.tile(weight * np.eye(n), (count, 1, 1))]),
                np.hstack([y, np.full((count, n), weight * (side - 1) * (1 + 1j) / 2)]))
    transforms = {"none": lambda H: np.eye(n)[None], "vblast": vblast, "clll": clll}
    prepared = {}
    for reduction, mmse, method in reference_rates.DETECTORS:
        if method == "ml":  # no basis changes its result, and this one keeps the symbols' bounds
            reduction = "vblast"
        if (reduction, mmse) not in prepared:
            basis, target = extended if mmse else (H, y)
            U = transforms[reduction](basis)
            prepared[reduction, mmse] = U, *triangular(basis @ U, target)
        U, R, rotated = prepared[reduction, mmse]
        if method == "ml":
            z = maximum_likelihood(R, rotated, side, times(U.swapaxes(1, 2), sent))
        elif method == "zf":
            z = back_substitute(R, rotated, lambda z: z).round()
        elif reduction == "clll":  # the bounds are unknown in a reduced basis
            z = back_substitute(R, rotated, np.round)
        else:
            z = back_substitute(R, rotated, lambda z: clip(z.round(), side))
        yield clip(times(U, z), side)


def gaussian(rng, *shape):
    return rng.normal(0, math.sqrt(0.5), (*shape, 2)).view(complex)[..., 0]


def gray_bits(z):
    levels = np.hstack([z.real, z.imag]).astype(np.uint8)
    return np.unpackbits(levels ^ (levels >> 1), axis=1)


def simulate(n, qam, snr_db, vectors, seed=1, channels=None):
    """The vector errors and the bit error rate of each detector. `channels` are taken in turn."""
    rng, side = np.random.default_rng([seed, n, qam, snr_db]), math.isqrt(qam)
    noise_var = n / 10 ** (snr_db / 10) * (qam - 1) / 6  # the last factor is the variance of z
    vector_errors = bit_errors = 0
    for first in range(0, vectors, BATCH):
        count = min(BATCH, vectors - first)
        H = (gaussian(rng, count, n, n) if channels is None else
             channels.take(range(first, first + count), axis=0, mode="wrap").astype(complex))
        sent = rng.integers(side, size=(count, n, 2)) @ [1, 1j]
        y = times(H, sent) + math.sqrt(noise_var) * gaussian(rng, count, n)
        wrong = np.array([gray_bits(z) != gray_bits(sent)
                          for z in decisions(H, y, side, noise_var, sent)])
        vector_errors += wrong.any(axis=2).sum(axis=1)
        bit_errors += wrong.sum(axis=(1, 2))
    return vector_errors.tolist(), (bit_errors / (vectors * n * math.log2(qam))).tolist()


def remake(rows, vectors=None, seed=1, channels=None):
    """Prints these links' new rows, and returns a message for each that disagrees."""
    messages = []
    for link, stored in itertools.groupby(rows, lambda r: (r.n_tx, r.qam, r.snr_db)):
        stored = list(stored)
        count = vectors or stored[0].vectors
        errors, bers = simulate(*link, count, seed, channels)
        print(f"    {(*link, count)}: (\n        {tuple(errors)},\n"
              f"        ({', '.join(f'{ber:.3e}' for ber in bers)})),", flush=True)
        messages += [reference_rates.disagreement(row, count, *result, allow_better=False)
                     for row, *result in zip(stored, errors, bers, strict=True)]
    return list(filter(None, messages))


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--vectors", type=int, help="for each link (default: as many as stored)")
    parser.add_argument("--seed", type=int, default=1)
    args = parser.parse_args()
    print("Rayleigh")
    messages = remake(reference_rates.RAYLEIGH, args.vectors, args.seed)
    if os.environ.get("LRMIMO_TEST_DATA"):
        print("Nexmon")
        messages += remake(reference_rates.NEXMON, args.vectors, args.seed,
                           reference_rates.nexmon_channels())
    print(*messages, f"{len(messages)} rows disagree with the stored ones", sep="\n")
    return bool(messages)


if __name__ == "__main__":
    sys.exit(main())

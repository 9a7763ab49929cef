# SPDX-License-Identifier: GPL-3.0-or-later
"""Each reduction's definition, for one basis, in NumPy. The searches try every point of a box."""

import itertools

import numpy as np


def points_within(basis, radius, target=None):
    """The coefficients of all lattice points that near, and their distances."""
    target = np.zeros(len(basis)) if target is None else target
    inverse = np.linalg.pinv(basis)
    axes = []
    for centre, reach in zip(inverse @ target, radius * np.linalg.norm(inverse, axis=1)):
        steps = np.arange(-np.ceil(reach), np.ceil(reach) + 1)
        square = np.round(centre) + (steps[:, None] + 1j * steps).ravel()
        axes.append(square[np.abs(square - centre) <= reach + 1e-9])
    z = np.stack(np.meshgrid(*axes), -1).reshape(-1, len(axes))
    distances = np.linalg.norm(z @ basis.T - target, axis=1)
    return z[distances <= radius], distances[distances <= radius]


def are_coprime(z):
    """Whether z and iz generate all Gaussian integers: whether their areas have no divisor."""
    products = np.outer(z.conj(), z).ravel()
    return np.gcd.reduce(products.view(float).astype(int)) == 1


def is_size_reduced(basis, tolerance):
    R = np.linalg.qr(basis, mode="r")
    mu = np.triu(R / np.diag(R)[:, None], 1)
    return max(np.abs(mu.real).max(), np.abs(mu.imag).max()) <= 0.5 + tolerance


def is_lll(basis, tolerance=1e-3, delta=0.99):
    R = np.abs(np.linalg.qr(basis, mode="r")) ** 2
    return is_size_reduced(basis, tolerance) and bool(np.all(
        np.diag(R)[1:] + np.diag(R, 1) >= (delta - tolerance) * np.diag(R)[:-1]))


def is_dual_lll(basis, tolerance=1e-3):
    return is_lll(np.linalg.pinv(basis).conj().T[:, ::-1], tolerance)


def seysen_measure(basis):
    return np.sum(np.abs(basis) ** 2, axis=-2) @ np.sum(np.abs(np.linalg.pinv(basis)) ** 2, axis=-1)


def is_seysen(basis, tolerance=1e-3):
    """The measure is a paraboloid in each factor, so the four least steps stand for all."""
    measure, gains = seysen_measure(basis), []
    lengths = np.sum(np.abs(basis) ** 2, axis=0)
    dual_lengths = np.sum(np.abs(np.linalg.pinv(basis)) ** 2, axis=1)
    for to, other in itertools.permutations(range(basis.shape[1]), 2):
        for factor in (1, -1, 1j, -1j):
            changed = basis.astype(complex)
            changed[:, to] += factor * basis[:, other]
            gains.append((measure - seysen_measure(changed)) / lengths[other] / dual_lengths[to])
    return max(gains, default=0) <= 4 * tolerance


def is_kz(basis, tolerance=1e-8):
    R = np.linalg.qr(basis, mode="r")
    return is_size_reduced(basis, tolerance) and not any(
        points_within(R[k:, k:], abs(R[k, k]) * (1 - tolerance))[0].any() for k in range(len(R)))


def is_minkowski(basis, tolerance=1e-8):
    for k, length in enumerate(np.linalg.norm(basis, axis=0)):
        shorter, _ = points_within(basis, length * (1 - tolerance))
        if any(map(are_coprime, np.unique(shorter[:, k:], axis=0))):
            return False
    return True


def greedy_seysen(basis):
    """Seysen's U, by trying the measure of each pair's best step."""
    U = np.eye(basis.shape[1], dtype=complex)
    while True:
        gram = (basis @ U).conj().T @ basis @ U
        dual, candidates = np.linalg.inv(gram), [U]
        for to, other in itertools.permutations(range(len(U)), 2):
            candidates.append(U.copy())
            candidates[-1][:, to] += U[:, other] * np.round(
                (dual[other, to] / dual[to, to] - gram[other, to] / gram[other, other]) / 2)
        best = min(candidates, key=lambda candidate: seysen_measure(basis @ candidate))
        if best is U:
            return U
        U = best


CHECKERS = {"clll": is_lll, "dual": is_dual_lll, "seysen": is_seysen, "kz": is_kz,
            "minkowski": is_minkowski}

# SPDX-License-Identifier: GPL-3.0-or-later
"""Detectors in double-precision NumPy, from the textbook, to hold the kernels against."""

import itertools

import numpy as np


def gaussian(rng, *shape):
    return (rng.normal(size=shape) + 1j * rng.normal(size=shape)) / np.sqrt(2)


def transmit(rng, H, points, noise_var, vectors=1):
    """The indices sent, (K, T, n_tx), and the samples, (K, T, n_rx)."""
    sent = rng.integers(len(points), size=(len(H), vectors, H.shape[2]))
    clean = points[sent] @ H.transpose(0, 2, 1)
    return sent, clean + np.sqrt(noise_var) * gaussian(rng, *clean.shape)


def nearest(points, estimates):
    return np.abs(estimates[..., None] - points).argmin(axis=-1)


def extend(H, y, noise_var):
    count, _, n_tx = H.shape
    below = np.broadcast_to(np.sqrt(noise_var) * np.eye(n_tx), (count, n_tx, n_tx))
    return np.concatenate([H, below], 1), np.concatenate([y, np.zeros((*y.shape[:2], n_tx))], 2)


def lattice_detect(H, U, y, points, cancel):
    """ZF or SIC on HU for square QAM, by way of the Gaussian integers."""
    step = np.diff(np.unique(points.real.round(6)))[0]
    corner = points.real.min() * (1 + 1j)
    Q, R = np.linalg.qr(H @ U)
    t = (y - corner * H.sum(axis=2)[:, None]) / step @ Q.conj()
    z = np.zeros_like(t)
    for j in reversed(range(H.shape[2])):
        z[..., j] = (t[..., j] - (z * R[:, None, j]).sum(axis=-1)) / R[:, None, j, j]
        if cancel:
            z[..., j] = z[..., j].round()
    return nearest(points, corner + step * z.round() @ U.transpose(0, 2, 1))


def unbiased_linear(H, y, noise_var, mmse):
    """The estimate of each stream, and the variance of its error."""
    adjoint = H.conj().transpose(0, 2, 1)
    inverse = np.linalg.inv(adjoint @ H + mmse * noise_var * np.eye(H.shape[2]))
    gain = np.einsum("kii->ki", inverse @ adjoint @ H).real[:, None]
    variance = noise_var * np.einsum("kii->ki", inverse).real[:, None] / gain
    return y @ (inverse @ adjoint).transpose(0, 2, 1) / gain, variance


def vblast_order(H):
    """The columns of one matrix, from the last detected to the first."""
    left, order = list(range(H.shape[1])), []
    while left:
        order.insert(0, left.pop(np.linalg.norm(np.linalg.pinv(H[:, left]), axis=1).argmin()))
    return order


def brute_force(H, y, points):
    vectors = np.array(list(itertools.product(range(len(points)), repeat=H.shape[2])))
    received = points[vectors] @ H.transpose(0, 2, 1)
    return vectors[np.linalg.norm(y[:, :, None] - received[:, None], axis=-1).argmin(axis=-1)]

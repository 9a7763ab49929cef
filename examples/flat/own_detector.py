#!/usr/bin/python3
# SPDX-License-Identifier: GPL-3.0-or-later
"""Compares a detector written in NumPy with clll-sic and ml, and draws own_detector.png."""

from typing import Any

import matplotlib.pyplot as plt
import numpy as np
from gnuradio.lrmimo.simulation import error_rates


def numpy_mmse(H: np.ndarray, y: np.ndarray, constellation: Any, noise_var: float) -> np.ndarray:
    """H is (K, n_rx, n_tx) and y is (K, T, n_rx). Returns each symbol's index, (K, T, n_tx)."""
    adjoint = H.conj().swapaxes(1, 2)
    filters = np.linalg.solve(adjoint @ H + noise_var * np.eye(H.shape[2]), adjoint)
    gains = np.einsum("ktr,krt->kt", filters, H)
    estimates = np.einsum("ktr,kcr->kct", filters, y) / gains[:, None]
    return np.abs(estimates[..., None] - np.array(constellation.points())).argmin(axis=-1)


results = error_rates([numpy_mmse, "clll-sic", "ml"], range(10, 31, 2), n_tx=4, max_vectors=200_000)
print(results)
results.plot("ber")
plt.savefig("own_detector.png")

# SPDX-License-Identifier: GPL-3.0-or-later
"""A sweep's downlink, where a `Detector` names the base station's precoder."""

from typing import Any

import numpy as np
from gnuradio import lrmimo

from ..lrmimo_python import _period
from .detectors import Detector


def precode(precoder: Detector, estimates: np.ndarray, symbols: np.ndarray, constellation: Any,
            noise_var: float) -> Any:
    """What `lrmimo.precode` returns, with its counts."""
    if precoder.function or precoder.iterations != 1:
        raise ValueError("a downlink takes neither functions nor iterations")
    return lrmimo.precode(
        estimates, symbols, constellation, precoder.reduction, precoder.method,
        noise_var if precoder.mmse else None, precoder.delta, precoder.list_size,
        precoder.node_budget, precoder.max_sweeps, return_counts=True)


def serve_users(precoder: Detector, channels: np.ndarray, estimates: np.ndarray,
                symbols: np.ndarray, noise: np.ndarray, constellation: Any, noise_var: float,
                gives_llrs: bool) -> tuple[np.ndarray, int]:
    """The users' decisions or LLRs, and how many searches ran out of nodes.

    Each user knows the precoder's gain, and for LLRs the power of what else it hears.
    """
    x, gain, counts = precode(precoder, estimates, symbols, constellation, noise_var)
    clean = np.einsum("kua,kta->ktu", channels, x)
    heard = clean + noise * np.float32(np.sqrt(noise_var))
    modulo = precoder.method != "linear"
    if not gives_llrs:
        return lrmimo.modulo_slice(heard, gain, constellation, modulo=modulo), counts["exhausted"]

    leak = clean - gain[:, None, None] * symbols
    period = gain[:, None, None] * np.complex64(_period(constellation.points()))
    if modulo:
        leak -= period * np.round(np.divide(leak, period, np.zeros_like(leak), where=period != 0))
    variances = noise_var + np.mean(np.abs(leak) ** 2, axis=1)
    llrs = lrmimo.modulo_slice(
        heard.transpose(0, 2, 1), np.broadcast_to(gain[:, None], variances.shape), constellation,
        variances, modulo, precoder.llr_clip)
    return llrs.transpose(0, 2, 1, 3), counts["exhausted"]

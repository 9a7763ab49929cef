# SPDX-License-Identifier: GPL-3.0-or-later
"""Error rates of an independent double-precision implementation, and a test of agreement.

It used one vector a channel, Gray QAM of unit power, noise_var = n_tx / 10^(snr_db/10), delta 0.99
and no sorting before the reduction. RAYLEIGH has independent CN(0, 1) gains. NEXMON has the
channels of `nexmon_channels`, measured by Alejandro Blanco (IMDEA Networks, UbiLocate).
The detectors knew each channel exactly.

The stored numbers came from another program, which is not ours to ship. To make such rows again,
run the NumPy program beside this file, which does not use lrmimo either:

    python3 python/lrmimo/qa/remake_reference_rates.py --vectors 200000

That takes about three minutes on one core, and includes NEXMON if LRMIMO_TEST_DATA is set.
Without --vectors it runs as many as are stored. It draws other random numbers, so it reproduces
the rows within their confidence limits, not digit for digit. At 200,000 vectors `disagreement`
accepts all 144 rows, and the rates of the 63 rows with over 10,000 errors agree within 3.3%.
The suite qa_reference_rates repeats the comparison for 24 rows with fewer vectors.
"""

import math
import os
from pathlib import Path
from typing import NamedTuple

import numpy as np
from scipy import stats

# The chance that one correct result is rejected: small, since hundreds are judged.
FALSE_ALARM = 1e-5
# Bit errors come several to a wrong vector. This bounds E[bits^2] / E[bits]^2 over those vectors.
BURSTINESS = 2.0

# (reduction, mmse, method), in the order of each row of numbers below.
DETECTORS = (
    ("none", False, "zf"), ("none", False, "sic"), ("vblast", False, "sic"),
    ("clll", False, "zf"), ("clll", False, "sic"), ("clll", True, "zf"), ("clll", True, "sic"),
    ("clll", False, "ml"),
)

# (antennas on each side, QAM order, snr_db, vectors): (vector errors, bit error rates)
_RAYLEIGH = {
    (2, 4, 10, 1000000): (
        (229749, 166960, 138952, 169885, 160264, 101048, 88434, 82817),
        (7.762e-2, 6.047e-2, 5.356e-2, 6.306e-2, 5.982e-2, 3.584e-2, 3.167e-2, 2.934e-2)),
    (2, 4, 15, 1000000): (
        (87533, 56545, 37361, 37556, 34574, 15895, 13663, 12826),
        (2.881e-2, 2.070e-2, 1.560e-2, 1.452e-2, 1.343e-2, 5.754e-3, 4.899e-3, 4.520e-3)),
    (2, 4, 20, 1000000): (
        (29964, 18344, 10193, 5957, 5471, 1717, 1562, 1482),
        (9.774e-3, 6.789e-3, 4.577e-3, 2.425e-3, 2.233e-3, 6.132e-4, 5.497e-4, 5.155e-4)),
    (2, 4, 25, 1000000): (
        (9572, 5721, 2906, 808, 724, 173, 167, 163),
        (3.087e-3, 2.123e-3, 1.332e-3, 3.465e-4, 3.065e-4, 6.100e-5, 5.900e-5, 5.725e-5)),
    (4, 16, 18, 1000000): (
        (548693, 365911, 241660, 314274, 224660, 247890, 156460, 92302),
        (8.852e-2, 6.947e-2, 5.379e-2, 6.992e-2, 5.329e-2, 4.546e-2, 3.030e-2, 1.574e-2)),
    (4, 16, 20, 1000000): (
        (413422, 245493, 127618, 149481, 88968, 107727, 53795, 27614),
        (6.260e-2, 4.670e-2, 3.116e-2, 3.471e-2, 2.261e-2, 2.038e-2, 1.089e-2, 4.581e-3)),
    (4, 16, 22, 1000000): (
        (295658, 159713, 65729, 54995, 27163, 35143, 13631, 6506),
        (4.277e-2, 3.059e-2, 1.763e-2, 1.382e-2, 7.565e-3, 7.012e-3, 2.860e-3, 1.064e-3)),
    (4, 16, 24, 1000000): (
        (204319, 102490, 35092, 16010, 6789, 8663, 2651, 1316),
        (2.860e-2, 1.980e-2, 1.009e-2, 4.493e-3, 2.071e-3, 1.840e-3, 5.576e-4, 2.086e-4)),
    (4, 16, 26, 1000000): (
        (135956, 65067, 20117, 3824, 1418, 1600, 428, 223),
        (1.874e-2, 1.268e-2, 6.103e-3, 1.215e-3, 4.782e-4, 3.686e-4, 8.994e-5, 3.275e-5)),
    (4, 16, 28, 1000000): (
        (88971, 41133, 11683, 740, 291, 229, 76, 45),
        (1.204e-2, 8.036e-3, 3.614e-3, 2.612e-4, 1.036e-4, 5.306e-5, 1.438e-5, 6.313e-6)),
    (6, 64, 26, 500000): (
        (324930, 205943, 100365, 156987, 60331, 143310, 48264, 14748),
        (7.134e-2, 6.035e-2, 3.978e-2, 5.477e-2, 2.586e-2, 4.266e-2, 1.715e-2, 3.863e-3)),
    (6, 64, 28, 500000): (
        (250555, 138748, 48705, 64848, 13922, 57069, 9858, 1947),
        (5.036e-2, 4.071e-2, 2.190e-2, 2.355e-2, 6.811e-3, 1.749e-2, 3.928e-3, 4.644e-4)),
    (6, 64, 30, 500000): (
        (183231, 90133, 24399, 19189, 2074, 15951, 1206, 212),
        (3.432e-2, 2.657e-2, 1.209e-2, 7.661e-3, 1.200e-3, 5.149e-3, 5.358e-4, 4.294e-5)),
    (6, 64, 32, 500000): (
        (126874, 57590, 12897, 3976, 198, 3032, 76, 16),
        (2.270e-2, 1.709e-2, 6.845e-3, 1.753e-3, 1.385e-4, 1.065e-3, 3.850e-5, 2.444e-6)),
    (6, 64, 34, 500000): (
        (86173, 36912, 7306, 622, 17, 465, 3, 0),
        (1.497e-2, 1.099e-2, 4.002e-3, 3.267e-4, 1.450e-5, 1.883e-4, 1.444e-6, 0.0)),
}
_NEXMON = {
    (4, 16, 26, 271440): (
        (166280, 95165, 77158, 33679, 19807, 15488, 6523, 2415),
        (1.248e-1, 9.998e-2, 8.440e-2, 4.294e-2, 2.556e-2, 1.745e-2, 7.484e-3, 2.522e-3)),
    (4, 16, 30, 271440): (
        (111017, 51036, 34760, 3459, 1232, 1375, 401, 156),
        (6.972e-2, 5.151e-2, 3.779e-2, 4.228e-3, 1.471e-3, 1.543e-3, 4.340e-4, 1.434e-4)),
    (4, 16, 34, 271440): (
        (62818, 21422, 11353, 79, 17, 28, 4, 1),
        (3.270e-2, 2.055e-2, 1.239e-2, 8.404e-5, 1.911e-5, 2.763e-5, 2.303e-6, 4.605e-7)),
}


class Row(NamedTuple):
    n_rx: int
    n_tx: int
    qam: int
    snr_db: float
    reduction: str
    mmse: bool
    method: str
    vectors: int
    vector_errors: int
    ber: float

    @property
    def ver(self):
        return self.vector_errors / self.vectors

    @property
    def may_be_beaten(self):
        """Sorting the columns first gives another reduced basis, which may be a better one."""
        return self.reduction == "clll" and self.method != "ml"


def _rows(table):
    return tuple(
        Row(n, n, qam, snr_db, *detector, vectors, errors, ber)
        for (n, qam, snr_db, vectors), columns in table.items()
        for detector, errors, ber in zip(DETECTORS, *columns)
    )


RAYLEIGH = _rows(_RAYLEIGH)
NEXMON = _rows(_NEXMON)


def find(rows, **fields):
    """The one row with these fields."""
    (row,) = (r for r in rows if all(getattr(r, k) == value for k, value in fields.items()))
    return row


def nexmon_channels():
    """The 4x4 capture without its faulty packet, each matrix scaled to mean |h|^2 = 1."""
    packets = np.load(Path(os.environ["LRMIMO_TEST_DATA"]) / "channels" / "nexmon_4x4.npy")
    matrices = np.delete(packets, 19, axis=0).reshape(-1, 4, 4)
    return matrices / np.sqrt(np.mean(np.abs(matrices) ** 2, axis=(1, 2), keepdims=True))


def compare_counts(errors, trials, other_errors, other_trials):
    """-1, 0 or 1: the first rate is below the other, within sampling error of it, or above.

    With equal rates, the errors fall on the two runs in proportion to their lengths.
    """
    total = round(errors + other_errors)
    share = stats.binom(total, trials / (trials + other_trials))
    if share.sf(math.floor(errors) - 1) < FALSE_ALARM / 2:
        return 1
    return -1 if share.cdf(math.ceil(errors)) < FALSE_ALARM / 2 else 0


def disagreement(row, vectors, vector_errors, ber=None, allow_better=True):
    """None if a run, with a new channel for each vector, meets the row; otherwise a message."""
    allowed = (-1, 0) if allow_better and row.may_be_beaten else (0,)
    if compare_counts(vector_errors, vectors, row.vector_errors, row.vectors) not in allowed:
        return f"VER {vector_errors / vectors:.3e} of {vectors} vectors, not {row.ver:.3e}: {row}"
    if ber is None or vector_errors + row.vector_errors == 0:
        return None
    # Count the wrong bits in units of the independent events that they are worth.
    ours, theirs = ber * vectors, row.ber * row.vectors
    unit = BURSTINESS * (ours + theirs) / (vector_errors + row.vector_errors)
    if compare_counts(ours / unit, vectors, theirs / unit, row.vectors) not in allowed:
        return f"BER {ber:.3e} of {vectors} vectors, not {row.ber:.3e}: {row}"
    return None

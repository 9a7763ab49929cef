# SPDX-License-Identifier: GPL-3.0-or-later
"""The experiments of Gan, Ling and Mow, with the numbers that their tables print."""

import math
from typing import Any, NamedTuple, Optional

import numpy as np

from ..lattice_analysis import count_operations
from .results import Results, format_table
from .sweep import error_rates

# n: (P_c(n), P_r(2n)), how often the test of line 22 passes.
TABLE_I = {
    4: (0.5232, 0.2214), 6: (0.4401, 0.1890), 8: (0.3953, 0.1755), 10: (0.2898, 0.1228),
    12: (0.2686, 0.1185), 14: (0.2463, 0.1128), 16: (0.2284, 0.1076), 18: (0.2103, 0.1020),
    20: (0.1944, 0.0962), 22: (0.1782, 0.0898),
}


class Flops(NamedTuple):
    """Means for one size of matrix."""

    rlll: float
    clll: float
    real_qr: float
    complex_qr: float

    @property
    def reduction_saving(self) -> float:
        return 1 - self.clll / self.rlll

    @property
    def qr_saving(self) -> float:
        return 1 - self.complex_qr / self.real_qr

    @property
    def overall_saving(self) -> float:
        return 1 - (self.clll + self.complex_qr) / (self.rlll + self.real_qr)


TABLE_II = {
    2: Flops(275.29, 145.05, 273, 156),
    3: Flops(979.14, 546.00, 845, 504),
    4: Flops(2370.75, 1351.56, 1897, 1116),
    6: Flops(8484.71, 4787.58, 6017, 3420),
    8: Flops(21038.71, 11557.68, 13785, 7644),
    10: Flops(42415.11, 22524.70, 26353, 14364),
    12: Flops(73976.54, 38387.97, 44873, 24156),
    14: Flops(118243.35, 59788.66, 70497, 37596),
    16: Flops(176326.09, 87264.24, 104377, 55260),
}

DETECTORS = ("zf", "sic", "vblast", "rlll-zf", "rlll-sic", "clll-zf", "clll-sic", "ml")
SNRS_DB = range(20, 37, 2)


def _rayleigh(n: int, count: int, seed: int) -> np.ndarray:
    parts = np.random.default_rng((seed, n)).standard_normal((count, n, n, 2))
    return parts.view(complex)[..., 0] * math.sqrt(0.5)


def table_i_delta(n: int) -> float:
    """The paper gives no delta for Table I. Its rows fit these, and step between them."""
    return 0.75 if n <= 8 else 0.99


def pass_rates(n: int, delta: float, count: int, seed: int = 0) -> tuple[float, float]:
    """Our P_c(n) and P_r(2n): passes over tests, pooled over `count` matrices."""
    matrices = _rayleigh(n, count, seed)
    runs = (count_operations(matrices, reduction, delta) for reduction in ("clll", "rlll"))
    complex_rate, real_rate = (run.line_22_passes.sum() / run.line_22_tests.sum() for run in runs)
    return complex_rate, real_rate


def mean_flops(n: int, count: int, seed: int = 0) -> Flops:
    matrices = _rayleigh(n, count, seed)
    rlll, clll = count_operations(matrices, "rlll"), count_operations(matrices, "clll")
    return Flops(rlll.reduction_flops.mean(), clll.reduction_flops.mean(),
                 rlll.qr_flops.mean(), clll.qr_flops.mean())


def table_i(count: int, seed: int) -> str:
    rows = [["n", "delta", "P_c(n)", "P_r(2n)", "P_c/P_r", "other delta", "P_c(n)", "P_r(2n)"]]
    for n, printed in TABLE_I.items():
        delta = table_i_delta(n)
        other = 0.99 if delta == 0.75 else 0.75
        ours = pass_rates(n, delta, count, seed)
        rows.append([str(n), str(delta),
                     *(f"{a:.4f} ({b:.4f})" for a, b in zip(ours, printed)),
                     f"{ours[0] / ours[1]:.2f} ({printed[0] / printed[1]:.2f})", str(other),
                     *(f"{rate:.4f}" for rate in pass_rates(n, other, count, seed))])
    return (f"Table I: how often the test of line 22 passes, over {count} matrices "
            f"(the paper's in brackets)\n{format_table(rows)}")


def table_ii(count: int, seed: int) -> str:
    columns = {"RLLL": "rlll", "CLLL": "clll", "LLL saved": "reduction_saving",
               "real QR": "real_qr", "complex QR": "complex_qr", "QR saved": "qr_saving",
               "overall saved": "overall_saving"}
    rows = [["n", *columns]]
    for n, printed in TABLE_II.items():
        ours = mean_flops(n, count, seed)
        rows.append([str(n)])
        for name in columns.values():
            cell = "{:.1%} ({:.1%})" if name.endswith("saving") else "{:.0f} ({:.0f})"
            rows[-1].append(cell.format(getattr(ours, name), getattr(printed, name)))
    return (f"Table II: mean flops at delta 0.99, over {count} matrices "
            f"(the paper's in brackets)\n{format_table(rows)}")


def figures(max_errors: Optional[int], max_vectors: int, **running: Any) -> Results:
    """The sweep behind Figures 2 and 3; `running` goes to `error_rates`."""
    return error_rates(DETECTORS, SNRS_DB, n_tx=6, n_rx=6, constellation="64qam",
                       max_errors=max_errors, max_vectors=max_vectors, **running)


def figure_summary(results: Results) -> str:
    targets = (("ver", 1e-2), ("ver", 1e-3), ("ber", 1e-3), ("ber", 1e-4))
    rows = [["detector", *(f"{kind.upper()} {rate:.0e}" for kind, rate in targets)]]
    for detector in results.detectors:
        snrs = (results.snr_at(detector, rate, kind) for kind, rate in targets)
        rows.append([detector.name, *("-" if math.isnan(snr) else f"{snr:.2f}" for snr in snrs)])
    return (f"Figures 2 and 3: the SNR in dB for each rate (-: not reached by {SNRS_DB[-1]} dB)\n"
            f"{format_table(rows)}")

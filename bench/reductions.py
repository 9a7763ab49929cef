# SPDX-License-Identifier: GPL-3.0-or-later
"""What each reduction costs, and what it does for ZF and SIC, for docs/choosing.md."""

import argparse
from functools import partial
from typing import Optional

import numpy as np
from figures import print_table, ratio, time_in_turns
from gnuradio import lrmimo
from gnuradio.lrmimo.simulation import Detector, error_rates

CHOICES: list[tuple[str, Optional[int]]] = [
    ("clll", None), ("dual", None), ("seysen", None), ("kz", None), ("minkowski", None),
    ("clll", 2), ("clll", 4)]
# The streams, the SNR in dB, and whether MMSE is on.
LINKS = [(8, 26, False), (12, 27, False), (8, 24, True)]


def rates(reduction: str, sweeps: Optional[int], n: int, snr_db: float, mmse: bool,
          errors: int) -> str:
    if reduction == "minkowski" and n > 8:  # it takes milliseconds for a matrix
        return ""
    detectors = [Detector(method, reduction, mmse, method, max_sweeps=sweeps)
                 for method in ("zf", "sic")]
    results = error_rates(detectors, snr_db, n_tx=n, max_errors=errors, max_vectors=10**7)
    return " / ".join(f"{point.ver:.1e}".replace("e-0", "e-") for point in results.points)


def costs(n: int) -> list[str]:
    parts = np.random.default_rng(n).normal(size=(1024, n, n, 2)).astype(np.float32)
    H = parts.view(np.complex64)[..., 0]
    times = time_in_turns({str(choice): partial(lrmimo.reduce, H, choice[0], max_sweeps=choice[1])
                           for choice in CHOICES}, rounds=20)
    return [ratio(times[str(choice)], times[str(CHOICES[0])]) for choice in CHOICES]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--errors", type=int, default=200, help="for each rate (default 200)")
    errors = parser.parse_args().errors
    print_table(
        "Vector error rates of ZF / SIC in 16-QAM, and the time of a reduction over that of clll",
        ["Reduction", *(f"{n}x{n}, {snr_db} dB{', MMSE' * mmse}" for n, snr_db, mmse in LINKS),
         "Time, 8x8"],
        [[f"`{name}`" + (f", {sweeps} sweeps" if sweeps else ""),
          *(rates(name, sweeps, *link, errors) for link in LINKS), cost]
         for (name, sweeps), cost in zip(CHOICES, costs(8))])


if __name__ == "__main__":
    main()

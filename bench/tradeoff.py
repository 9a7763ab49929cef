#!/usr/bin/python3
# SPDX-License-Identifier: GPL-3.0-or-later
"""Plot each detector's distance from ML against its speed, for docs/choosing.md.

The distance is in dB at a vector error rate of 1e-3 on Rayleigh channels. The speed is that of
lrmimo.detect at the SNR where ML has that rate, by the least CPU time of its one thread in
runs in which the detectors take turns.
"""

import argparse
import itertools
import math
import time
from functools import partial
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
from figures import in_turns
from gnuradio import lrmimo
from gnuradio.lrmimo.simulation import Detector, error_rates
from gnuradio.lrmimo.simulation.plotting import require_matplotlib

VER = 1e-3
LINKS = ((4, 16), (6, 64))  # antennas on each side, QAM order
COHERENCES = {1: "a new channel for each vector", 256: "256 vectors a channel"}
DETECTORS = {
    "zf": "x", "mmse": "+", "vblast-mmse-sic": "1", "clll-zf": "v", "clll-mmse-zf": "^",
    "clll-sic": "d", "clll-mmse-sic": "s", "kbest:4": "o", "kbest:16": "p", "ml": "*",
}


class Finding(NamedTuple):
    db_from_ml: float
    speeds: dict[int, float]  # vectors a second, by coherence


def required_snr(name: str, n: int, order: int, vectors: int) -> float:
    """Walk up in short runs, then measure around the crossing, on draws common to all."""
    link: dict[str, Any] = dict(n_tx=n, constellation=f"{order}qam")
    rough = next(snr for snr in itertools.count(20)
                 if error_rates(name, snr, max_errors=30, max_vectors=50_000, **link)
                 .points[0].ver < VER)
    for reach in (1, 2, 4):
        results = error_rates(name, range(rough - reach, rough + reach), max_errors=None,
                              max_vectors=vectors, **link)
        if not math.isnan(snr := results.snr_at(name, VER, "ver")):
            return snr
    raise SystemExit(f"{name} did not cross {VER}: use more vectors")


def speeds_of(n: int, order: int, snr_db: float, coherence: int) -> dict[str, float]:
    rng, constellation = np.random.default_rng(1), lrmimo.qam(order)
    noise_var = n / 10 ** (snr_db / 10)

    def gaussian(*shape: int) -> np.ndarray:
        return rng.normal(0, math.sqrt(0.5), (*shape, 2)).view(complex)[..., 0]

    H = gaussian(max(512, 32768 // coherence), n, n).astype(np.complex64)
    x = rng.choice(constellation.points(), (len(H), coherence, n))
    y = (x @ H.swapaxes(1, 2) + math.sqrt(noise_var) * gaussian(*x.shape)).astype(np.complex64)

    def seconds(name: str) -> float:
        start = time.thread_time()
        lrmimo.detect(H, y, constellation, noise_var=noise_var, **Detector.parse(name).keywords())
        return time.thread_time() - start

    least = in_turns({name: partial(seconds, name) for name in DETECTORS}, 20)
    return {name: len(H) * coherence / figure.value if figure.repeats else math.nan
            for name, figure in least.items()}


def measure(n: int, order: int, vectors: int) -> dict[str, Finding]:
    snrs = {name: required_snr(name, n, order, vectors) for name in DETECTORS}
    print(f"{n}x{n} {order}-QAM: ML needs {snrs['ml']:.2f} dB; "
          f"million vectors a second at coherence {' and '.join(map(str, COHERENCES))}")
    findings, rates = {}, {hold: speeds_of(n, order, snrs["ml"], hold) for hold in COHERENCES}
    for name, snr in snrs.items():
        speeds = {hold: rates[hold][name] for hold in COHERENCES}
        findings[name] = Finding(snr - snrs["ml"], speeds)
        print(f"  {name:16}{snr - snrs['ml']:6.2f} dB",
              *(f"{rate / 1e6:8.2f}" for rate in speeds.values()), flush=True)
    return findings


def draw(axes: Any, findings: dict[str, Finding], coherence: int) -> None:
    for name, finding in findings.items():
        axes.plot(finding.speeds[coherence] / 1e6, finding.db_from_ml, DETECTORS[name], label=name,
                  markersize=12 if name == "ml" else 8)
    axes.set_xscale("log")
    axes.set_yscale("symlog", linthresh=2, linscale=0.7)
    axes.set_ylim(-0.3, 40)
    axes.set_yticks([0, 1, 2, 5, 10, 20])
    axes.xaxis.set_major_locator(require_matplotlib("ticker").LogLocator(subs=(1, 2, 5)))
    for axis in (axes.xaxis, axes.yaxis):
        axis.set_major_formatter("{x:g}")
        axis.set_minor_formatter("")
    axes.grid(alpha=0.3)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("-o", "--output", type=Path,
                        default=Path(__file__).parents[1] / "docs" / "images" / "tradeoff.png")
    parser.add_argument("--vectors", type=int, default=500_000, help="for each error rate")
    args = parser.parse_args()

    figure = require_matplotlib("figure").Figure((10, 7), layout="constrained")
    panels = figure.subplots(len(LINKS), len(COHERENCES), sharey=True)
    for row, (n, order) in zip(panels, LINKS):
        findings = measure(n, order, args.vectors)
        for axes, (coherence, words) in zip(row, COHERENCES.items()):
            draw(axes, findings, coherence)
            axes.set_title(f"{n}x{n} {order}-QAM, {words}", fontsize="medium")
    panels[0, -1].legend(loc="upper left", bbox_to_anchor=(1.02, 1), borderaxespad=0)
    figure.supxlabel(f"Million vectors a second on one core ({lrmimo.simd_target()})")
    figure.supylabel(f"dB from ML at a vector error rate of {VER:g}")
    figure.savefig(args.output, dpi=90)


if __name__ == "__main__":
    main()

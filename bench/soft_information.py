# SPDX-License-Identifier: GPL-3.0-or-later
"""The information in each detector's LLRs, for the table and the plot of docs/choosing.md."""

import argparse
import sys
from pathlib import Path
from typing import Any, Optional

import numpy as np
from gnuradio import lrmimo

sys.path.insert(0, str(Path(__file__).resolve().parents[1] / "python" / "lrmimo" / "qa"))
from soft_model import RAYLEIGH_LINKS, SoftLink, unit_power  # noqa: E402

DETECTORS: dict[str, dict[str, Any]] = {
    "zf": dict(method="zf"),
    "sic": dict(method="sic"),
    "kbest": dict(method="kbest"),
    "kbest, 64 paths": dict(method="kbest", list_size=64),
    "ep": dict(method="ep"),
    "auto": dict(method="auto"),
}
EXACT_VECTORS = 4000  # a sum over 65,536 vectors for each is slow


def print_row(title: str, link: SoftLink) -> float:
    """Returns the most that a better scale would gain."""
    llrs = [link.llr(**options) for options in DETECTORS.values()]
    found = [link.information(values) for values in llrs]
    cells = (f"{value:.3f}" for value in (*found, link.best_information(link.plain_ep())))
    print(f"| {title} | {' | '.join(cells)} |", flush=True)
    return float(max(link.best_information(values) - got for values, got in zip(llrs, found)))


def draw_panel(axes: Any, title: str, n_tx: int, snrs: range,
               channels: Optional[np.ndarray] = None) -> None:
    links = [SoftLink(n_tx, 16, snr_db, EXACT_VECTORS, channels) for snr_db in snrs]
    for name, marker in zip(("zf", "sic", "kbest", "ep", "auto"), "vs^xo"):
        axes.plot(snrs, [link.information(link.llr(name)) for link in links], label=name,
                  marker=marker, markersize=4, linewidth=2 if name == "auto" else 1)
    if n_tx == 4:
        axes.plot(snrs, [link.information(link.a_posteriori()) for link in links], "k:",
                  label="exact LLRs")
    axes.set(title=title, xlabel="SNR (dB)", xticks=snrs)
    axes.grid(alpha=0.3)


def plot(path: str, channels: Optional[np.ndarray]) -> None:
    import matplotlib
    matplotlib.use("Agg")
    from matplotlib import pyplot

    figure, panels = pyplot.subplots(1, 2 + (channels is not None), figsize=(10.5, 4),
                                     sharey=True, layout="constrained")
    draw_panel(panels[0], "Rayleigh 4x4, 16-QAM", 4, range(8, 21, 2))
    draw_panel(panels[1], "Rayleigh 16x16, 16-QAM", 16, range(8, 21, 2))
    if channels is not None:
        draw_panel(panels[2], "Measured 4x4, 16-QAM", 4, range(14, 27, 2), channels)
    panels[0].set_ylabel("Information in an LLR (bits)")
    panels[0].legend(loc="upper left", fontsize="small")
    figure.savefig(path, dpi=90)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("channels", nargs="?", help="a file of measured 4x4 channels")
    parser.add_argument("--symbols", type=int, default=160_000, help="for each row")
    parser.add_argument("--plot", metavar="PNG")
    arguments = parser.parse_args()
    channels = None
    if arguments.channels:
        channels = unit_power(lrmimo.load_channels(arguments.channels, 4, 4))

    print(f"| Link | {' | '.join(DETECTORS)} | Plain EP |\n|{'---|' * (len(DETECTORS) + 2)}")
    gains = [print_row(f"{n}x{n} {order}-QAM {snr_db} dB",
                       SoftLink(n, order, snr_db, arguments.symbols // n))
             for n, order, snr_db in RAYLEIGH_LINKS]
    gains += [print_row(f"Measured 4x4 {snr_db} dB",
                        SoftLink(4, 16, snr_db, arguments.symbols // 4, channels))
              for snr_db in range(14, 27, 2) if channels is not None]
    print(f"The best scale gains at most {max(gains):.4f} for any of our detectors.")
    if arguments.plot:
        plot(arguments.plot, channels)


if __name__ == "__main__":
    main()

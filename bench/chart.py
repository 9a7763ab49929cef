# SPDX-License-Identifier: GPL-3.0-or-later
"""The chart at the top of docs/performance.md."""

from pathlib import Path

import numpy as np
from figures import Rates
from gnuradio.lrmimo.simulation.plotting import require_matplotlib
from targets import TARGETS

RADIO_RATES = {1: "1 MS/s", 20: "20 MS/s: a Wi-Fi channel"}


def draw(rates: Rates, title: str, path: Path) -> None:
    figure = require_matplotlib("figure").Figure((9, 0.48 * len(rates) + 1.3), layout="constrained")
    axes = figure.subplots()
    height = 0.8 / len(TARGETS)
    for index, target in enumerate(TARGETS):
        bars = axes.barh(np.arange(len(rates)) - 0.4 + (index + 0.5) * height,
                         [rate[target].value if rate[target].repeats else np.nan
                          for rate in rates.values()], height, label=target)
        axes.bar_label(bars, fmt="%.1f", padding=3, fontsize="small")
    for rate, words in RADIO_RATES.items():
        axes.axvline(rate, color="grey", linestyle=":", zorder=0)
        axes.text(rate, 1.01, words, ha="center", color="dimgrey",
                  transform=axes.get_xaxis_transform())
    axes.set_yticks(range(len(rates)), [name.replace("`", "") for name in rates])
    axes.invert_yaxis()
    axes.set_xscale("log")
    axes.margins(x=0.1, y=0.02)
    axes.xaxis.set_major_formatter("{x:g}")
    axes.set_xlabel("Million samples a second on each antenna, on one core")
    axes.legend(loc="lower right")
    figure.suptitle(title, fontsize="medium")
    figure.savefig(path, dpi=90)

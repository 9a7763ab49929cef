# SPDX-License-Identifier: GPL-3.0-or-later
"""Error-rate curves, drawn by Matplotlib, which is optional."""

import importlib
import io
import itertools
from pathlib import Path
from typing import Any, Sequence

import numpy as np

from .checks import refuse
from .files import PathLike, check_writable, write_whole
from .results import Results

_FORMATS = (".png", ".pdf", ".svg")
_AXIS_LABELS = {"ber": "Bit error rate", "ver": "Vector error rate", "fer": "Frame error rate"}


def require_matplotlib(module: str) -> Any:
    try:
        return importlib.import_module(f"matplotlib.{module}")
    except ImportError:
        raise OSError("plots need Matplotlib: install python3-matplotlib") from None


def check_plot(path: PathLike, overwrite: bool) -> None:
    """Fail before a long run, where `save_plot` would fail after it."""
    if Path(path).suffix.lower() not in _FORMATS:
        refuse("the plot's name", str(path), "one that ends in " + ", ".join(_FORMATS))
    check_writable(path, overwrite)
    require_matplotlib("figure")


def draw_curves(axes: Any, results: Results, kind: str) -> None:
    """A point with no errors has no place on a logarithmic axis, and is left out."""
    axes.set(yscale="log", xlabel="SNR (dB)")
    for detector, marker in zip(results.detectors, itertools.cycle("os^v<>Dx+")):
        points = [point for point in results.curve(detector) if point.rate(kind) > 0]
        rates = np.array([point.rate(kind) for point in points])
        limits = np.reshape([point.interval(kind) for point in points], (-1, 2))
        axes.errorbar([point.snr_db for point in points], rates, np.abs(limits.T - rates),
                      label=detector.name, marker=marker, markersize=5, fillstyle="none",
                      linewidth=1.2, elinewidth=0.7,
                      linestyle="--" if detector.reduction == "rlll" or detector.hard else "-")
    axes.set_ylabel(_AXIS_LABELS[kind])
    axes.set_ylim(top=min(1, axes.get_ylim()[1]))
    axes.grid(which="major", alpha=0.4)
    axes.grid(which="minor", alpha=0.12)
    axes.legend(loc="lower left", fontsize="small")


def save_plot(path: PathLike, results: Results, kinds: Sequence[str], overwrite: bool) -> None:
    """Write a panel for each kind of rate. It needs no display."""
    figure = require_matplotlib("figure").Figure((1.5 + 5 * len(kinds), 4.8), layout="constrained")
    for axes, kind in zip(figure.subplots(1, len(kinds), squeeze=False)[0], kinds):
        draw_curves(axes, results, kind)
    figure.suptitle(str(results.link), fontsize="medium")
    image = io.BytesIO()
    figure.savefig(image, format=Path(path).suffix[1:].lower(), dpi=100)
    write_whole(path, image.getvalue(), overwrite)

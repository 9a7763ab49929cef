# SPDX-License-Identifier: GPL-3.0-or-later
"""Image files of the curves that `Results.plot` draws."""

import io
from pathlib import Path
from typing import Any, Sequence

from .checks import refuse, require_matplotlib
from .files import PathLike, check_writable, write_whole
from .results import Results

_FORMATS = (".png", ".pdf", ".svg")


def check_plot(path: PathLike, overwrite: bool) -> None:
    """Fail before a long run, where `save_plot` would fail after it."""
    if Path(path).suffix.lower() not in _FORMATS:
        refuse("the plot's name", str(path), "one that ends in " + ", ".join(_FORMATS))
    check_writable(path, overwrite)
    require_matplotlib("figure")


def draw_curves(axes: Any, results: Results, kind: str) -> None:
    """`Results.plot` under a released name, which scripts may import."""
    results.plot(kind, axes)


def save_plot(path: PathLike, results: Results, kinds: Sequence[str], overwrite: bool) -> None:
    """Write a panel for each kind of rate. It needs no display."""
    figure = require_matplotlib("figure").Figure((1.5 + 5 * len(kinds), 4.8), layout="constrained")
    for axes, kind in zip(figure.subplots(1, len(kinds), squeeze=False)[0], kinds):
        draw_curves(axes, results, kind)
    figure.suptitle(str(results.link), fontsize="medium")
    image = io.BytesIO()
    figure.savefig(image, format=Path(path).suffix[1:].lower(), dpi=100)
    write_whole(path, image.getvalue(), overwrite)

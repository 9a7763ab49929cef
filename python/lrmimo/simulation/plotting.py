# SPDX-License-Identifier: GPL-3.0-or-later
"""Image files of the curves that `Results.plot` draws."""

import io
import math
import textwrap
from pathlib import Path
from typing import Any, Sequence

from .checks import refuse, require_matplotlib
from .files import PathLike, check_writable, write_whole
from .results import Results

_FORMATS = (".png", ".pdf", ".svg")

_COLUMN_INCHES = 3.5  # of the IEEE's journals
_JOURNAL_STYLE = {
    "font.size": 8, "font.family": "serif", "font.serif": ["STIXGeneral"],
    "mathtext.fontset": "stix", "axes.linewidth": 0.6, "grid.linewidth": 0.5,
    "pdf.fonttype": 42,  # publishers refuse the default, Type 3
}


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
    """Write a panel for each kind of rate: a PNG for the screen, and others for a journal."""
    form = Path(path).suffix[1:].lower()
    image = io.BytesIO()
    with require_matplotlib("style").context({} if form == "png" else _JOURNAL_STYLE):
        figure = (_for_screen if form == "png" else _for_journal)(results, kinds)
        figure.savefig(image, format=form, dpi=100)
    write_whole(path, image.getvalue(), overwrite)


def _for_screen(results: Results, kinds: Sequence[str]) -> Any:
    figure = require_matplotlib("figure").Figure((1.5 + 5 * len(kinds), 4.8), layout="constrained")
    for axes, kind in zip(figure.subplots(1, len(kinds), squeeze=False)[0], kinds):
        results.plot(kind, axes)
    figure.suptitle(textwrap.fill(str(results.link), 20 + 55 * len(kinds)), fontsize="medium")
    return figure


def _for_journal(results: Results, kinds: Sequence[str]) -> Any:
    """One column wide. The caption will say what a title would, and the legend hides no curve."""
    longest = max(len(detector.name) for detector in results.detectors)
    columns = max(1, min(4, 68 // (longest + 7)))
    rows = math.ceil(len(results.detectors) / columns)
    figure = require_matplotlib("figure").Figure(
        (_COLUMN_INCHES, 2.4 * len(kinds) + 0.2 + 0.17 * rows), layout="constrained")
    panels = figure.subplots(len(kinds), 1, squeeze=False)[:, 0]
    for axes, kind in zip(panels, kinds):
        legend = results.plot(kind, axes).get_legend()
        note = legend.get_title().get_text()
        legend.remove()
    panels[0].legend(loc="lower center", bbox_to_anchor=(0.45, 1), ncol=columns, frameon=False,
                     columnspacing=1, handletextpad=0.4, borderaxespad=0.2)
    panels[-1].text(0.02, 0.02, note, transform=panels[-1].transAxes, fontsize=7)
    return figure

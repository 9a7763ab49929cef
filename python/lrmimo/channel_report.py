# SPDX-License-Identifier: GPL-3.0-or-later
"""Condition numbers of channel matrices before and after reduction, as text and as a plot."""

from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from .arrays import reduce
from .capture_plot import draw_capture
from .channel_files import ChannelFile
from .channel_files.common import describe_shape, listing

_FAULTS = {1: "singular or nearly so", 2: "not finite"}
_PERCENTILES = {"least": 0, "median": 50, "90%": 90, "99%": 99, "most": 100}
_GAINS_AT_ONCE = 1 << 20
_PLOTTED_POINTS = 20_000


class Survey(NamedTuple):
    """One value for each matrix. Only `status` has a meaning where it is not 0."""

    status: np.ndarray
    power: np.ndarray
    swaps: np.ndarray
    before: np.ndarray
    after: np.ndarray


def measure(matrices: np.ndarray, delta: float) -> Survey:
    step = _GAINS_AT_ONCE // matrices[0].size
    parts = [_measure(matrices[at:at + step], delta) for at in range(0, len(matrices), step)]
    return Survey(*map(np.concatenate, zip(*parts)))


def _measure(matrices: np.ndarray, delta: float) -> Survey:
    reduced = reduce(matrices, delta=delta)
    usable = reduced.status == 0
    H = matrices[usable].astype(np.complex128)
    power, before, after = np.full((3, len(matrices)), np.nan)
    if usable.any():
        power[usable] = np.mean(np.abs(H) ** 2, axis=(1, 2))
        before[usable], after[usable] = np.linalg.cond(H), np.linalg.cond(H @ reduced.U[usable])
    return Survey(reduced.status, power, reduced.swaps, before, after)


def describe(path: str, loaded: ChannelFile, survey: Survey) -> str:
    count, n_rx, n_tx = loaded.matrices.shape
    usable = survey.status == 0
    stored = f"{describe_shape(loaded.stored_shape)} {loaded.stored_dtype}"
    cells = f", in the first of {loaded.packets} cells" if loaded.packets > 1 else ""
    rows = [
        ("File", f"{path} ({loaded.format})"),
        *([("Variable", loaded.variable)] if loaded.variable else []),
        ("Stored as", f"{stored}{cells}; axes {loaded.axes}"),
        ("Matrices", f"{count:,} of {n_rx} receive x {n_tx} transmit antennas"),
        *(("Note", note) for note in loaded.notes),
        *(("Unusable", text) for text in _faults(survey.status) or ["none"]),
    ]
    if usable.any():
        rows.append(("Power", f"mean |h|^2 = {survey.power[usable].mean():.4g}"))
        rows.append(("Swaps", f"{survey.swaps[usable].mean():.2f} a matrix"))
    lines = [f"{label:<11}{text}" for label, text in rows]
    return "\n".join(lines + (_condition_table(survey) if usable.any() else []))


def _faults(status: np.ndarray) -> list[str]:
    found = {name: np.flatnonzero(status == code) for code, name in _FAULTS.items()}
    return [
        f"{len(indices):,} {name}, at {listing(_runs(indices), most=6)} (counting from 0)"
        for name, indices in found.items() if len(indices)
    ]


def _runs(indices: np.ndarray) -> list[str]:
    runs = np.split(indices, np.flatnonzero(np.diff(indices) > 1) + 1)
    return [f"{run[0]}-{run[-1]}" if len(run) > 1 else str(run[0]) for run in runs]


def _condition_table(survey: Survey) -> list[str]:
    lines = ["", "Condition number" + "".join(f"{name:>10}" for name in _PERCENTILES)]
    for label, values in (("as read", survey.before), ("after CLLL", survey.after)):
        figures = np.nanpercentile(values, list(_PERCENTILES.values()))
        lines.append(f"  {label:<14}" + "".join(f"{figure:>10.4g}" for figure in figures))
    return lines


def save_plot(image: str, path: str, survey: Survey, wifi_streams: int = 0) -> None:
    """Condition numbers; for a Wi-Fi capture, the gains of its frames of so many streams too."""
    try:
        from matplotlib.figure import Figure
    except ImportError as error:
        raise ValueError("plots need the Debian package python3-matplotlib") from error
    heights = [6] * (wifi_streams > 0) + [3.6] * (wifi_streams != 1)  # one stream has no condition
    figure = Figure(figsize=(9, sum(heights)), layout="constrained")
    parts = figure.subfigures(len(heights), squeeze=False, height_ratios=heights)[:, 0]
    if wifi_streams:
        draw_capture(parts[0], Path(path), wifi_streams)
    if wifi_streams != 1:
        _draw_conditions(parts[-1], path, survey)
    figure.savefig(image, dpi=100)


def _draw_conditions(figure: Any, path: str, survey: Survey) -> None:
    """Along the file, and their distribution."""
    along, spread = figure.subplots(1, 2, sharey=True, width_ratios=(2, 1))
    usable, unusable = np.flatnonzero(survey.status == 0), np.flatnonzero(survey.status)
    shown = _thinned(usable)
    for label, values in (("as read", survey.before), ("after CLLL", survey.after)):
        along.plot(shown, values[shown], ".", markersize=np.clip(60 / (1 + len(shown))**0.5, 1, 6))
        ranked = _thinned(np.sort(values[usable]))
        spread.plot(np.linspace(0, 100, len(ranked)), ranked, label=label)
    if len(unusable):
        marks = _thinned(unusable)
        along.plot(marks, np.full(len(marks), 0.97), "|", color="tab:red", label="unusable",
                   transform=along.get_xaxis_transform())
    along.set(xlabel="Matrix", ylabel="Condition number", yscale="log")
    along.set_title(Path(path).name, loc="left", parse_math=False)
    spread.set(xlabel="Share of usable matrices below (%)")
    for axes in (along, spread):
        axes.grid(alpha=0.3)
    handles = [*spread.get_lines(), *along.get_legend_handles_labels()[0]]
    spread.legend(handles=handles, loc="upper left")


def _thinned(values: np.ndarray) -> np.ndarray:
    """Evenly spaced, with the first and the last."""
    return values[np.linspace(0, len(values) - 1, min(len(values), _PLOTTED_POINTS), dtype=int)]

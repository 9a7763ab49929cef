# SPDX-License-Identifier: GPL-3.0-or-later
"""The gains in a file of wifi_channel_sink, against subcarrier and time."""

from collections import Counter
from pathlib import Path
from typing import Any

import numpy as np

_GAPS = {56: 1, 114: 3, 242: 3}  # the empty subcarriers in the middle, by those in use
_MOST_FRAMES = 1000
_MOST_PATHS = 8
_PAUSE = 10  # usual intervals, beyond which the picture is left blank


def _frames_of(path: Path, streams: int) -> tuple[np.ndarray, str]:
    """The widest of the busiest sender, since each sender has a channel of its own."""
    records = np.load(path, mmap_mode="r")
    sent = records["streams"]
    chosen = np.flatnonzero(sent == (streams if streams in sent else sent.max()))
    widths = np.maximum(records["subcarriers"][chosen], min(_GAPS))
    chosen = chosen[widths == widths.max()]
    senders = records["source"][chosen]
    counts = Counter(senders.tolist())
    counts.pop("", None)
    sender = max(counts, key=counts.__getitem__, default="")
    chosen = chosen[senders == sender]
    title = f"{len(chosen):,} frames from {sender or 'senders that give no address'}"
    shown = records[chosen[::-(-len(chosen) // _MOST_FRAMES)]]
    return (shown[np.argsort(shown["time"], kind="stable")],
            title + f", the busiest of {len(counts)} senders" * (len(counts) > 1))


def _gains_of(frames: np.ndarray, streams: int) -> np.ndarray:
    """(frames, subcarriers, antennas, streams), with NaN for gaps and no common phase."""
    used, rows = max(frames["subcarriers"].max(), min(_GAPS)), frames["H"].shape[1]
    gains = frames["H"][:, (rows - used) // 2:(rows + used) // 2, :, :streams]
    gains = np.insert(gains, [used // 2] * _GAPS[used], 0, axis=1)
    gains *= np.exp(-1j * np.angle(gains[:, :, 0, 0].sum(axis=1)))[:, None, None, None]
    return np.where(gains == 0, np.nan, gains)


def _over_time(axes: Any, times: np.ndarray, values: np.ndarray, **colours: Any) -> Any:
    """Each frame lasts until the next, unless that comes after a long pause."""
    intervals = np.diff(times)
    usual = np.median(intervals[intervals > 0]) if intervals.any() else 1e-3
    ends = times + np.minimum(np.append(intervals, usual), max(_PAUSE * usual, times[-1] / 200))
    columns = np.stack([values, np.full_like(values, np.nan)], axis=1).reshape(-1, values.shape[1])
    edges = np.arange(values.shape[1] + 1) - values.shape[1] / 2
    return axes.pcolormesh(np.column_stack([times, ends]).ravel(), edges, columns[:-1].T,
                           rasterized=True, **colours)


def draw_capture(figure: Any, path: Path, streams: int) -> None:
    frames, title = _frames_of(path, streams)
    gains = _gains_of(frames, streams)
    times = frames["time"] - frames["time"][0]
    subcarriers = np.arange(gains.shape[1]) - gains.shape[1] // 2
    best = frames["snr_db"].argmax()
    figure.suptitle(f"{path.name}: {title}", parse_math=False)
    rows: Any = (
        ("Magnitude (dB)", 20 * np.log10(abs(gains)), {}),
        ("Phase (radians)", np.angle(gains), dict(cmap="twilight", vmin=-np.pi, vmax=np.pi)))
    grid = figure.subplots(2, 2, sharex="col", width_ratios=(2, 3))
    for (across, along), (label, values, colours) in zip(grid, rows):
        for antenna, stream in list(np.ndindex(values.shape[2:]))[:_MOST_PATHS]:
            across.plot(subcarriers, values[best, :, antenna, stream], "." if colours else ".-",
                        markersize=3, label=f"rx {antenna}, stream {stream}")
        across.set(ylabel=label)
        across.grid(alpha=0.3)
        figure.colorbar(_over_time(along, times, values[:, :, 0, 0], **colours), label=label)
        along.set(ylabel="Subcarrier")
    grid[0, 0].set_title("The frame with the best SNR", loc="left", fontsize="medium")
    grid[0, 1].set_title("Antenna 0, stream 0", loc="left", fontsize="medium")
    if gains[0, 0].size > 1:
        figure.legend(handles=grid[0, 0].get_lines(), fontsize="x-small", loc="lower center",
                      ncols=_MOST_PATHS, frameon=False)
        figure.supxlabel(" ")  # makes room for it
    grid[1, 1].locator_params(axis="x", nbins=5)
    grid[1, 0].set(xlabel="Subcarrier")
    grid[1, 1].set(xlabel="Time (s)")

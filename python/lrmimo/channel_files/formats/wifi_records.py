# SPDX-License-Identifier: GPL-3.0-or-later
"""The NumPy records that wifi_channel_sink saves, one for each frame."""

from collections import Counter
from pathlib import Path
from typing import Optional

import numpy as np

from ..common import ChannelFileError, listing
from ..labelled import Contents, Cut, Labelled, placeholder

WIFI_FORMAT = "Wi-Fi frames"
_HT_SUBCARRIERS = 56


def are_wifi_records(dtype: np.dtype) -> bool:
    return {"streams", "subcarriers", "H"} <= set(dtype.names or ())


def read_wifi_records(path: Path) -> Contents:
    """The frames with the most streams that the antennas can separate; the others in turn."""
    records = np.load(path, mmap_mode="r")
    if not records.size:
        raise ChannelFileError("it holds no Wi-Fi frame")
    _, _, n_rx, most = records["H"].shape
    counts = dict(sorted(Counter(records["streams"].tolist()).items()))
    if not 1 <= min(counts) <= max(counts) <= most:
        raise ChannelFileError(f"its frames have {listing(counts)} streams; is it damaged?")
    contents: Optional[Contents] = None
    for streams in sorted(counts, key=lambda streams: (streams <= n_rx, streams)):
        others = [f"{count:,} of n_tx={n_tx}" for n_tx, count in counts.items() if n_tx != streams]
        notes = [f"only the frames of n_tx={streams} were read; the file also has "
                 f"{listing(others)}"] * bool(others)
        contents = Contents(WIFI_FORMAT, {"": _frames_with(records, streams, notes)}, notes,
                            alternative=contents)
    assert contents
    return contents


def _frames_with(records: np.ndarray, streams: int, notes: list[str]) -> Labelled:
    chosen = np.flatnonzero(records["streams"] == streams)
    counts, rows = records["subcarriers"][chosen], records["H"].shape[1]
    if not 0 < counts.min() <= counts.max() <= rows:
        raise ChannelFileError(f"its frames have up to {counts.max()} subcarriers; is it damaged?")
    is_read = counts >= (counts.max() if counts.max() > _HT_SUBCARRIERS else 0)
    if not is_read.all():
        notes.append(f"only the widest frames were read, and not {np.sum(~is_read):,} others")
    chosen, counts = chosen[is_read], counts[is_read]
    if counts.min() < counts.max():
        notes.append("legacy and HT frames are mixed, so only the 52 common subcarriers were read")
    margin = (rows - counts.min()) // 2
    if streams > (n_rx := records["H"].shape[2]):
        notes.append(f"only the first {n_rx} of {streams} streams were read, since the antennas "
                     "separate no more; numpy.load gives them all")
    gains = records["H"][:, margin:rows - margin, :, :min(streams, n_rx)]

    def fetch(cut: Cut) -> np.ndarray:
        frames = chosen[cut[:1]]
        return gains[frames][(slice(None),) * frames.ndim + cut[1:]]

    return Labelled(placeholder((len(chosen), *gains.shape[1:]), gains.dtype),
                    ("frame", "subcarrier", "rx", "tx"), fetch=fetch)

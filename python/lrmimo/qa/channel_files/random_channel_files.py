# SPDX-License-Identifier: GPL-3.0-or-later
"""Random channels, saved in random layouts and formats, each with the options that describe it."""

import random
from typing import NamedTuple

import h5py
import numpy as np
import pandas as pd
import scipy.io
from channel_file_harness import cell, gains

SIZES = [(1, 1), (2, 1), (4, 1), (2, 2), (3, 2), (3, 3), (4, 2), (4, 4), (8, 4), (16, 2), (16, 4)]
COUNTS = [1, 2, 3, 4, 7, 14, 30, 52, 150]
ARRAY_LAYOUTS = ["a,rx,tx", "rx,tx,a", "a,tx,rx", "tx,rx,a", "rx,a,tx", "a,b,rx,tx", "a,b,tx,rx",
                 "a,rx,tx,b", "rx,tx,a,b", "a,rx,b,tx", "a,rx,tx,ri", "ri,a,rx,tx",
                 "one,one,rx,one,tx,a,b"]
# The order of a table's numbers, and how many of those axes share a line.
TABLE_LAYOUTS = [("a,rx,tx", 1), ("a,rx,tx", 2), ("a,tx,rx", 2), ("rx,a,tx", 2), ("a,rx,tx,ri", 2),
                 ("a,rx,tx,ri", 3), ("a,ri,rx,tx", 3), ("a,rx,ri,tx", 2)]


class Case(NamedTuple):
    path: object
    matrices: np.ndarray
    options: dict
    description: str


def arrange(channels, layout):
    """Lay out channels[a, b, rx, tx] with the named axes."""
    names = layout.split(",")
    array = np.stack([channels.real, channels.imag], -1) if "ri" in names else channels[..., None]
    own = ["a", "b", "rx", "tx", "ri"]
    order = [own.index(name) for name in names if name in own]
    shape = [array.shape[own.index(name)] if name in own else 1 for name in names]
    return array.transpose(order + [axis for axis in range(5) if axis not in order]).reshape(shape)


def save_array(rng, folder, channels):
    layout, suffix = rng.choice(ARRAY_LAYOUTS), rng.choice([".npy", ".npz", ".mat", ".h5"])
    channels = channels if "b" in layout else channels[:, :1]
    n_rx, n_tx = channels.shape[2:]
    if suffix == ".mat" and n_rx == n_tx and layout == "tx,rx,a":
        layout = "rx,tx,a"  # MATLAB's H(:, :, k) has a row for each receive antenna by definition.
    array, path = arrange(channels, layout), folder / f"h{suffix}"
    if suffix == ".npy":
        np.save(path, array)
    elif suffix == ".npz":
        np.savez(path, H=array, fc=2.4e9)
    elif suffix == ".h5":
        with h5py.File(path, "w") as file:
            file["run/H"], file["run/fc"] = array, 2.4e9
    else:
        scipy.io.savemat(path, dict(H=array, fc=2.4e9))
        if layout == "rx,tx,a,b":
            channels = channels.swapaxes(0, 1)  # MATLAB counts along the first axis first.
    return Case(path, channels, dict(axes=layout), f"{layout} {array.shape}")


def save_cells(rng, folder, channels):
    layout = rng.choice(["a,rx,tx", "rx,tx,a", "a,tx,rx"])
    packets = [arrange(packet[:, None], layout) for packet in channels[:5]]
    scipy.io.savemat(folder / "h.mat", dict(log=cell(*({"csi": p, "rssi": -50} for p in packets))))
    return Case(folder / "h.mat", channels[:5], dict(axes=layout),
                f"cells {layout} {packets[0].shape}")


def save_table(rng, folder, channels):
    (layout, in_a_line), channels = rng.choice(TABLE_LAYOUTS), channels[:14, :1].astype(complex)
    array = arrange(channels, layout)
    frame = pd.DataFrame(array.reshape(-1, np.prod(array.shape[-in_a_line:])))
    header = rng.choice([False, True])
    frame.to_csv(folder / "h.csv", sep=rng.choice(",;\t"), header=header, index=False)
    return Case(folder / "h.csv", channels, dict(axes=layout), f"{layout} {frame.shape} {header}")


def save_long_table(rng, folder, channels):
    channels, first = channels[:3, :3].astype(complex), rng.choice([0, 1])
    rows = [(*np.add(place, first), h.real, h.imag) for place, h in np.ndenumerate(channels)]
    rng.shuffle(rows)
    frame = pd.DataFrame(rows, columns=["packet", "subcarrier", "rx", "tx", "real", "imag"])
    frame[rng.sample(list(frame.columns), 6)].to_csv(folder / "h.csv", index=False)
    return Case(folder / "h.csv", channels, {}, f"long {channels.shape}")


def save_raw(rng, folder, channels):
    dtype = rng.choice(["complex64", "complex128", ">c8"])
    channels.astype(dtype).tofile(folder / "h.bin")
    return Case(folder / "h.bin", channels, dict(dtype=dtype), f"{dtype} {channels.shape}")


def random_case(seed, folder):
    rng = random.Random(seed)
    n_rx, n_tx = rng.choice(SIZES)
    channels = gains(rng.choice(COUNTS), rng.choice(COUNTS[:-1]), n_rx, n_tx, seed=seed)
    save = rng.choice([save_array] * 6 + [save_table] * 3 + [save_cells, save_long_table, save_raw])
    case = save(rng, folder, channels)
    return case._replace(matrices=case.matrices.reshape(-1, n_rx, n_tx).astype(np.complex64),
                         options=dict(case.options, n_rx=n_rx, n_tx=n_tx))

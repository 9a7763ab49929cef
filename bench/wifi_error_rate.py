# SPDX-License-Identifier: GPL-3.0-or-later
"""Frame loss against SNR of the Wi-Fi link on measured channels, for three ways to detect.

Each frame takes a random snapshot of a file, a run of 56 neighbouring subcarriers, and as many
antennas at each end as it has streams. Each stream's mean delay is taken off, since it may hold
the cyclic delay of the device that was measured. The rest is as in ofdm_error_rate.py.
"""

import argparse
from pathlib import Path
from typing import Any, NamedTuple, Sequence

import numpy as np
from gnuradio import gr
from ofdm_error_rate import FFT_LEN, air, filter_symbols, harness

import wifi_harness as wifi  # on the path that ofdm_error_rate has set

SUBCARRIERS = np.r_[-28:0, 1:29]
METHODS: dict[str, dict[str, Any]] = {
    "Soft MMSE": dict(method="zf"), "auto": {}, "auto, 3 iterations": dict(iterations=3)}
FRAME_BYTES = 1000
WIDER_BAND_DB = 10 * np.log10(56 / 52)  # the noise of on_air is set for 52 subcarriers


class Case(NamedTuple):
    mcs: int
    file: str
    snrs: Sequence[int]
    ldpc: bool = False

    @property
    def streams(self) -> int:
        return self.mcs // 8 + 1

    @property
    def title(self) -> str:
        return (f"MCS {self.mcs}, {self.streams}x{self.streams}, "
                + ("LDPC" if self.ldpc else "convolutional"))


CASES = [Case(12, "atheros_3x2", range(12, 29, 2)), Case(28, "nexmon_4x4", range(18, 45, 2)),
         Case(28, "nexmon_4x4", range(18, 45, 2), ldpc=True)]


def pick_response(rng: np.random.Generator, snapshots: np.ndarray, streams: int) -> np.ndarray:
    first = rng.integers(snapshots.shape[1] - len(SUBCARRIERS) + 1)
    run = snapshots[rng.integers(len(snapshots)), first:first + len(SUBCARRIERS)]
    run = run[:, rng.permutation(run.shape[1])[:streams], :streams]
    turns = np.angle(np.sum(run[1:] * run[:-1].conj(), axis=(0, 1)))
    response = np.zeros((FFT_LEN, streams, streams), np.complex64)
    response[SUBCARRIERS] = run * np.exp(-1j * turns * SUBCARRIERS[:, None, None])
    return response


def measure(case: Case, folder: Path, frames: int) -> np.ndarray:
    """The share lost, for each SNR and method."""
    rng, snapshots = np.random.default_rng(1), np.load(folder / f"{case.file}.npy")
    packets = harness.random_packets(rng, [FRAME_BYTES - 4] * frames)
    bursts = wifi.transmit(packets, case.streams, mcs=case.mcs, ldpc=case.ldpc)
    arrivals = [filter_symbols(burst, pick_response(rng, snapshots, case.streams), 1)
                for burst in bursts]
    print(f"\n| {case.title}, SNR (dB) | {' | '.join(METHODS)} |\n|---|{'---|' * len(METHODS)}")
    rows = []
    for snr_db in case.snrs:
        samples = air.on_air(rng, bursts, arrivals, snr_db + WIDER_BAND_DB, [320] * frames)
        rows.append([wifi.share_lost(packets, samples, **options) for options in METHODS.values()])
        print(f"| {snr_db} | {' | '.join(f'{lost:.3f}' for lost in rows[-1])} |", flush=True)
    return np.array(rows)


def plot(path: str, results: Sequence[np.ndarray]) -> None:
    import matplotlib
    matplotlib.use("Agg")
    from matplotlib import pyplot

    figure, panels = pyplot.subplots(1, len(CASES), figsize=(9.6, 3.6), sharey=True,
                                     layout="constrained")
    for axes, case, losses in zip(panels, CASES, results):
        for name, column, style in zip(METHODS, losses.T, ("o-", "s-", "^-")):
            axes.semilogy(case.snrs, np.where(column > 0, column, np.nan), style, label=name)
        axes.set(xlabel="SNR (dB)", title=case.title)
        axes.grid(which="both", alpha=0.3)
    panels[0].set(ylabel="Share of frames lost")
    panels[0].legend(loc="lower left")
    figure.savefig(path, dpi=90)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path, help="with atheros_3x2.npy and nexmon_4x4.npy, each "
                        "(snapshots, subcarriers, n_rx, n_tx) with a mean power of 1")
    parser.add_argument("--frames", type=int, default=1000, help="at each SNR")
    parser.add_argument("--plot", metavar="PNG")
    arguments = parser.parse_args()
    gr.logging().set_default_level(gr.log_levels.err)
    results = [measure(case, arguments.folder, arguments.frames) for case in CASES]
    if arguments.plot:
        plot(arguments.plot, results)


if __name__ == "__main__":
    main()

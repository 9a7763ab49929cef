# SPDX-License-Identifier: GPL-3.0-or-later
"""Packet error rate against SNR of the whole OFDM link, on the channels in a file.

Each packet takes a random snapshot of the file, and from it a run of 53 neighbouring carriers.
The delay that all antennas share is taken off. Each OFDM symbol is then filtered cyclically,
so every carrier sees exactly a measured matrix. The receiver is told nothing: it synchronises
and estimates as on the air. Every detector gets the same samples.
"""

import argparse
import sys
from pathlib import Path
from typing import Any

import numpy as np
from gnuradio import lrmimo

sys.path.insert(0, str(Path(__file__).resolve().parents[1] / "python" / "lrmimo" / "qa"))
import ofdm_air as air  # noqa: E402
import ofdm_harness as harness  # noqa: E402

FFT_LEN, PREFIX = 64, 16
CARRIERS = np.arange(-26, 27)
DETECTORS: dict[str, dict[str, Any]] = {
    "ZF": dict(reduction="none", mmse=False, method="zf"),
    "MMSE": dict(reduction="none", mmse=True, method="zf"),
    "CLLL-SIC": dict(reduction="clll", method="sic"),
    "CLLL-K-best": dict(reduction="clll", method="kbest"),
    "ML": dict(reduction="clll", method="ml"),
    "Auto": {},
    "Auto, 3 iterations": dict(iterations=3),
}


def pick_response(rng: np.random.Generator, snapshots: np.ndarray) -> np.ndarray:
    """A matrix for each FFT bin."""
    first = rng.integers(snapshots.shape[1] - len(CARRIERS) + 1)
    run = snapshots[rng.integers(len(snapshots)), first:first + len(CARRIERS)]
    turn = np.angle(np.vdot(run[:-1], run[1:]))
    response = np.zeros((FFT_LEN, *run.shape[1:]), np.complex64)
    response[CARRIERS] = run * np.exp(-1j * turn * CARRIERS)[:, None, None]
    return response


def filter_symbols(burst: np.ndarray, response: np.ndarray, slots: int) -> np.ndarray:
    """The burst through the response, at the SNR convention's unit power.

    Its preamble and so many slots behind it are symbols that are sent twice.
    """
    n_tx = len(burst)
    known, rest = np.split(burst, [(1 + slots) * 2 * (PREFIX + FFT_LEN)], axis=1)
    parts = []
    for part, repeats in ((known, 2), (rest, 1)):
        symbols = part.reshape(n_tx, -1, repeats * (PREFIX + FFT_LEN))
        spectra = np.einsum("krt,tsk->rsk", response, np.fft.fft(symbols[..., -FFT_LEN:]))
        places = np.arange(-repeats * PREFIX, repeats * FFT_LEN) % FFT_LEN
        parts.append(np.fft.ifft(spectra)[..., places].reshape(len(spectra), -1))
    return (np.hstack(parts) / (air.AMPLITUDE * np.sqrt(n_tx))).astype(np.complex64)


def plot(path: str, snrs: list[float], rates: np.ndarray) -> None:
    import matplotlib
    matplotlib.use("Agg")
    from matplotlib import pyplot

    figure, axes = pyplot.subplots(figsize=(6.4, 4), layout="constrained")
    for name, column, marker in zip(DETECTORS, rates.T, "os^vxD*"):
        axes.semilogy(snrs, np.where(column > 0, column, np.nan), marker=marker, label=name)
    axes.set(xlabel="SNR (dB)", ylabel="Packet error rate")
    axes.grid(which="both", alpha=0.3)
    axes.legend()
    figure.savefig(path, dpi=90)


def parse_arguments() -> argparse.Namespace:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("channels", help="a file that load_channels reads, carrier after carrier")
    parser.add_argument("--carriers", type=int, required=True, help="in a snapshot; 53 or more")
    parser.add_argument("--snr", type=float, nargs="+", default=list(range(16, 41, 4)), help="dB")
    parser.add_argument("--packets", type=int, default=1000, help="at each SNR")
    parser.add_argument("--bytes", type=int, default=500, help="in a packet")
    parser.add_argument("--order", type=int, default=16, help="of the QAM")
    parser.add_argument("--uncoded", action="store_true")
    parser.add_argument("--plot", metavar="PNG")
    return parser.parse_args()


def main() -> None:
    arguments = parse_arguments()
    channels = lrmimo.load_channels(arguments.channels)
    if arguments.carriers < len(CARRIERS) or len(channels) % arguments.carriers != 0:
        sys.exit(f"--carriers is {arguments.carriers}; it must be 53 or more, "
                 f"and divide the file's {len(channels)} matrices")
    _, n_rx, n_tx = channels.shape
    snapshots = channels.reshape(-1, arguments.carriers, n_rx, n_tx) / np.sqrt(
        np.mean(abs(channels) ** 2))

    rng, constellation = np.random.default_rng(1), lrmimo.qam(arguments.order)
    packets = harness.random_packets(rng, [arguments.bytes] * arguments.packets)
    bursts = harness.transmit(packets, n_tx, constellation, coded=not arguments.uncoded)
    arrivals = [filter_symbols(burst, pick_response(rng, snapshots), n_tx) for burst in bursts]

    print(f"| SNR (dB) | {' | '.join(DETECTORS)} |\n|---|{'---|' * len(DETECTORS)}")
    rates = np.zeros((len(arguments.snr), len(DETECTORS)))
    for snr_db, row in zip(arguments.snr, rates):
        samples = air.on_air(rng, bursts, arrivals, snr_db)
        for column, options in enumerate(DETECTORS.values()):
            rx = lrmimo.ofdm_rx(n_tx, n_rx, constellation, **options)
            row[column] = 1 - len(set(harness.receive(rx, samples)[0]) & set(packets)) / len(
                set(packets))
        print(f"| {snr_db:g} | {' | '.join(f'{rate:.3f}' for rate in row)} |", flush=True)
    if arguments.plot:
        plot(arguments.plot, arguments.snr, rates)


if __name__ == "__main__":
    main()

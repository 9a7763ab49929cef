# SPDX-License-Identifier: GPL-3.0-or-later
"""Compare detectors with and without lattice reduction in a flowgraph.

Each sees the same symbols, channels and noise. Without FILE the fading is Rayleigh. With it, every
matrix in the file is used, after one common scaling to a mean |h|^2 of 1.
"""

import argparse
import math
import time
from dataclasses import dataclass
from typing import Optional

import numpy as np
from gnuradio import blocks, digital, gr, lrmimo

from . import _channel_file

DETECTORS = {  # reduction, MMSE and method
    "ZF": ("none", False, "zf"),
    "SIC": ("none", False, "sic"),
    "CLLL-ZF": ("clll", False, "zf"),
    "CLLL-SIC": ("clll", False, "sic"),
    "default": ("clll", True, "sic"),
}
DEFAULT_ANTENNAS = 4
SOURCE_PERIOD = 10_007  # a prime, so that a repeated channel meets other symbols
VECTORS_PER_TAG = 4096


@dataclass(frozen=True)
class Link:
    n_tx: int
    n_rx: int
    order: int
    snr_db: float
    coherence: int
    seed: int
    vectors: int
    channels: Optional[np.ndarray]


@dataclass(frozen=True)
class Outcome:
    ber: float
    graph_speed: float  # vectors a second
    erased: int
    regularised: int


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("file", nargs="?", metavar="FILE",
                        help=f"channels: {_channel_file.FORMATS}")
    parser.add_argument("--n-tx", type=int, help="transmit streams (default: the file's, or 4)")
    parser.add_argument("--n-rx", type=int, help="antennas (default: the file's, or 4)")
    parser.add_argument("--qam", type=int, default=16, choices=(4, 16, 64, 256),
                        help="constellation points (default: %(default)s)")
    parser.add_argument("--snr-db", type=float, default=26,
                        help="at each antenna (default: %(default)s)")
    parser.add_argument("--coherence", type=int, default=64,
                        help="vectors for each channel (default: %(default)s)")
    parser.add_argument("--vectors", type=int, default=4_000_000,
                        help="at least this many for each detector (default: %(default)s)")
    parser.add_argument("--seed", type=int, default=1, help="(default: %(default)s)")
    _channel_file.add_reader_arguments(parser)


def _load(args: argparse.Namespace) -> np.ndarray:
    loaded = _channel_file.read(args.file, args)
    for note in loaded.notes:
        print(f"Note: {note}")
    channels = loaded.matrices
    finite = channels[np.isfinite(channels).all(axis=(1, 2))].astype(complex)
    if not finite.any():
        raise ValueError(f"{args.file}: every matrix is zero or holds a NaN or an infinity")
    with np.errstate(invalid="ignore"):
        return (channels / np.sqrt(np.mean(abs(finite) ** 2))).astype(np.complex64)


def _make_link(args: argparse.Namespace) -> Link:
    for name, least in (("coherence", 1), ("vectors", 1), ("seed", 0)):
        if getattr(args, name) < least:
            raise ValueError(f"--{name} is {getattr(args, name)}; it must be {least} or more")
    if args.file is None:
        channels, period = None, args.coherence
        n_tx = next(n for n in (args.n_tx, args.n_rx, DEFAULT_ANTENNAS) if n is not None)
        n_rx = n_tx if args.n_rx is None else args.n_rx
    else:
        channels = _load(args)
        count, n_rx, n_tx = channels.shape
        period = count * args.coherence
    vectors = math.ceil(args.vectors / period) * period
    return Link(n_tx, n_rx, args.qam, args.snr_db, args.coherence, args.seed, vectors, channels)


def _measure(link: Link, reduction: str, mmse: bool, method: str) -> Outcome:
    qam = lrmimo.qam(link.order)
    receiver = lrmimo.receiver(link.n_tx, link.n_rx, qam, reduction, mmse=mmse, method=method,
                               output="indices")
    channel = lrmimo.channel_model(
        link.n_tx, link.n_rx, link.snr_db, link.coherence, seed=link.seed, channels=link.channels,
        intervals_per_tag=math.ceil(VECTORS_PER_TAG / link.coherence))
    meter = lrmimo.error_rate(link.n_tx, qam.bits_per_symbol())
    graph = gr.top_block()
    sent = np.random.default_rng(link.seed).integers(link.order, size=(link.n_tx, SOURCE_PERIOD))
    for port, indices in enumerate(sent):
        head = blocks.head(gr.sizeof_char, link.vectors)
        graph.connect(blocks.vector_source_b(indices.tolist(), True), head,
                      digital.constellation_encoder_bc(qam), (channel, port))
        graph.connect(head, (meter, port))
        graph.connect((receiver, port), (meter, link.n_tx + port))
    for port in range(link.n_rx):
        graph.connect((channel, port), (receiver, port))

    started = time.perf_counter()
    try:
        graph.run()
    finally:
        graph.stop()
        graph.wait()
    if receiver.vectors() < link.vectors:
        raise KeyboardInterrupt  # run() takes the signal for itself, and just returns
    speed = link.vectors / (time.perf_counter() - started)
    return Outcome(meter.ber(), speed, receiver.erased(), receiver.regularised())


def _describe_channels(link: Link, path: Optional[str]) -> str:
    if link.channels is None:
        return "Rayleigh fading"
    status = lrmimo.reduce(link.channels).status
    return (f"{len(status):,} matrices from {path}, of which {np.sum(status == 1):,} singular "
            f"and {np.sum(status > 1):,} not finite")


def run(args: argparse.Namespace) -> int:
    link = _make_link(args)
    gr.logging().set_default_level(gr.log_levels.err)  # the table tells of the faults
    outcomes = {name: _measure(link, *choice) for name, choice in DETECTORS.items()}

    print(f"Link:     {link.n_tx} streams, {link.n_rx} antennas, {link.order}-QAM, "
          f"SNR {link.snr_db:g} dB, {link.vectors:,} vectors, {link.coherence} for each channel")
    print(f"Channels: {_describe_channels(link, args.file)}")
    print(f"SIMD:     {lrmimo.simd_target()}\n")
    print(f"{'detector':<10}{'BER':>10}{'Mvectors/s':>12}{'regularised':>13}{'erased':>10}")
    for name, outcome in outcomes.items():
        print(f"{name:<10}{outcome.ber:>10.2e}{outcome.graph_speed / 1e6:>12.1f}"
              f"{outcome.regularised:>13,}{outcome.erased:>10,}")
    print("\nThe receiver's default adds MMSE to the last of the paper's four detectors.")
    print("The speed is that of the whole flowgraph, with its simulated channel and noise.")
    if any(outcome.erased for outcome in outcomes.values()):
        print("An erased vector reads as zeros, so about half of its bits count as errors.")
    return 0

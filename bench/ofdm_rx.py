# SPDX-License-Identifier: GPL-3.0-or-later
"""Samples a second through the whole OFDM receiver, beside GNU Radio's single-antenna one.

Every receiver gets its own transmitter's 500-byte packets at 30 dB, back to back but for a
short gap, from a file in a loop. A sample is one instant on all antennas. The flowgraphs use
every core; the last figure is for one.
"""

import argparse
import resource
import sys
import time
from pathlib import Path
from typing import Any, Callable, NamedTuple

import numpy as np
from gnuradio import blocks, digital, gr, lrmimo

sys.path.insert(0, str(Path(__file__).resolve().parents[1] / "python" / "lrmimo" / "qa"))
import ofdm_air as air  # noqa: E402
import ofdm_harness as harness  # noqa: E402

PACKETS = 40
PACKET_BYTES = 500  # with 1,000, the stock transmitter stalls on its default buffers
GAP = 400
SNR_DB = 30
CARRIER_OFFSET = 0.2


class Case(NamedTuple):
    name: str
    samples: np.ndarray
    build: Callable[[gr.top_block], tuple[Any, Callable[[], float]]]  # the receiver, and a count


def our_case(size: int, order: int, method: str, iterations: int = 1,
             snr_db: float = SNR_DB) -> Case:
    rng = np.random.default_rng(1)
    constellation = lrmimo.qam(order)
    bursts = harness.transmit(harness.random_packets(rng, [PACKET_BYTES] * PACKETS), size,
                              constellation)

    def build(_: gr.top_block) -> tuple[Any, Callable[[], float]]:
        rx = lrmimo.ofdm_rx(size, size, constellation, method=method, iterations=iterations)
        return rx, rx.delivered

    notes = f", {iterations} iterations" * (iterations > 1) + f", {snr_db} dB" * (snr_db != SNR_DB)
    return Case(f"lrmimo {size}x{size}, {order}-QAM, coded, {method}{notes}",
                air.indoors(rng, bursts, size, snr_db, [GAP] * PACKETS,
                            carrier_offset=CARRIER_OFFSET), build)


def stock_case(rng: np.random.Generator) -> Case:
    """On a channel of one path: with no code and one antenna, fades would cost it packets."""
    options = dict(fft_len=64, cp_len=16, packet_length_tag_key="length", bps_payload=2)
    top, tx = gr.top_block(), digital.ofdm_tx(**options)
    top.connect(blocks.vector_source_b(list(rng.bytes(PACKETS * PACKET_BYTES))),
                blocks.stream_to_tagged_stream(1, 1, PACKET_BYTES, "length"), tx)
    sent = harness.run_into_arrays(top, tx, 1)
    bursts = np.split(sent * air.AMPLITUDE / sent.std(), PACKETS, axis=1)
    arrivals = [air.propagate(burst, np.ones((1, 1, 1)), CARRIER_OFFSET) for burst in bursts]

    def build(top: gr.top_block) -> tuple[Any, Callable[[], float]]:
        rx, sink = digital.ofdm_rx(**options), blocks.null_sink(1)
        top.connect(rx, sink)
        return rx, lambda: sink.nitems_read(0) / PACKET_BYTES

    return Case("GNU Radio ofdm_rx 1x1, QPSK, uncoded",
                air.on_air(rng, bursts, arrivals, SNR_DB, [GAP] * PACKETS), build)


def cpu_seconds() -> float:
    usage = resource.getrusage(resource.RUSAGE_SELF)
    return usage.ru_utime + usage.ru_stime


def measure(case: Case, wanted: int) -> tuple[float, float, float]:
    """Samples a second, samples a second of CPU, and the share of packets delivered."""
    loops = max(1, wanted // case.samples.shape[1])
    count = loops * case.samples.shape[1]
    top = gr.top_block()
    rx, delivered = case.build(top)
    for port, source in enumerate(harness.file_sources(case.samples, repeat=True)):
        top.connect(source, blocks.head(gr.sizeof_gr_complex, count), (rx, port))
    wall, cpu = time.perf_counter(), cpu_seconds()
    top.run()
    wall, cpu = time.perf_counter() - wall, cpu_seconds() - cpu
    return count / wall, count / cpu, delivered() / (loops * PACKETS)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--brief", action="store_true", help="one short run of each")
    brief = parser.parse_args().brief
    samples, runs = (1_000_000, 1) if brief else (20_000_000, 5)

    cases = [stock_case(np.random.default_rng(1)), our_case(2, 4, "auto"), our_case(2, 16, "auto"),
             our_case(2, 16, "auto", iterations=3), our_case(2, 16, "sic"),
             our_case(4, 16, "auto"), our_case(4, 16, "sic"),
             our_case(4, 16, "auto", snr_db=20)]
    results = np.median([[measure(case, samples) for case in cases] for _ in range(runs)], axis=0)

    print("| Receiver | Msamples/s | Against GNU Radio's | Msamples per CPU-second | Delivered |")
    print("|---|---|---|---|---|")
    for case, (rate, cpu_rate, share) in zip(cases, results):
        print(f"| {case.name} | {rate / 1e6:.1f} | {rate / results[0, 0]:.2f}x "
              f"| {cpu_rate / 1e6:.1f} | {share:.1%} |")
    if results[1:, 2].min() < 0.99:
        sys.exit("packets were lost, so these speeds are not those of a working receiver")


if __name__ == "__main__":
    main()

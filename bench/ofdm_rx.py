# SPDX-License-Identifier: GPL-3.0-or-later
"""Samples a second through the whole OFDM receiver, beside GNU Radio's single-antenna one.

Every receiver gets its own transmitter's packets, back to back but for a short gap, from a file
in a loop. A sample is one instant on all antennas. Ratios to GNU Radio's are of the samples in a
second of processor time.
"""

import argparse
import resource
import sys
import time
from collections import defaultdict
from contextlib import nullcontext
from functools import partial
from pathlib import Path
from typing import Any, Callable, NamedTuple, Optional

import numpy as np
from figures import Figure, Rates, print_table, ratio
from gnuradio import blocks, digital, gr, lrmimo
from python_tables import one_core
from targets import BEST, TARGETS, on_target

sys.path.insert(0, str(Path(__file__).resolve().parents[1] / "python" / "lrmimo" / "qa"))
import ofdm_air as air  # noqa: E402
import ofdm_harness as harness  # noqa: E402

PACKETS = 40
PACKET_BYTES = 1500
STOCK_BYTES = 500  # with 1,000, the stock transmitter stalls on its default buffers
GAP = 400
SNR_DB = 30
CARRIER_OFFSET = 0.2


class Case(NamedTuple):
    name: str
    samples: np.ndarray
    build: Callable[[gr.top_block, int], tuple[Any, Callable[[], float]]]  # takes the threads
    has_packets: bool = True
    least_delivered: float = 0.99


def our_case(size: int, order: int, method: str, snr_db: float = SNR_DB) -> Case:
    rng = np.random.default_rng(1)
    constellation = lrmimo.qam(order)
    bursts = harness.transmit(harness.random_packets(rng, [PACKET_BYTES] * PACKETS), size,
                              constellation)

    def build(_: gr.top_block, threads: int) -> tuple[Any, Callable[[], float]]:
        rx = lrmimo.ofdm_rx(size, size, constellation, method=method, threads=threads)
        return rx, rx.delivered

    return Case(f"`ofdm_rx` {size}x{size}, {order}-QAM, `{method}`, {snr_db} dB",
                air.indoors(rng, bursts, size, snr_db, [GAP] * PACKETS,
                            carrier_offset=CARRIER_OFFSET), build)


def stock_case(rng: np.random.Generator) -> Case:
    """On a channel of one path: with no code and one antenna, fades would cost it packets."""
    options = dict(fft_len=64, cp_len=16, packet_length_tag_key="length", bps_payload=2)
    top, tx = gr.top_block(), digital.ofdm_tx(**options)
    top.connect(blocks.vector_source_b(list(rng.bytes(PACKETS * STOCK_BYTES))),
                blocks.stream_to_tagged_stream(1, 1, STOCK_BYTES, "length"), tx)
    sent = harness.run_into_arrays(top, tx, 1)
    bursts = np.split(sent * air.AMPLITUDE / sent.std(), PACKETS, axis=1)
    arrivals = [air.propagate(burst, np.ones((1, 1, 1)), CARRIER_OFFSET) for burst in bursts]

    def build(top: gr.top_block, _: int) -> tuple[Any, Callable[[], float]]:
        rx, sink = digital.ofdm_rx(**options), blocks.null_sink(1)
        top.connect(rx, sink)
        return rx, lambda: sink.nitems_read(0) / STOCK_BYTES

    return Case("GNU Radio's `ofdm_rx` 1x1, QPSK, uncoded",
                air.on_air(rng, bursts, arrivals, SNR_DB, [GAP] * PACKETS), build)


def cpu_seconds() -> float:
    usage = resource.getrusage(resource.RUSAGE_SELF)
    return usage.ru_utime + usage.ru_stime


def measure(case: Case, wanted: int, threads: int = 1) -> tuple[float, float, float]:
    """Seconds a sample by the clock and of the processor, and the share of packets delivered."""
    loops = max(1, wanted * (1 if case.has_packets else 5) // case.samples.shape[1])
    count = loops * case.samples.shape[1]
    top = gr.top_block()
    rx, delivered = case.build(top, threads)
    for port, source in enumerate(harness.file_sources(case.samples, repeat=True)):
        top.connect(source, blocks.head(gr.sizeof_gr_complex, count), (rx, port))
    wall, cpu = time.perf_counter(), cpu_seconds()
    top.run()
    wall, cpu = time.perf_counter() - wall, cpu_seconds() - cpu
    return wall / count, cpu / count, delivered() / (loops * PACKETS)


def print_speeds(cases: list[Case], brief: bool) -> Rates:
    """Runs the cases in turn with GNU Radio's, and returns their rates on one core."""
    samples, rounds = (200_000, 1) if brief else (2_000_000, 16)
    stock = stock_case(np.random.default_rng(1))
    # With 0 threads, the whole flowgraph shares one core.
    jobs = [(case, target, threads) for threads in (0, 1, 2) for case in (stock, *cases)
            for target in (TARGETS if case is not stock else [BEST] * (threads < 2))]
    found = defaultdict(list)
    for case, target, threads in jobs * rounds:
        with nullcontext() if threads else one_core():
            count = samples // 4 if case is stock else samples
            result = on_target(target, partial(measure, case, count, max(threads, 1)))
        found[case.name, target, threads].append(result)
    for case, target, threads in jobs:
        share = np.median([result[2] for result in found[case.name, target, threads]])
        if case is not stock and case.has_packets and share < case.least_delivered:
            sys.exit(f"{case.name} delivered only {share:.1%} of its packets")
    wall, cpu = ({job: Figure.least([result[column] for result in results]).dividing(1e-6)
                  for job, results in found.items()} for column in (0, 1))

    def cells(case: Case, target: str) -> list[str]:
        confined, free, pooled = ((case.name, target, threads) for threads in (0, 1, 2))
        if confined not in wall:
            return [""] * 5
        # GNU Radio's receiver is busy, so an idle one is no match for it.
        over_stock = [ratio(cpu[job], cpu[stock.name, BEST, job[2]]) * case.has_packets
                      for job in (confined, free)]
        return [wall[confined].show(), over_stock[0], wall[free].show(), over_stock[1],
                ratio(wall.get(pooled), wall[free])]

    print_table(
        "The packet receivers: million samples a second",
        ["Case", *(head for target in TARGETS
                   for head in (f"One core, {target}", "Over GNU Radio's", "All cores",
                                "Over GNU Radio's", "Gain of `threads=2`"))],
        ([case.name, *(cell for target in TARGETS for cell in cells(case, target))]
         for case in (stock, *cases)))
    return {case.name: {target: wall[case.name, target, 0] for target in TARGETS}
            for case in cases}


def ofdm_cases() -> list[Case]:
    return [our_case(2, 16, "auto"), our_case(4, 16, "auto"), our_case(4, 16, "auto", snr_db=20),
            our_case(4, 16, "sic", snr_db=20)]


def is_brief(description: Optional[str]) -> bool:
    parser = argparse.ArgumentParser(description=description)
    parser.add_argument("--brief", action="store_true", help="one short run of each")
    return parser.parse_args().brief


if __name__ == "__main__":
    print_speeds(ofdm_cases(), is_brief(__doc__))

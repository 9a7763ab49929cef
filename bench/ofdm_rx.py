# SPDX-License-Identifier: GPL-3.0-or-later
"""Samples a second through the whole OFDM receiver, beside GNU Radio's single-antenna one.

Every receiver gets its own transmitter's 500-byte packets at 30 dB, back to back but for a
short gap, from a file in a loop. A sample is one instant on all antennas. Ratios are of the
samples in a second of processor time.
"""

import argparse
import itertools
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
PACKET_BYTES = 500  # with 1,000, the stock transmitter stalls on its default buffers
GAP = 400
SNR_DB = 30
CARRIER_OFFSET = 0.2


class Case(NamedTuple):
    name: str
    samples: np.ndarray
    build: Callable[[gr.top_block], tuple[Any, Callable[[], float]]]  # the receiver, and a count
    has_packets: bool = True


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
    return Case(f"{size}x{size}, {order}-QAM, {method}{notes}",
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
    loops = max(1, wanted * (1 if case.has_packets else 5) // case.samples.shape[1])
    count = loops * case.samples.shape[1]
    top = gr.top_block()
    rx, delivered = case.build(top)
    for port, source in enumerate(harness.file_sources(case.samples, repeat=True)):
        top.connect(source, blocks.head(gr.sizeof_gr_complex, count), (rx, port))
    wall, cpu = time.perf_counter(), cpu_seconds()
    top.run()
    wall, cpu = time.perf_counter() - wall, cpu_seconds() - cpu
    return count / wall, count / cpu, delivered() / (loops * PACKETS)


def print_speeds(title: str, cases: list[Case], brief: bool, least_delivered: float) -> Rates:
    """Runs the cases in turn with GNU Radio's, and returns their rates on all cores."""
    samples, runs = (200_000, 1) if brief else (2_000_000, 5)
    stock = stock_case(np.random.default_rng(1))
    jobs = list(itertools.product([stock, *cases], TARGETS, (True, False)))
    found = defaultdict(list)
    for case, target, confined in jobs * runs:
        if case is not stock or target == BEST:
            with one_core() if confined else nullcontext():
                result = on_target(target, partial(measure, case, samples))
            found[case.name, target, confined].append(result)
    wall, cpu = ({job: Figure.of([result[column] / 1e6 for result in results])
                  for job, results in found.items()} for column in (0, 1))
    for case, target, confined in jobs:
        if case is not stock and case.has_packets:
            share = np.median([result[2] for result in found[case.name, target, confined]])
            if share < least_delivered:
                sys.exit(f"{case.name} delivered only {share:.1%} of its packets")

    def cells(job: tuple[str, str, bool]) -> list[str]:
        if job not in wall:
            return ["", ""]
        return [wall[job].show(), ratio(cpu[job], cpu[stock.name, BEST, job[2]])]

    for confined, cores in ((True, "one core"), (False, "all cores")):
        print_table(
            f"{title} on {cores}: million samples a second",
            ["Case", *(head for target in TARGETS for head in (target, "Over GNU Radio's"))],
            ([case.name, *(cell for target in TARGETS
                           for cell in cells((case.name, target, confined)))]
             for case in (stock, *cases)),
        )
    return {case.name: {target: wall[case.name, target, False] for target in TARGETS}
            for case in cases}


def print_ofdm(brief: bool) -> Rates:
    cases = [our_case(2, 4, "auto"), our_case(2, 16, "auto"), our_case(2, 16, "auto", iterations=3),
             our_case(4, 16, "auto"), our_case(4, 16, "auto", snr_db=20),
             our_case(4, 16, "sic", snr_db=20)]
    return print_speeds("The OFDM receiver", cases, brief, least_delivered=0.99)


def is_brief(description: Optional[str]) -> bool:
    parser = argparse.ArgumentParser(description=description)
    parser.add_argument("--brief", action="store_true", help="one short run of each")
    return parser.parse_args().brief


if __name__ == "__main__":
    print_ofdm(is_brief(__doc__))

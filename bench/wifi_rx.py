# SPDX-License-Identifier: GPL-3.0-or-later
"""Samples a CPU-second through wifi_rx, idle and at full load, beside GNU Radio's OFDM receiver.

At full load, frames follow each other after the shortest gap that the standard has, 16 us. Each
has a channel of its own, with four paths. The method and the baseline are those of ofdm_rx.py.
"""

import argparse
import sys
from typing import Any, Callable

import numpy as np
from gnuradio import gr, lrmimo
from ofdm_rx import CARRIER_OFFSET, PACKETS, Case, air, harness, measure, stock_case

import wifi_harness as wifi  # on the path that ofdm_rx has set

GAP = 320


def case_of(name: str, samples: np.ndarray) -> Case:
    def build(_: gr.top_block) -> tuple[Any, Callable[[], float]]:
        rx = lrmimo.wifi_rx(len(samples))
        return rx, rx.delivered

    return Case(name, samples, build)


def idle(n_rx: int) -> Case:
    return case_of(f"Idle, {n_rx} antennas", air.gaussian(np.random.default_rng(1), n_rx, 200_000))


def loaded(n_rx: int, mcs: int, length: int, snr_db: float) -> Case:
    rng = np.random.default_rng(1)
    bursts = wifi.transmit(harness.random_packets(rng, [length] * PACKETS), mcs // 8 + 1, mcs=mcs)
    samples = air.indoors(rng, bursts, n_rx, snr_db, [GAP] * PACKETS, carrier_offset=CARRIER_OFFSET)
    return case_of(f"MCS {mcs}, {length:,} bytes, {n_rx} antennas, {snr_db} dB", samples)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--brief", action="store_true", help="one short run of each")
    samples, runs = (300_000, 1) if parser.parse_args().brief else (20_000_000, 5)

    quiet = [idle(2), idle(4)]
    busy = [loaded(2, 0, 1500, 20), loaded(2, 7, 1500, 35), loaded(2, 15, 1500, 40),
            loaded(2, 15, 100, 40), loaded(4, 31, 1500, 45)]
    cases = [stock_case(np.random.default_rng(1)), *quiet, *busy]
    results = np.median([[measure(case, samples) for case in cases] for _ in range(runs)], axis=0)

    print("| Load | Msamples per CPU-second | Against GNU Radio's | Delivered |\n|---|---|---|---|")
    for row, (case, (_, rate, share)) in enumerate(zip(cases, results)):
        print(f"| {case.name} | {rate / 1e6:.1f} | {rate / results[0, 1]:.1f}x "
              f"| {'' if 0 < row <= len(quiet) else f'{share:.1%}'} |")
    if results[-len(busy):, 2].min() < 0.97:
        sys.exit("frames were lost, so these speeds are not those of a working receiver")


if __name__ == "__main__":
    main()

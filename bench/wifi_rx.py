# SPDX-License-Identifier: GPL-3.0-or-later
"""Samples a CPU-second through wifi_rx, idle and at full load, beside GNU Radio's OFDM receiver.

At full load, frames follow each other after the shortest gap that the standard has, 16 us. Each
has a channel of its own, with four paths. The method and the baseline are those of ofdm_rx.py.
"""

from typing import Any, Callable

import numpy as np
from gnuradio import gr, lrmimo
from ofdm_rx import CARRIER_OFFSET, PACKETS, Case, air, harness, is_brief, print_speeds

import wifi_harness as wifi  # on the path that ofdm_rx has set

GAP = 320


def case_of(name: str, samples: np.ndarray, width: int = 1) -> Case:
    def build(_: gr.top_block, threads: int) -> tuple[Any, Callable[[], float]]:
        rx = lrmimo.wifi_rx(len(samples), threads=threads, bandwidth=20e6 * width)
        return rx, rx.delivered

    return Case(f"`wifi_rx` {name}", samples, build, least_delivered=0.97)


def idle(n_rx: int, width: int = 1) -> Case:
    noise = air.gaussian(np.random.default_rng(1), n_rx, 200_000)
    name = f"idle, {f'{20 * width} MHz, ' * (width > 1)}{n_rx} antennas"
    return case_of(name, noise, width)._replace(has_packets=False)


def loaded(n_rx: int, mcs: int, length: int, snr_db: float, ldpc: bool = False) -> Case:
    rng = np.random.default_rng(1)
    bursts = wifi.transmit(harness.random_packets(rng, [length] * PACKETS), mcs // 8 + 1, mcs=mcs,
                           ldpc=ldpc)
    samples = air.indoors(rng, bursts, n_rx, snr_db, [GAP] * PACKETS, carrier_offset=CARRIER_OFFSET)
    return case_of(f"MCS {mcs}, {'LDPC, ' * ldpc}{length:,} bytes, {n_rx} antennas, {snr_db} dB",
                   samples)


def wide(width: int) -> Case:
    rng, length = np.random.default_rng(1), 2000 * width
    bursts = wifi.transmit(harness.random_packets(rng, [length] * PACKETS), 2, format="vht", mcs=7,
                           streams=2, ldpc=True, bandwidth=20e6 * width)
    samples = air.indoors(rng, bursts, 2, 40, [GAP * width] * PACKETS, fft_len=64 * width,
                          carrier_offset=CARRIER_OFFSET)
    return case_of(f"VHT 2x MCS 7, LDPC, {20 * width} MHz, 2 antennas, 40 dB", samples, width)


def acknowledgements() -> Case:
    rng = np.random.default_rng(1)
    bursts = wifi.transmit(harness.random_packets(rng, [10] * PACKETS), 1, legacy_rate=24)
    return case_of("ACKs at 24 Mb/s, 2 antennas, 25 dB",
                   air.indoors(rng, bursts, 2, 25, [GAP] * PACKETS, carrier_offset=CARRIER_OFFSET))


def wifi_cases() -> list[Case]:
    return [idle(2), loaded(2, 0, 1500, 20), loaded(2, 15, 1500, 40), loaded(2, 15, 100, 40),
            acknowledgements(), loaded(4, 31, 1500, 45), loaded(2, 15, 1500, 40, ldpc=True),
            idle(2, 2), wide(2), idle(2, 4), wide(4)]


if __name__ == "__main__":
    print_speeds(wifi_cases(), is_brief(__doc__))

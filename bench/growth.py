# SPDX-License-Identifier: GPL-3.0-or-later
"""How the time and the memory of a flowgraph grow with ten times the samples."""

from functools import partial
from typing import Callable

import flowgraphs
import ofdm_rx
import wifi_rx
from figures import in_turns, print_table, ratio
from python_tables import resident_bytes


def peak_kib(job: Callable[[], object]) -> int:
    """Of the whole process. Run after run, the allocator hands out the same pages again."""
    return resident_bytes(job)["VmHWM"] >> 10


def receive(case: ofdm_rx.Case, samples: int) -> float:
    """The seconds for that many samples."""
    return samples * ofdm_rx.measure(case, samples)[0]


def print_growth(samples: int, rounds: int) -> None:
    searching = partial(flowgraphs.make_receiver, method="ml", threads=2)
    graphs: dict[str, Callable[[int], float]] = {
        "`ofdm_rx`, 2x2": partial(receive, ofdm_rx.our_case(2, 16, "auto")),
        "`wifi_rx`, MCS 15": partial(receive, wifi_rx.loaded(2, 15, 1500, 40)),
        "`receiver`, `ml`, two threads": partial(flowgraphs.run_recording, searching),
        "`channel_model`, `fast_noise`": partial(
            flowgraphs.run_model, coherence=flowgraphs.COHERENCE, fast_noise=True),
    }
    rows = []
    for name, run in graphs.items():
        small, large = partial(run, samples), partial(run, 10 * samples)
        seconds = in_turns({"small": small, "large": large}, rounds)
        rows.append([name, ratio(seconds["large"], seconds["small"]),
                     f"{peak_kib(large) - peak_kib(small):+,}"])
    print_table(f"Streams of {samples:,} and {10 * samples:,} samples",
                ["Block", "Time of the longer", "Its extra memory at the peak, KiB"], rows)

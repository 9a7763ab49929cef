# SPDX-License-Identifier: GPL-3.0-or-later
"""Which sample rates the packet receivers keep up with, and what the worst inputs cost them.

The source is paced by the clock, as a radio is. It holds 131,072 samples for each antenna, and
overflows if the receiver leaves more there.
"""

import time
from functools import partial
from itertools import product
from typing import Any, Sequence

import numpy as np
import wifi_rx
from figures import in_turns, print_table, ratio
from gnuradio import gr
from ofdm_rx import Case, air, harness, is_brief, measure, our_case
from python_tables import one_core
from targets import TARGETS, on_target

from ofdm_room import Room  # on the path that ofdm_rx has set

RADIO_BUFFER = 1 << 17
RADIO_TRANSFER = 1 << 13  # samples that the driver hands over at once
RATES = (5, 10, 15, 20, 25, 30, 40, 50)


class Radio(gr.sync_block):
    def __init__(self, samples: np.ndarray, rate: float, seconds: float) -> None:
        super().__init__("radio", None, [np.complex64] * len(samples))
        self.samples, self.rate, self.total = samples, rate, int(rate * seconds)
        self.position, self.overflows, self.began = 0, 0, 0.0

    def work(self, _: Any, outputs: Sequence[np.ndarray]) -> int:
        self.began = self.began or time.perf_counter()
        waiting = int((time.perf_counter() - self.began) * self.rate) - self.position
        self.overflows += waiting > RADIO_BUFFER
        if self.overflows or self.position >= self.total:
            return -1
        if waiting < RADIO_TRANSFER:
            time.sleep((RADIO_TRANSFER - waiting) / self.rate)
        first = self.position % self.samples.shape[1]
        rows = self.samples[:, first:first + min(max(waiting, RADIO_TRANSFER), len(outputs[0]))]
        for output, row in zip(outputs, rows):
            output[:len(row)] = row
        self.position += rows.shape[1]
        return rows.shape[1]


def keeps_up(case: Case, threads: int, rate: float, seconds: float) -> bool:
    """The pool holds more than the radio does, so it must also be empty soon after the end."""
    top, radio = gr.top_block(), Radio(case.samples, rate, seconds)
    harness.connect_ports(top, len(case.samples), radio, case.build(top, threads)[0])
    top.run()
    return not radio.overflows and time.perf_counter() - radio.began < 1.01 * seconds


def print_real_time(cases: list[Case], brief: bool) -> None:
    """Other programs can stall ours for longer than the buffer lasts. So the cases take turns to
    climb the rates, and a rate counts once it has been kept twice."""
    seconds, rounds = (0.01, 1) if brief else (2, 16)
    steps = [0, *np.repeat(RATES, 2)]
    climbed = {(case.name, threads): 0 for case in cases for threads in (1, 2)}
    for case, threads in [*product(cases, (1, 2))] * rounds:
        for rate in steps[climbed[case.name, threads] + 1:]:
            if not on_target(TARGETS[-1], partial(keeps_up, case, threads, rate * 1e6, seconds)):
                break
            climbed[case.name, threads] += 1
    print_table(
        f"Million samples a second with no overflow in {seconds} s, on {TARGETS[-1]}",
        ["Case", "`threads=1`", "`threads=2`"],
        ([case.name, *(str(steps[climbed[case.name, threads] // 2 * 2] or f"under {RATES[0]}")
                       for threads in (1, 2))] for case in cases))


def hard_inputs(full: Case, room: Room, head: int) -> dict[str, np.ndarray]:
    """`head` samples hold a frame's headers."""
    rng, frames = np.random.default_rng(1), room.send(1)[1]
    frame = frames[:, 1500 + room.gap:-300]
    noise = air.gaussian(rng, 2, frame.shape[1] - head) * frame.std()

    def endless(part: np.ndarray, tone: float = 0) -> np.ndarray:
        samples = np.tile(part, 100_000 // part.shape[1])
        return (samples + air.noise(rng, samples.shape, 30)
                + tone * np.exp(0.7j * np.arange(samples.shape[1])))

    return {"full": full.samples,
            "Endless preambles": endless(frame[:, :160]),
            "Endless preambles under a tone": endless(frame[:, :160], 1),
            "Endless preambles with training": endless(frame[:, :320]),
            "Endless headers under a tone": endless(frame[:, :head], 1),
            "Good headers before noise": endless(np.hstack([frame[:, :head], noise])),
            "Frames lost to fast movement and a tone":
                room._replace(doppler=3e-4, tone_db=-22, tone_frequency=3.3).send(20)[1]}


def print_hard_inputs(brief: bool) -> None:
    count, rounds = (20_000, 1) if brief else (1_000_000, 12)

    def seconds_a_sample(case: Case) -> float:
        return on_target(TARGETS[-1], partial(measure, case, count))[1]

    gr.logging().set_default_level(gr.log_levels.err)
    columns = []
    for full, room, head in ((our_case(2, 16, "auto"), Room(length=1500), 720),
                             (wifi_rx.loaded(2, 15, 1500, 40), Room(length=1500, mcs=15), 800)):
        with one_core():
            costs = in_turns({name: partial(seconds_a_sample, full._replace(samples=samples))
                              for name, samples in hard_inputs(full, room, head).items()}, rounds)
        busy = costs.pop("full")
        columns.append({name: ratio(cost, busy) for name, cost in costs.items()})
    print_table("Processor time for a sample, over that of a full channel",
                ["Input", "`ofdm_rx` 2x2", "`wifi_rx`, 2 antennas"],
                ([name, *(column[name] for column in columns)] for name in columns[0]))


def print_load(brief: bool) -> None:
    cases = [wifi_rx.loaded(2, 15, 1500, 40), wifi_rx.acknowledgements(),
             wifi_rx.loaded(4, 31, 1500, 45), our_case(2, 16, "auto"), our_case(4, 16, "auto")]
    print_real_time(cases[:1] if brief else cases, brief)
    print_hard_inputs(brief)


if __name__ == "__main__":
    print_load(is_brief(__doc__))

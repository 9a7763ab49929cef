# SPDX-License-Identifier: GPL-3.0-or-later
"""What a Python user sees: the array functions, and whole flowgraphs."""

import os
import re
from contextlib import contextmanager
from functools import partial
from pathlib import Path
from typing import Any, Callable, Iterator

import numpy as np
import pmt
from figures import Figure, print_table, ratio, time_in_turns
from gnuradio import blocks, gr, lrmimo

STREAMS = 4
COHERENCE = 1024


def rayleigh(*shape: int) -> np.ndarray:
    parts = np.random.default_rng(1).standard_normal((*shape, 2), np.float32)
    return parts.view(np.complex64)[..., 0] * np.float32(np.sqrt(0.5))


@contextmanager
def one_core() -> Iterator[None]:
    """Threads and processes started inside share one core."""
    cores = os.sched_getaffinity(0)
    os.sched_setaffinity(0, {max(cores)})
    try:
        yield
    finally:
        os.sched_setaffinity(0, cores)


def working_bytes(job: Callable[[], Any]) -> int:
    """How far resident memory peaks above where it stands while the result is held."""
    Path("/proc/self/clear_refs").write_text("5")
    result = job()
    status = dict(re.findall(r"(VmHWM|VmRSS):\s+(\d+)", Path("/proc/self/status").read_text()))
    del result
    return 1024 * (int(status["VmHWM"]) - int(status["VmRSS"]))


def print_reduce_overhead(kernel: dict[str, dict[str, Figure]], repetitions: int) -> None:
    rows = []
    for n, count in ((4, 8192), (8, 8192), (16, 256)):
        job = partial(lrmimo.reduce, rayleigh(count, n, n))
        timing = time_in_turns({"": job}, 5 * repetitions)[""].times(1e9 / count)
        kept = kernel[f"reduce/{n}x{n}"]["ours"].over(timing).times(100)
        rows.append([f"{n}x{n}", timing.show(), kept.show("%")])
    print_table("`lrmimo.reduce`", ["Size", "Nanoseconds a matrix", "Of the kernel's speed"], rows)


def print_scaling(count: int, repetitions: int) -> None:
    H, y = rayleigh(10 * count, 4, 4), rayleigh(10 * count, 1, 4)
    constellation = lrmimo.qam(16)
    functions: dict[str, Callable[[int, int], Any]] = {
        "reduce": lambda size, threads: lrmimo.reduce(H[:size], threads=threads),
        "detect": lambda size, threads: lrmimo.detect(
            H[:size], y[:size], constellation, threads=threads
        ),
        "llr, auto": lambda size, threads: lrmimo.llr(
            H[:size], y[:size], constellation, 0.4, "auto", threads=threads
        ),
    }
    rows = []
    for name, function in functions.items():
        jobs: dict[str, Callable[[], Any]] = {
            "small": partial(function, count, 1),
            "large": partial(function, 10 * count, 1),
            "threads": partial(function, 10 * count, 2),
        }
        t = time_in_turns(jobs, repetitions)
        memory = " and ".join(f"{working_bytes(jobs[k]) >> 10:,}" for k in ("small", "large"))
        rows.append([name, ratio(t["large"], t["small"]), memory, ratio(t["large"], t["threads"])])
    print_table(
        f"Batches of {count:,} and {10 * count:,} matrices of 4x4",
        ["Function", "Time of the larger", "Working memory, KiB", "Speed on two threads"],
        rows,
    )


def run_chain(sources: list[Any], stages: list[Any], vectors: int) -> None:
    graph = gr.top_block()
    for port, source in enumerate(sources):
        ports = [(stage, port) for stage in stages]
        head, sink = blocks.head(gr.sizeof_gr_complex, vectors), blocks.null_sink(8)
        graph.connect(source, head, *ports, sink)
    graph.run()


def run_recording(make_stage: Callable[[], Any], vectors: int) -> None:
    """Replays tagged samples, which costs about as little as a source can."""
    H = rayleigh(4, STREAMS, STREAMS)
    tags = [
        gr.python_to_tag((i * COHERENCE, pmt.intern("csi"), lrmimo.make_csi(h, 0.01), pmt.PMT_F))
        for i, h in enumerate(H)
    ]
    sources = [
        blocks.vector_source_c(samples, True, 1, tags if port == 0 else [])
        for port, samples in enumerate(rayleigh(STREAMS, len(H) * COHERENCE))
    ]
    run_chain(sources, [make_stage()], vectors)


def make_receiver() -> Any:
    return lrmimo.receiver(STREAMS, STREAMS, lrmimo.qam(16))


def make_copy() -> Any:
    copy = blocks.copy(gr.sizeof_gr_complex)
    copy.set_tag_propagation_policy(gr.TPP_ONE_TO_ONE)  # the default would multiply its work
    return copy


def run_fast_fading(intervals_per_tag: int, vectors: int) -> None:
    channel = lrmimo.channel_model(STREAMS, STREAMS, 20, 1, intervals_per_tag=intervals_per_tag)
    sources = [blocks.null_source(gr.sizeof_gr_complex) for _ in range(STREAMS)]
    run_chain(sources, [channel, make_receiver()], vectors)


def print_flowgraphs(vectors: int, repetitions: int) -> None:
    lengths = {"receiver": vectors, "copy": vectors, "shared": vectors // 10, "own": vectors // 200}
    seconds = time_in_turns(
        {
            "receiver": partial(run_recording, make_receiver, lengths["receiver"]),
            "copy": partial(run_recording, make_copy, lengths["copy"]),
            "shared": partial(run_fast_fading, 1024, lengths["shared"]),
            "own": partial(run_fast_fading, 1, lengths["own"]),
        },
        repetitions,
    )
    rate = {k: Figure(lengths[k] / t.median / 1e6, t.spread) for k, t in seconds.items()}
    print_table(
        "Whole 4x4 flowgraphs on one core",
        ["Graph", "Million vectors a second", "Ratio", "To"],
        [
            ["Recording into `receiver`, coherence 1,024", rate["receiver"].show(),
             ratio(rate["receiver"], rate["copy"]), "a four-port copy in its place"],
            ["`channel_model` into `receiver`, coherence 1, 1,024 to a tag", rate["shared"].show(),
             ratio(rate["shared"], rate["own"]), "a tag for each vector"],
        ],
    )

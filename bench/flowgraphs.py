# SPDX-License-Identifier: GPL-3.0-or-later
"""The speed of whole 4x4 flowgraphs on a flat channel."""

from functools import partial
from typing import Any, Callable

import numpy as np
import pmt
from figures import Figure, Rates, in_turns, print_table, ratio, seconds_of
from gnuradio import blocks, gr, lrmimo
from python_tables import rayleigh
from targets import TARGETS, on_target

STREAMS = 4
COHERENCE = 1024
NOISE_VAR = STREAMS / 10**1.8  # 18 dB
RECEIVER = "Recording into `receiver`"


def run_chain(sources: list[Any], stages: list[Any], vectors: int) -> float:
    """Returns the seconds that the graph ran for, as the functions that call it do."""
    graph = gr.top_block()
    for port, source in enumerate(sources):
        head = blocks.head(gr.sizeof_gr_complex, vectors)
        sink = blocks.null_sink(stages[-1].output_signature().sizeof_stream_item(port))
        graph.connect(source, head, *[(stage, port) for stage in stages], sink)
    return seconds_of(graph.run)


def run_recording(make_stage: Callable[[], Any], vectors: int, channels: int = 4) -> float:
    """Replays tagged samples, which costs about as little as a source can."""
    H = rayleigh(channels, STREAMS, STREAMS)
    sent = np.random.default_rng(1).choice(lrmimo.qam(16).points(), (channels, STREAMS, COHERENCE))
    y = np.hstack(list(H @ sent)) + np.sqrt(NOISE_VAR) * rayleigh(STREAMS, channels * COHERENCE)
    tags = [
        gr.python_to_tag(
            (i * COHERENCE, pmt.intern("csi"), lrmimo.make_csi(h, NOISE_VAR), pmt.PMT_F))
        for i, h in enumerate(H)
    ]
    sources = [blocks.vector_source_c(samples, True, 1, tags if port == 0 else [])
               for port, samples in enumerate(y)]
    return run_chain(sources, [make_stage()], vectors)


def make_receiver(**options: Any) -> Any:
    return lrmimo.receiver(STREAMS, STREAMS, lrmimo.qam(16), **options)


def make_copy() -> Any:
    copy = blocks.copy(gr.sizeof_gr_complex)
    copy.set_tag_propagation_policy(gr.TPP_ONE_TO_ONE)  # the default would multiply its work
    return copy


def run_model(vectors: int, coherence: int, received: bool = False, **options: Any) -> float:
    channel = lrmimo.channel_model(STREAMS, STREAMS, 20, coherence, **options)
    sources = [blocks.null_source(gr.sizeof_gr_complex) for _ in range(STREAMS)]
    return run_chain(sources, [channel, make_receiver()] if received else [channel], vectors)


def measure(graphs: dict[str, tuple[Callable[[int], float], int]], repetitions: int) -> Rates:
    """Each graph is a function of its length, and that length."""
    seconds = in_turns(
        {f"{name}/{target}": partial(on_target, target, partial(run, length))
         for name, (run, length) in graphs.items() for target in TARGETS}, repetitions)
    return {name: {target: Figure(length / 1e6, 0).over(seconds[f"{name}/{target}"])
                   for target in TARGETS} for name, (_, length) in graphs.items()}


def print_flowgraphs(vectors: int, repetitions: int) -> Rates:
    fast_fading = partial(run_model, coherence=1, received=True)
    rate = measure({
        "A four-port copy in place of `receiver`": (partial(run_recording, make_copy), vectors),
        RECEIVER: (partial(run_recording, make_receiver), vectors),
        "`channel_model`": (partial(run_model, coherence=COHERENCE), vectors // 4),
        "`channel_model`, `fast_noise`": (
            partial(run_model, coherence=COHERENCE, fast_noise=True), vectors),
        "The model into `receiver`, coherence 1, 1,024 to a tag": (
            partial(fast_fading, intervals_per_tag=1024), vectors // 20),
        "The same, with a tag for each vector": (fast_fading, vectors // 400),
    }, repetitions)
    print_table(
        "Whole 4x4 flowgraphs on one core: million vectors a second",
        ["Graph", *(head for target in TARGETS for head in (target, "Over `receiver`"))],
        ([name, *(cell for target in TARGETS for cell in (
            rates[target].show(), ratio(rates[target], rate[RECEIVER][target])))]
         for name, rates in rate.items()),
    )
    return rate


def print_threads(vectors: int, repetitions: int) -> None:
    methods = {"`ml`": dict(method="ml"), "`auto` LLRs": dict(method="auto", output="llr"),
               "`kbest`": dict(method="kbest")}
    rate = measure({
        f"{name} {threads}": (
            partial(run_recording, partial(make_receiver, threads=threads, **options), channels=32),
            vectors)
        for name, options in methods.items() for threads in (1, 2)}, repetitions)
    print_table(
        "`receiver` on all cores: million vectors a second",
        ["Method", *(head for target in TARGETS for head in (target, "With `threads=2`"))],
        ([name, *(cell for target in TARGETS for cell in (
            rate[f"{name} 1"][target].show(),
            ratio(rate[f"{name} 2"][target], rate[f"{name} 1"][target])))] for name in methods),
    )

# SPDX-License-Identifier: GPL-3.0-or-later
"""The speed of whole 4x4 flowgraphs on a flat channel."""

from functools import partial
from typing import Any, Callable

import numpy as np
import pmt
from figures import Rates, in_turns, print_table, ratio, seconds_of
from gnuradio import blocks, gr, lrmimo
from python_tables import one_core, rayleigh
from targets import TARGETS, on_target

STREAMS = 4
COHERENCE = 1024
NOISE_VAR = STREAMS / 10**1.8  # 18 dB
RECEIVER = "`receiver`"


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


def print_flowgraphs(vectors: int, rounds: int) -> Rates:
    """`vectors` is what the quickest graph gets; the others get as many as take about as long."""
    def receiving(**options: Any) -> Callable[..., float]:
        return lambda length, threads=1: run_recording(
            partial(make_receiver, threads=threads, **options), length, channels=32)

    fast_fading = partial(run_model, coherence=1, received=True)
    searching = {"`receiver`, `ml`": (receiving(method="ml"), vectors // 4),
                 "`receiver`, `auto` LLRs": (receiving(method="auto", output="llr"), vectors // 20)}
    graphs: dict[str, tuple[Callable[..., float], int]] = {
        "A four-port copy block": (partial(run_recording, make_copy), vectors),
        RECEIVER: (partial(run_recording, make_receiver), vectors),
        **searching,
        "`channel_model`": (partial(run_model, coherence=COHERENCE), vectors // 4),
        "`channel_model`, `fast_noise`": (
            partial(run_model, coherence=COHERENCE, fast_noise=True), vectors),
        "The model into `receiver`, coherence 1, 1,024 to a tag": (
            partial(fast_fading, intervals_per_tag=1024), vectors // 20),
        "The same, with a tag for each vector": (fast_fading, vectors // 200),
    }
    with one_core():
        seconds = in_turns({(name, target): partial(on_target, target, partial(run, length))
                            for name, (run, length) in graphs.items() for target in TARGETS},
                           rounds)
    shared = in_turns({(name, threads): partial(run, length, threads)
                       for name, (run, length) in searching.items() for threads in (1, 2)}, rounds)
    rates = {name: {target: seconds[name, target].dividing(length / 1e6) for target in TARGETS}
             for name, (_, length) in graphs.items()}
    print_table(
        "Whole 4x4 flowgraphs on one core: million vectors a second",
        ["Graph", *(head for target in TARGETS for head in (target, "Over `receiver`")),
         "Gain of `threads=2` on all cores"],
        ([name, *(cell for target in TARGETS for cell in (
            rate[target].show(), ratio(rate[target], rates[RECEIVER][target]))),
          ratio(shared.get((name, 1)), shared.get((name, 2)))] for name, rate in rates.items()))
    return rates

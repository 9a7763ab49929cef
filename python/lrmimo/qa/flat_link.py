# SPDX-License-Identifier: GPL-3.0-or-later
"""A NumPy model of a flat-fading link, and flowgraphs that detect it, for tests."""

import contextlib
import os
import tempfile
from types import SimpleNamespace

import numpy as np
import pmt
from gnuradio import blocks, gr, lrmimo

QAM16 = lrmimo.qam(16)
SINKS = dict(symbols=blocks.vector_sink_c, equalized=blocks.vector_sink_c,
             indices=blocks.vector_sink_b, bits=blocks.vector_sink_b,
             indices32=blocks.vector_sink_i, llr=blocks.vector_sink_f)
REDUCER_SETTINGS = ("reduction", "delta", "mmse", "max_sweeps")


def gaussian(rng, *shape):
    """Independent CN(0, 1) values."""
    return (rng.normal(size=(*shape, 2)) * np.sqrt(0.5)).astype("f4").view("c8")[..., 0]


def scheduled(H, length, hold=1):
    """The matrix that each of `length` samples after a tag sees."""
    H = np.reshape(H, (-1, *np.shape(H)[-2:]))
    return H[np.arange(length) // hold % len(H)]


def transmit(rng, H, constellation=QAM16, noise_var=0):
    """Random indices (length, n_tx), and what arrives (length, n_rx) with a matrix a sample."""
    points = np.array(constellation.points())
    sent = rng.integers(len(points), size=(len(H), H.shape[2]))
    y = np.einsum("srt,st->sr", H, points[sent])
    return sent, (y + np.sqrt(noise_var) * gaussian(rng, *y.shape)).astype("c8")


def bits_of(indices, bits=4):
    """(length, n_tx) indices as (length * bits, n_tx) bits, most significant first."""
    shifts = np.arange(bits)[::-1, None]
    return ((indices[:, None, :] >> shifts) & 1).reshape(-1, indices.shape[1])


def tag(offset, value, key="csi"):
    made = gr.tag_t()
    made.offset, made.key, made.value = offset, pmt.intern(key), value
    return made


def csi(offset, H, **entries):
    return tag(offset, lrmimo.make_csi(H, **entries))


def as_dict(**entries):
    value = pmt.make_dict()
    for key, entry in entries.items():
        value = with_entry(value, key, entry)
    return value


def with_entry(value, key, entry):
    is_pmt = isinstance(entry, pmt.pmt_base)
    return pmt.dict_add(value, pmt.intern(key), entry if is_pmt else pmt.to_pmt(entry))


def tags_named(sink, key):
    return [found for found in sink.tags() if pmt.symbol_to_string(found.key) == key]


def sources(y, tags=(), vlen=1, on_every_port=()):
    """A source for each antenna, with `tags` on the first."""
    return [blocks.vector_source_c(stream, False, vlen, [*(() if port else tags), *on_every_port])
            for port, stream in enumerate(y.T.tolist())]


def connect(graph, *stages):
    """Joins stages port by port. A stage is a block, or a list with a block for each port."""
    def ports(stage, signature):
        if isinstance(stage, list):
            return stage
        return [(stage, port) for port in range(getattr(stage, signature)().min_streams())]

    for before, after in zip(stages, stages[1:]):
        for pair in zip(ports(before, "output_signature"), ports(after, "input_signature"),
                        strict=True):
            graph.connect(*pair)


def make_chain(n_tx, n_rx, constellation=QAM16, split=False, **settings):
    """[receiver], or with `split` [preprocessor, detector]."""
    if not split:
        return [lrmimo.receiver(n_tx, n_rx, constellation, **settings)]
    reducing = {name: settings.pop(name) for name in REDUCER_SETTINGS if name in settings}
    power = np.mean(np.abs(constellation.points()) ** 2)
    if "node_budget" in settings:
        reducing["node_budget"] = settings["node_budget"]
    return [lrmimo.clll_preprocessor(n_tx, n_rx, symbol_energy=power,
                                     vlen=settings.get("vlen", 1), **reducing),
            lrmimo.detector(n_tx, n_rx, constellation, **settings)]


def collect(sinks):
    """What the sinks hold, with a column for each."""
    return np.array([sink.data() for sink in sinks]).T


def statuses(sink):
    """[(input sample, status)] from a sink's lr_status tags."""
    values = (pmt.to_python(found.value) for found in tags_named(sink, "lr_status"))
    return [(value["sample"], value["status"]) for value in values]


@contextlib.contextmanager
def captured_log():
    """Yields a list that, afterwards, holds the warnings that blocks logged."""
    lines = []
    with tempfile.TemporaryFile("w+") as file:
        saved = {stream: os.dup(stream) for stream in (1, 2)}
        try:
            for stream in saved:
                os.dup2(file.fileno(), stream)
            yield lines
        finally:
            for stream, original in saved.items():
                os.dup2(original, stream)
                os.close(original)
            file.seek(0)
            lines += [line for line in file if ":warning:" in line or ":error:" in line]


def run(stages, n_tx, output="indices", vlen=1):
    """Runs the stages into sinks."""
    graph = gr.top_block()
    sinks = [SINKS[output](vlen) for _ in range(n_tx)]
    connect(graph, *stages, sinks)
    with captured_log() as log:
        graph.run()
    return SimpleNamespace(out=collect(sinks), sinks=sinks, status=statuses(sinks[0]), log=log,
                           block=stages[-1], stages=stages)


def receive(y, tags, n_tx, output="indices", vlen=1, chunk=None, on_every_port=(), **settings):
    """Detects y (length, n_rx) in a flowgraph. `settings` are those of `make_chain`."""
    chain = make_chain(n_tx, y.shape[1], output=output, vlen=vlen, **settings)
    for block in chain if chunk else ():
        block.set_max_noutput_items(chunk)  # GNU Radio 3.10.5 ignores the limit given to run()
    return run([sources(y, tags, vlen, on_every_port), *chain], n_tx, output, vlen)


def preprocess(y, tags, n_tx, **settings):
    """The result of `run` for a preprocessor alone."""
    block = lrmimo.clll_preprocessor(n_tx, y.shape[1], **settings)
    return run([sources(y, tags), block], y.shape[1], "symbols")

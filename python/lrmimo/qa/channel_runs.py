# SPDX-License-Identifier: GPL-3.0-or-later
"""Runs the blocks that write csi tags, and reads the tags with nothing but NumPy."""

import threading

import numpy as np
import pmt
from gnuradio import blocks, gr, lrmimo


def gaussian(seed, *shape):
    """Circular, of unit power."""
    return np.random.default_rng(seed).normal(size=(*shape, 2)) @ [1, 1j] / np.sqrt(2)


def make_tag(offset, key, value=pmt.PMT_T):
    return gr.tag_utils.python_to_tag((offset, pmt.intern(key), value, pmt.PMT_F))


def message(H, offset=None, **entries):
    value = lrmimo.make_csi(H, **entries)
    if offset is None:
        return value
    return pmt.dict_add(value, pmt.intern("offset"), pmt.from_uint64(offset))


def post(block, *messages):
    target, port = block.to_basic_block(), pmt.intern("csi")
    for value in messages:
        target._post(port, value)


def feed_matrices(run, block, H):
    """Connects the side stream of a csi_ingest."""
    run.graph.connect(blocks.vector_source_c(H.ravel(), vlen=H[0].size), (block, H.shape[1]))
    return run


class Run:
    """Streams (ports, samples) into a chain of blocks, with `tags` on every port."""

    def __init__(self, streams, *chain, tags=()):
        self.graph = gr.top_block()
        ends = [blocks.vector_source_c(np.asarray(s, np.complex64), tags=tags) for s in streams]
        for block in chain:
            for port, end in enumerate(ends):
                self.graph.connect(end, (block, port))
            ends = [(block, port) for port in range(block.output_signature().min_streams())]
        self.sinks = [blocks.vector_sink_c() for _ in ends]
        for end, sink in zip(ends, self.sinks):
            self.graph.connect(end, sink)

    def run(self, chunk=10_000_000):
        self.graph.start(chunk)
        return self.wait()

    def wait(self):
        waiter = threading.Thread(target=self.graph.wait, daemon=True)
        waiter.start()
        waiter.join(120)
        assert not waiter.is_alive(), "the flowgraph hangs"
        self.output = np.array([sink.data() for sink in self.sinks], np.complex64)
        return self

    def tags(self, key="csi", port=0):
        found = (tag for tag in self.sinks[port].tags() if str(tag.key) == key)
        return [(tag.offset, pmt.to_python(tag.value)) for tag in found]

    def offsets(self, key="csi", port=0):
        return [offset for offset, _ in self.tags(key, port)]

    def matrices(self, n_tx):
        """All the matrices of all the tags."""
        gains = np.concatenate([csi["H"] for _, csi in self.tags()])
        return gains.reshape(-1, len(self.sinks), n_tx)

    def channel(self, n_tx):
        """The matrix that the tags give each sample; NaN where they give none."""
        n_rx, length = self.output.shape
        seen = np.full((length, n_rx, n_tx), np.nan, np.complex64)
        tags = self.tags()
        for (begin, csi), end in zip(tags, [offset for offset, _ in tags[1:]] + [length]):
            if isinstance(csi, dict):
                H = csi["H"].reshape(-1, n_rx, n_tx)
                seen[begin:end] = H[np.arange(end - begin) // csi["hold"] % len(H)]
        return seen

    def residual(self, x):
        """y - Hx."""
        return self.output - through(self.channel(len(x)), x)


def through(H, x):
    """Hx, with one matrix for each sample."""
    return np.einsum("nrt,tn->rn", H, x)

# SPDX-License-Identifier: GPL-3.0-or-later
"""Runs the OFDM blocks over arrays, for tests and benchmarks."""

import tempfile
import time
from pathlib import Path

import numpy as np
import pmt
from gnuradio import blocks, gr, lrmimo

PORT = pmt.intern("pdus")


def random_packets(rng, lengths):
    return [rng.bytes(int(length)) for length in lengths]


def pdu(packet, metadata=pmt.PMT_NIL):
    return pmt.cons(metadata, pmt.init_u8vector(len(packet), list(packet)))


def run_transmitter(tx, messages, sinks, observer=None):
    """Gives `tx` these messages and then the news that no more will come."""
    top = gr.top_block()
    for port, sink in enumerate(sinks):
        top.connect((tx, port), sink)
    if observer:
        top.connect(tx, observer)
    for message in messages:
        tx._post(PORT, message)
    tx._post(pmt.intern("system"), pmt.cons(pmt.intern("done"), pmt.from_long(1)))
    top.run()


def record(tx, messages, n_tx, observer=None):
    """All that `tx` sends, (n_tx, samples). The observer gets its first port too."""
    with tempfile.TemporaryDirectory() as folder:
        paths = [f"{folder}/{port}" for port in range(n_tx)]
        sinks = [blocks.file_sink(gr.sizeof_gr_complex, path) for path in paths]
        run_transmitter(tx, messages, sinks, observer)
        for sink in sinks:
            sink.close()
            sink.do_update()
        return np.array([np.fromfile(path, np.complex64) for path in paths])


def transmit(packets, n_tx, constellation, **options):
    """A burst (n_tx, samples) for each packet, with no gap."""
    tx = lrmimo.ofdm_tx(n_tx, constellation, gap=0, **options)
    samples = record(tx, map(pdu, packets), n_tx)
    ends = np.cumsum([tx.burst_len(len(packet)) for packet in packets])
    assert ends[-1] == samples.shape[1]
    return np.split(samples, ends[:-1], axis=1)


def file_sources(samples, repeat=False):
    """A source for each row; far quicker to make than a vector source."""
    sources = []
    with tempfile.TemporaryDirectory() as folder:
        for port, row in enumerate(samples):
            path = Path(folder, str(port))
            row.astype(np.complex64).tofile(path)
            sources.append(blocks.file_source(gr.sizeof_gr_complex, str(path), repeat))
    return sources


def connect_ports(top, count, *chain):
    for port in range(count):
        top.connect(*[(block, port) for block in chain])


def connect_sources(top, sources, block):
    for port, source in enumerate(sources):
        top.connect(source, (block, port))


def run_into_arrays(top, block, count):
    """Runs the flowgraph, and returns what comes out of the block's complex ports."""
    sinks = [blocks.vector_sink_c() for _ in range(count)]
    for port, sink in enumerate(sinks):
        top.connect((block, port), sink)
    top.run()
    return np.array([sink.data() for sink in sinks])


def stored_pdus(store):
    """The packets in a message_debug block, and their metadata."""
    messages = [store.get_message(i) for i in range(store.num_messages())]
    return ([bytes(pmt.u8vector_elements(pmt.cdr(message))) for message in messages],
            [pmt.to_python(pmt.car(message)) for message in messages])


def receive(rx, samples, max_noutput_items=100_000_000, sources=None):
    """The packets that `rx` finds in samples (n_rx, count), and their metadata."""
    top, store = gr.top_block(), blocks.message_debug()
    sources = sources or file_sources(samples)
    connect_sources(top, sources, rx)
    top.msg_connect(rx, "pdus", store, "store")
    top.run(max_noutput_items)
    return stored_pdus(store)


def equalize(samples, n_tx, n_rx, constellation, layout=lrmimo.ofdm_layout(), payload_symbols=0):
    """The payload (n_tx, symbols) of every frame, by zero forcing in the receiver's parts."""
    top = gr.top_block()
    synchronizer = lrmimo.ofdm_synchronizer(n_tx, n_rx, layout)
    receiver = lrmimo.receiver(n_tx, n_rx, constellation, reduction="none", mmse=False,
                               method="zf", output="equalized")
    connect_sources(top, file_sources(samples), synchronizer)
    connect_ports(top, n_rx, synchronizer,
                  lrmimo.ofdm_demodulator(n_tx, n_rx, constellation, layout, payload_symbols),
                  receiver)
    return run_into_arrays(top, receiver, n_tx)


def wait_until(condition, seconds=60):
    deadline = time.monotonic() + seconds
    while not condition() and time.monotonic() < deadline:
        time.sleep(0.01)

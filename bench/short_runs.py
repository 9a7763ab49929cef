# SPDX-License-Identifier: GPL-3.0-or-later
"""For each block, a flowgraph that makes it, gives it real work, and ends."""

import tempfile
from functools import partial
from typing import Any, Callable, Sequence

import numpy as np
import pmt
from gnuradio import blocks, gr, lrmimo

PORTS = 2
QAM = lrmimo.qam(16)
PACKET = pmt.cons(pmt.PMT_NIL, pmt.init_u8vector(500, [7] * 500))
SOURCES = {8: blocks.vector_source_c, 4: blocks.vector_source_f, 1: blocks.vector_source_b}
SINKS = {8: blocks.vector_sink_c, 4: blocks.vector_sink_f, 1: blocks.vector_sink_b}

Streams = Sequence[tuple[Sequence[Any], Sequence[gr.tag_t]]]  # items and tags, for each port


def run_block(make: Callable[[], gr.basic_block], streams: Streams) -> Streams:
    """A block without inputs gets a packet instead."""
    graph, block = gr.top_block(), make()
    for port, (items, tags) in enumerate(streams):
        source = SOURCES[block.input_signature().sizeof_stream_item(port)]
        graph.connect(source(items, False, 1, tags), (block, port))
    if not streams:
        block._post(pmt.intern("pdus"), PACKET)
        block._post(pmt.intern("system"), pmt.cons(pmt.intern("done"), pmt.from_long(1)))
    outputs, store = block.output_signature(), blocks.message_debug()
    sinks = [SINKS[outputs.sizeof_stream_item(port)]() for port in range(outputs.min_streams())]
    for port, sink in enumerate(sinks):
        graph.connect((block, port), sink)
    gives_packets = block.name() in ("packetizer", "ofdm_decoder", "ofdm_rx", "wifi_rx")
    if gives_packets:
        graph.msg_connect(block, "pdus", store, "store")
    graph.run()
    if gives_packets and store.num_messages() == 0:
        raise RuntimeError(f"{block.name()} gave no packet")
    return [(sink.data(), sink.tags()) for sink in sinks]


def run_wifi_sink(make: Callable[[str], Any], streams: Streams) -> None:
    graph, rx = gr.top_block(), lrmimo.wifi_rx(PORTS, report_channel=True)
    for port, (items, _) in enumerate(streams):
        graph.connect(blocks.vector_source_c(items), (rx, port))
    with tempfile.NamedTemporaryFile() as file:
        sink = make(file.name)
    graph.msg_connect(rx, "pdus", sink, "pdus")
    graph.run()
    if sink.written() != 1:
        raise RuntimeError(f"{sink.name()} saved no frame")


def short_runs() -> dict[str, Callable[[], object]]:
    """Each block's input is what the block before it gave."""
    runs: dict[str, Callable[[], object]] = {}

    def add(name: str, streams: Streams, *arguments: Any, **keywords: Any) -> Streams:
        make = partial(getattr(lrmimo, name), *arguments, **keywords)
        runs[name] = partial(run_block, make, streams)
        return run_block(make, streams)

    labels = np.random.default_rng(1).integers(16, size=(PORTS, 2000))
    sent: Streams = [(row.tolist(), []) for row in labels]
    symbols: Streams = [(np.take(QAM.points(), row).tolist(), []) for row in labels]
    framed = add("pilot_inserter", symbols, PORTS, 200)
    faded = add("channel_model", framed, PORTS, PORTS, 30, 204)
    tagged = add("pilot_estimator", faded, PORTS, PORTS, 200)
    add("csi_ingest", symbols, PORTS, PORTS, "table", coherence=100, channels=np.eye(PORTS))
    add("detector", add("clll_preprocessor", tagged, PORTS, PORTS), PORTS, PORTS, QAM)
    received = add("receiver", tagged, PORTS, PORTS, QAM, output="indices")
    add("error_rate", [*sent, *received], PORTS, 4)
    precoded = add("precoder", tagged, PORTS, PORTS, QAM)
    add("modulo_slicer", precoded[:1], QAM)

    add("packetizer", sent[:1])
    burst = add("ofdm_tx", [], PORTS, QAM)
    add("tx_impairments", burst, PORTS, lost_samples=10, leak_db=-30, clip_db=6)
    add("rx_impairments", burst, PORTS, PORTS, tone_db=-10, interferer_db=-10, noise_db=[-20, 0])
    add("ofdm_rx", burst, PORTS, PORTS, QAM)
    found = add("ofdm_synchronizer", burst, PORTS, PORTS)
    carriers = add("ofdm_demodulator", found, PORTS, PORTS, QAM)
    llrs = run_block(partial(lrmimo.receiver, PORTS, PORTS, QAM, output="llr"), carriers)
    add("ofdm_decoder", llrs, PORTS, QAM)
    turn = [run_block(partial(lrmimo.ofdm_tx, 1, QAM, user=user, users=PORTS), [])[0]
            for user in range(PORTS)]
    runs["ofdm_rx for several users"] = partial(
        run_block, partial(lrmimo.ofdm_rx, PORTS, PORTS, QAM, users=PORTS), turn)

    frame = add("wifi_tx", [], PORTS, 12)
    add("wifi_rx", frame, PORTS)
    for name in ("wifi_pcap_sink", "wifi_channel_sink"):
        runs[name] = partial(run_wifi_sink, getattr(lrmimo, name), frame)
    return runs

#!/usr/bin/python3
# SPDX-License-Identifier: GPL-3.0-or-later
"""Checks that resident memory stays flat over a long run, under a flood of estimates, while
a large file is sent, on noise and damaged Wi-Fi frames, while a large recording is decoded, and
while each block is made, run and dropped many times."""

import argparse
import gc
import os
import subprocess
import sys
import tempfile
import time
from pathlib import Path
from typing import Callable, Iterator, NamedTuple

import numpy as np
import pmt
from gnuradio import blocks, gr, lrmimo, pdu
from short_runs import short_runs

sys.path.insert(0, str(Path(__file__).resolve().parents[1] / "python" / "lrmimo" / "qa"))
from ofdm_harness import file_sources  # noqa: E402
from recording_harness import PROGRAM  # noqa: E402
from uplink_air import Turns  # noqa: E402
from wifi_harness import damaged_air, transmit  # noqa: E402

ANTENNAS = 2
READINGS = 10
ALLOWED_GROWTH_MIB = 4
PACKET_BYTES = 1000
QAM = lrmimo.qam(16)


class Reading(NamedTuple):
    resident_mib: float
    segments: int  # of shared memory, in which GNU Radio keeps its buffers


def read_memory(process: object = "self") -> Reading:
    pages = int(Path(f"/proc/{process}/statm").read_text().split()[1])
    mappings = Path(f"/proc/{process}/maps").read_text().splitlines()
    return Reading(pages * os.sysconf("SC_PAGESIZE") / 2**20,
                   sum(line.split()[1] in ("rw-s", "r--s") for line in mappings))


def run_through(graph: gr.top_block, done: Callable[[], int], total: int) -> Iterator[Reading]:
    graph.start()
    for step in range(1, READINGS + 1):
        while done() < total * step // READINGS:
            time.sleep(0.02)
        yield read_memory()
    graph.wait()


def into_receiver(front: gr.basic_block, limiter: Callable[[], gr.basic_block]) -> gr.top_block:
    graph, receiver = gr.top_block(), lrmimo.receiver(ANTENNAS, ANTENNAS, QAM, output="indices")
    for port in range(ANTENNAS):
        source = blocks.vector_source_c(QAM.points()[port:] * 100, repeat=True)
        graph.connect(source, limiter(), (front, port), (receiver, port), blocks.null_sink(1))
    return graph


def long_run(samples: int) -> Iterator[Reading]:
    """Readings at even steps through the samples, with a new channel every 1,000."""
    channel = lrmimo.channel_model(ANTENNAS, ANTENNAS, 20, 1000)
    graph = into_receiver(channel, lambda: blocks.head(gr.sizeof_gr_complex, samples))
    yield from run_through(graph, lambda: channel.nitems_written(0), samples)


def long_downlink(samples: int) -> Iterator[Reading]:
    """Likewise through a precoder, with a new channel in each frame, whose gain the users learn."""
    graph, inserter = gr.top_block(), lrmimo.pilot_inserter(ANTENNAS, 240, 16)
    table = np.random.default_rng(1).normal(size=(99, ANTENNAS, ANTENNAS, 2)) @ [1, 1j]
    ingest = lrmimo.csi_ingest(ANTENNAS, ANTENNAS, "table", 256, table, noise_var=0.01)
    precoder = lrmimo.precoder(ANTENNAS, ANTENNAS, QAM)
    channel = lrmimo.channel_model(ANTENNAS, ANTENNAS, 25, 256, channels=table)
    for user in range(ANTENNAS):
        slicer = lrmimo.modulo_slicer(QAM, "indices", 240, user, ANTENNAS, 16)
        graph.connect(blocks.vector_source_c(QAM.points()[user:] * 100, repeat=True),
                      blocks.head(gr.sizeof_gr_complex, samples),
                      *((block, user) for block in (inserter, ingest, precoder, channel)), slicer,
                      blocks.null_sink(1))
    yield from run_through(graph, lambda: precoder.nitems_written(0), samples)


def long_uplink(samples: int) -> Iterator[Reading]:
    """Readings at even steps through turns of two users, of which some are lost."""
    turns, graph = Turns(ANTENNAS, 200), gr.top_block()
    rx = turns.receiver(threads=2)
    heads = [blocks.head(gr.sizeof_gr_complex, samples) for _ in range(ANTENNAS)]
    for port, source in enumerate(file_sources(turns.air(14), repeat=True)):
        graph.connect(source, heads[port], (rx, port))
    yield from run_through(graph, lambda: heads[0].nitems_written(0), samples)
    print(f"({rx.delivered():,} packets delivered, {rx.dropped():,} dropped)")


def flood(messages: int, carriers: int) -> Iterator[Reading]:
    """Readings at even steps through estimates that never fall due, while samples flow."""
    ingest = lrmimo.csi_ingest(ANTENNAS, ANTENNAS)
    graph = into_receiver(ingest, lambda: blocks.throttle(gr.sizeof_gr_complex, 1e5))
    sender, port = gr.basic_block("sender", None, None), pmt.intern("out")
    sender.message_port_register_out(port)
    graph.msg_connect(sender, "out", ingest, "csi")
    graph.start()
    H = np.tile(np.eye(ANTENNAS, dtype=np.complex64), (carriers, 1, 1))
    sender.message_port_pub(port, lrmimo.make_csi(H))
    for sent in range(1, messages + 1):
        offset = pmt.from_uint64(2**62 - sent)  # each is the nearest so far, so it is kept
        estimate = pmt.dict_add(lrmimo.make_csi(H), pmt.intern("offset"), offset)
        sender.message_port_pub(port, estimate)
        if sent % (messages // READINGS) == 0:
            yield read_memory()
    graph.stop()
    graph.wait()
    print(f"({ingest.queued():,} queued, {ingest.dropped():,} dropped)")


def large_file(packets: int, received: bool) -> Iterator[Reading]:
    """Readings at even steps through a file, sent to null sinks or over the whole link."""
    graph, packetizer = gr.top_block(), lrmimo.packetizer(PACKET_BYTES)
    tx, sink = lrmimo.ofdm_tx(ANTENNAS, QAM), blocks.null_sink(gr.sizeof_gr_complex)
    with tempfile.NamedTemporaryFile() as file:
        file.truncate(packets * PACKET_BYTES)
        graph.connect(blocks.file_source(1, file.name), packetizer)
    graph.msg_connect(packetizer, "pdus", tx, "pdus")
    if received:
        sink = lrmimo.ofdm_rx(ANTENNAS, ANTENNAS, QAM)
        stream = pdu.pdu_to_tagged_stream(gr.types.byte_t, "packet_len")
        graph.msg_connect(sink, "pdus", stream, "pdus")
        graph.connect(stream, blocks.null_sink(1))
    for port in range(ANTENNAS):
        graph.connect((tx, port), (sink, port))
    yield from run_through(graph, lambda: tx.sent() + tx.refused(), packets)
    # GNU Radio itself drops one message in a few hundred thousand before `stream`.
    arrived = sink.delivered() if received else tx.sent()
    if arrived != packets:
        sys.exit(f"{arrived:,} of {packets:,} packets arrived, and {tx.refused():,} were refused")


def wifi_air(samples: int, damaged: bool) -> Iterator[Reading]:
    """Readings at even steps through noise that never repeats, alone or over damaged frames."""
    graph, rx = gr.top_block(), lrmimo.wifi_rx(ANTENNAS, keep_bad=not damaged)
    noise = lrmimo.channel_model(ANTENNAS, ANTENNAS, 50, 10**6, channels=np.eye(ANTENNAS))
    air = damaged_air(np.random.default_rng(1), 500)[1] if damaged else np.zeros((ANTENNAS, 8192))
    for port, source in enumerate(file_sources(air, repeat=True)):
        graph.connect(source, blocks.head(gr.sizeof_gr_complex, samples), (noise, port), (rx, port))
    yield from run_through(graph, lambda: rx.nitems_read(0), samples)
    print(f"({rx.detected():,} frames found, {rx.delivered():,} delivered)")
    if (rx.delivered() > 0) != damaged:
        sys.exit("good frames were lost" if damaged else "noise gave a frame")


def large_recording(size: int, piped: bool) -> Iterator[Reading]:
    """Readings of gr_lrmimo wifi, at even steps through the frames that it lists."""
    period = np.pad(transmit([bytes(PACKET_BYTES)], 1, mcs=3)[0][0], (0, 10_000)).tobytes()
    frames = size // len(period)
    with tempfile.NamedTemporaryFile(suffix=".cf32") as file:
        file.writelines([period] * frames)
        file.flush()
        pipe = piped and subprocess.Popen(["cat", file.name], stdout=subprocess.PIPE).stdout
        with subprocess.Popen([*PROGRAM, "wifi", "-" if piped else file.name, "-q"], text=True,
                              stdin=pipe or None, stdout=subprocess.PIPE) as program:
            listed = 0
            for listed, _ in enumerate((row for row in program.stdout or () if "good" in row), 1):
                if listed % (frames // (READINGS + 1)) == 0 and listed < 0.95 * frames:
                    yield read_memory(program.pid)
    if listed != frames:
        sys.exit(f"{listed:,} of {frames:,} frames were listed")


def lives(run_once: Callable[[], object], count: int) -> Iterator[Reading]:
    """Readings at even steps through that many flowgraphs, each dropped when it has run."""
    for life in range(1, count + 1):
        run_once()
        if life % (count // READINGS) == 0:
            gc.collect()
            yield read_memory()


def stays_flat(title: str, readings: Iterator[Reading]) -> bool:
    print(title, flush=True)
    mib, segments = zip(*readings)
    growth = max(mib) - mib[0]
    print("  resident MiB:", *(f"{value:.1f}" for value in mib), f"(growth {growth:.1f})")
    print("  shared segments:", *segments)
    return growth <= ALLOWED_GROWTH_MIB and max(segments) == segments[0]


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--samples", type=float, default=1e9, help="on each antenna")
    parser.add_argument("--lives", type=int, default=500, help="of each block")
    parser.add_argument("--only", default="", metavar="WORD", help="only cases with it in the name")
    arguments = parser.parse_args()
    samples, count = int(arguments.samples), max(arguments.lives, READINGS)
    cases = {
        **{f"{count} lives of {name}": lives(run_once, count)
           for name, run_once in short_runs().items()},
        f"{samples:,} samples on each antenna, channel_model to receiver": long_run(samples),
        f"{samples // 5:,} samples for each user, precoder to modulo_slicer":
            long_downlink(samples // 5),
        f"{samples // 20:,} samples of several users into ofdm_rx": long_uplink(samples // 20),
        "a file of 300 MB, packetizer to ofdm_tx": large_file(300_000, received=False),
        "a file of 300 MB, packetizer to ofdm_rx": large_file(300_000, received=True),
        "a minute of noise into wifi_rx": wifi_air(60 * 20_000_000, damaged=False),
        "ten seconds of damaged frames into wifi_rx": wifi_air(10 * 20_000_000, damaged=True),
        "a recording of 2 GB in a file": large_recording(2 * 10**9, piped=False),
        "a recording of 2 GB through a pipe": large_recording(2 * 10**9, piped=True),
        "1,000,000 far-future estimates of one matrix": flood(1_000_000, 1),
        "20,000 far-future estimates of 2,048 matrices": flood(20_000, 2048),
    }
    verdicts = [stays_flat(title, readings) for title, readings in cases.items()
                if arguments.only in title]
    return 0 if all(verdicts) else 1


if __name__ == "__main__":
    sys.exit(main())

# SPDX-License-Identifier: GPL-3.0-or-later
"""Decode the Wi-Fi frames in a recording, to a table, a pcap file and channels.

It reads 802.11a/g/n frames of 20 MHz, with as many streams as the recording has antennas.
"""

import argparse
import contextlib
import os
import signal
import sys
import time
import warnings
from pathlib import Path
from typing import Any, Sequence

import pmt

from .. import lrmimo_python as lrmimo
from ..recordings import Recording, open_recording
from ._long_run import ProgressBar, long_run

_ROW = "{:>10}  {:<16}{:>6}{:>7}{:>8}{:>7}  {:<5}{:<11}{:<19}{}"
_HEADS = ("Time (s)", "Mode", "Mb/s", "SNR", "kHz off", "Bytes", "FCS", "Type", "From", "To")
_TYPES = ("management", "control", "data", "extension")
# By the first byte of the frame.
_SUBTYPES = {0x40: "probe req", 0x50: "probe resp", 0x80: "beacon", 0xD0: "action",
             0x94: "block ack", 0xB4: "RTS", 0xC4: "CTS", 0xD4: "ACK", 0x88: "QoS data"}
_WITHOUT_SENDER = (0x74, 0xC4, 0xD4)
_CAUSES = {"header": "with a damaged header", "cut_short": "cut short by the next",
           "fcs": "with a damaged payload", "streams": "with more streams than antennas",
           "40_mhz": "of 40 MHz", "ldpc": "with LDPC", "vht": "of 802.11ac",
           "he": "of 802.11ax or later", "unsupported": "of another kind"}


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("files", nargs="+", type=Path, metavar="FILE",
                        help="one for each antenna, all from the same moment: complex64, 16-bit "
                        "(.sc16) or SigMF, which may hold several antennas")
    parser.add_argument("--dtype", help="of raw files, such as complex64, sc16 or ci8 (default: "
                        "by the extension, or else complex64)")
    parser.add_argument("--rate", type=float, metavar="HZ",
                        help="the sample rate, 20e6 or more (default: SigMF's, or else 20e6)")
    parser.add_argument("-d", "--method", choices=lrmimo.METHODS, default="auto",
                        help="the detector for several streams (default: auto)")
    parser.add_argument("--iterations", type=int, default=1, metavar="N",
                        help="the most passes of detection and decoding for a frame, up to 20 "
                             "(default: 1)")
    parser.add_argument("--threads", type=int, default=1, metavar="N",
                        help="that decode frames, up to 64; the output is the same (default: 1)")
    parser.add_argument("--pcap", type=Path, metavar="FILE",
                        help="save the frames for Wireshark; given a FIFO, wait for a reader")
    parser.add_argument("--channels", type=Path, metavar="FILE",
                        help="save each frame's H as .npy, for inspect and ber")
    parser.add_argument("--keep-bad", action="store_true",
                        help="list and save frames with a wrong FCS too")
    parser.add_argument("--overwrite", action="store_true", help="replace existing files")
    parser.add_argument("-q", "--quiet", action="store_true", help="show no progress")


def _sample_rate(args: argparse.Namespace, recordings: Sequence[Recording]) -> float:
    stated = {"--rate": args.rate, **{str(r.path): r.sample_rate for r in recordings}}
    given = {name: rate for name, rate in stated.items() if rate is not None}
    if len(rates := set(given.values())) > 1:
        raise ValueError("the sample rates differ: "
                         + ", ".join(f"{name} has {rate:g}" for name, rate in given.items()))
    rate = rates.pop() if rates else 20e6
    if not 19.999e6 <= rate <= 1e9:
        raise ValueError(f"the sample rate is {rate:g}; it must be from 20e6 to 1e9")
    return rate


def _check_outputs(args: argparse.Namespace, recordings: Sequence[Recording]) -> None:
    """Before any is opened, so that a refusal replaces nothing."""
    taken = {path.resolve() for path in (*args.files, *(r.path for r in recordings))}
    for path in (path for path in (args.pcap, args.channels) if path):
        if path.resolve() in taken:
            raise ValueError(f"{path} is named twice; each output needs a file of its own")
        if path.is_file() and not args.overwrite:
            raise ValueError(f"{path} exists; --overwrite replaces it")
        if path.is_dir() or not path.parent.is_dir() or str(path) == "-":
            raise ValueError(f"{path} cannot be written; name a file in a folder that exists")
        if not os.access(path if path.exists() else path.parent, os.W_OK):
            raise ValueError(f"{path} cannot be written: permission denied")
        taken.add(path.resolve())
    if args.channels and args.channels.is_fifo():
        raise ValueError(f"{args.channels} is a FIFO; --channels needs a file")


def _row(pdu: Any, start_time: float) -> str:
    def entry(key: str) -> Any:
        return pmt.to_python(pmt.dict_ref(pmt.car(pdu), pmt.intern(key), pmt.PMT_NIL))

    body = pmt.cdr(pdu)
    head = bytes(pmt.u8vector_ref(body, at) for at in range(min(16, pmt.length(body))))
    mode = "legacy" if entry("mcs") is None else (
        f"MCS {entry('mcs')}" + " SGI" * entry("short_gi") + " STBC" * (entry("stbc") > 0))
    sender = "" if head[0] in _WITHOUT_SENDER else head[10:16].hex(":")
    return _ROW.format(
        f"{entry('time') - start_time:.6f}", mode, f"{entry('rate'):.1f}", f"{entry('snr'):.1f}",
        f"{entry('frequency offset') / 1e3:.1f}", entry("frame bytes"),
        "good" if entry("fcs_ok") else "BAD", _SUBTYPES.get(head[0], _TYPES[head[0] >> 2 & 3]),
        sender or "-", head[4:10].hex(":") or "-")


def _summary(rx: Any) -> str:
    if not rx.detected():
        return ("No frames were found. Check the type (--dtype), the sample rate (--rate), and "
                "that the radio was tuned to the middle of a channel.")
    lost = [f"{n:,} {_CAUSES[cause]}" for cause, n in rx.dropped_by_cause().items() if n]
    return (f"Frames found: {rx.detected():,}. MPDUs listed: {rx.delivered():,}. "
            f"Frames lost: {', '.join(lost) or 'none'}."
            + " Are I and Q swapped?" * (rx.dropped_by_cause()["header"] == rx.detected() > 5))


def _decode(args: argparse.Namespace, bar: ProgressBar) -> int:
    from ._recording_run import RecordingRun

    recordings = [open_recording(path, args.dtype) for path in args.files]
    if len({recording.path.resolve() for recording in recordings}) < len(recordings):
        raise ValueError("a recording is named twice; give one file for each antenna or SigMF pair")
    rate, lengths = _sample_rate(args, recordings), sorted(map(len, recordings))
    if lengths[0] < lengths[-1]:
        warnings.warn(f"the files have {lengths[0]:,} to {lengths[-1]:,} samples, and are read as "
                      "far as the shortest; they must be the antennas of one recording")
    rx = lrmimo.wifi_rx(sum(recording.antennas for recording in recordings), args.method,
                        keep_bad=args.keep_bad, report_channel=bool(args.channels),
                        iterations=args.iterations, threads=args.threads)
    _check_outputs(args, recordings)
    sinks = {path: make(path) for path, make in ((args.pcap, lrmimo.wifi_pcap_sink),
                                                 (args.channels, lrmimo.wifi_channel_sink)) if path}
    pcap = sinks.get(args.pcap)
    if pcap and args.pcap.is_fifo():
        print(f"Waiting for a reader of {args.pcap}; Ctrl-C gives up.", file=sys.stderr)
        while not pcap.has_reader():
            time.sleep(0.05)

    def is_unread(frames: int) -> bool:
        return bool(pcap and pcap.has_reader() and pcap.waiting() > frames)

    decoding = RecordingRun(recordings, rate, rx, list(sinks.values()), lambda: is_unread(500))
    start_time = next((c.time for c in recordings[0].captures if c.sample == 0), None) or 0
    try:
        _print(_ROW.format(*_HEADS), bool(sinks))
        with contextlib.closing(decoding.pdus()) as pdus:
            for pdu in pdus:
                if pdu is not None:
                    bar.make_way()
                    _print(_row(pdu, start_time), bool(sinks))
                bar.show(decoding.share_done, lambda: f"{rx.detected():,} frames")
        while is_unread(0):
            time.sleep(0.1)
    finally:  # after Ctrl-C too
        bar.clear()
        saved = [f"Saved in {path}: {sink.written():,}"
                 + f", and {sink.dropped():,} could not be" * bool(sink.dropped())
                 for path, sink in sinks.items()]
        _print("\n".join(["", _summary(rx), *saved]), True, flush=True)
    return int(any(sink.dropped() for sink in sinks.values()))


def _print(line: str, must_go_on: bool, flush: bool = False) -> None:
    """When a reader such as head has had enough, the files must still be finished."""
    try:
        print(line, flush=flush)
    except BrokenPipeError:
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        if not must_go_on:
            raise SystemExit(128 + signal.SIGPIPE) from None


def run(args: argparse.Namespace) -> int:
    with long_run(args) as bar:
        return _decode(args, bar)

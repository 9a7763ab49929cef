# SPDX-License-Identifier: GPL-3.0-or-later
"""Decode the Wi-Fi frames in a recording, to a table, a pcap file and channels.

It reads 802.11a/g/n/ac frames of 5 to 80 MHz, with as many streams as the recording has antennas.
"""

import argparse
import functools
import math
import sys
import time
from pathlib import Path
from typing import Any, NamedTuple, Optional

import pmt

from .. import lrmimo_python as lrmimo
from ..recordings.antennas import LookAhead
from ..recordings.request import Request
from ._long_run import ProgressBar, long_run
from ._outputs import Relay, check_outputs, is_standard_output, print_line, relay_for
from ._recording_run import RecordingRun, add_recording_arguments, entry_of
from ._wide_channel import PART, find_channel

_ROW = "{:>10}  {:<31}{:>6}{:>7}{:>8}{:>7}  {:<5}{:<11}{:<19}{}"
_HEADS = ("Time (s)", "Mode", "Mb/s", "SNR", "kHz off", "Bytes", "FCS", "Type", "From", "To")
_TYPES = ("management", "control", "data", "extension")
# By the first byte of the frame.
_SUBTYPES = {0x40: "probe req", 0x50: "probe resp", 0x80: "beacon", 0xD0: "action",
             0x94: "block ack", 0xB4: "RTS", 0xC4: "CTS", 0xD4: "ACK", 0x88: "QoS data"}
_WITHOUT_SENDER = (0x74, 0xC4, 0xD4)
_CAUSES = {"header": "with a damaged header", "cut_short": "cut short by the next",
           "fcs": "with a damaged payload", "streams": "with more streams than antennas",
           "40_mhz": "of 40 MHz", "80_mhz": "of 80 MHz", "160_mhz": "of 160 MHz",
           "multi_user": "for more users than antennas", "he": "of 802.11ax or later",
           "greenfield": "in the greenfield format",
           "unsupported": "of another kind"}
_DAMAGE = ("header", "cut_short", "fcs")
_NOTABLE_IMAGE_DB = -28


class _Link(NamedTuple):
    primary: int = 0
    widths: tuple[float, ...] = (20e6, 10e6, 5e6)  # wider ones must show in the samples

    def receiver(self, antennas: int, bandwidth: float, **options: Any) -> Any:
        return lrmimo.wifi_rx(antennas, bandwidth=bandwidth, primary=self.primary, **options)

    def alternatives(self, antennas: int) -> list[dict[str, Any]]:
        return [{"primary": other} for other in range(4) if other != self.primary]


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_recording_arguments(parser, "the bandwidth", "the channel's: 5e6, 10e6, 20e6, 40e6 or "
                            "80e6 (default: the widest up to 20e6 that the rate holds, unless the "
                            "first frames show a wider one)")
    parser.add_argument("--primary", type=int, metavar="N",
                        help="which 20 MHz of a wider channel are its primary, from 0 for the "
                        "lowest (default: found from the first frames)")
    parser.add_argument("--pcap", type=Path, metavar="FILE",
                        help="save the frames for Wireshark; - is standard output, and a FIFO is "
                        "written when it has a reader")
    parser.add_argument("--channels", type=Path, metavar="FILE",
                        help="save each frame's H as .npy, for inspect and ber")
    parser.add_argument("--keep-bad", action="store_true",
                        help="list and save frames with a wrong FCS too")


def _row(pdu: Any, start_time: float) -> str:
    entry = functools.partial(entry_of, pdu)
    body = pmt.cdr(pdu)
    head = bytes(pmt.u8vector_ref(body, at) for at in range(min(16, pmt.length(body))))
    mode = "legacy" if entry("mcs") is None else (
        f"VHT {entry('streams')}x " * (entry("format") == "vht") + f"MCS {entry('mcs')}"
        + f" {entry('bandwidth') / 1e6:.0f}M" * (entry("bandwidth") > PART)
        + " LDPC" * entry("ldpc") + " SGI" * entry("short_gi") + " STBC" * (entry("stbc") > 0))
    sender = "" if head[0] in _WITHOUT_SENDER else head[10:16].hex(":")
    return _ROW.format(
        f"{entry('time') - start_time:.6f}", mode,
        f"{entry('rate'):.{2 if entry('rate') == 2.25 else 1}f}", f"{entry('snr'):.1f}",
        f"{entry('frequency offset') / 1e3:.1f}", entry("frame bytes"),
        "good" if entry("fcs_ok") else "BAD", _SUBTYPES.get(head[0], _TYPES[head[0] >> 2 & 3]),
        sender or "-", head[4:10].hex(":") or "-")


def _summary(rx: Any, image_db: float) -> list[str]:
    if not rx.detected():
        return ["No frames were found."]
    lost = [f"{n:,} {_CAUSES[cause]}" for cause, n in rx.dropped_by_cause().items() if n]
    lines = [f"Frames found: {rx.detected():,}. MPDUs listed: {rx.delivered():,}. "
             f"Frames lost: {', '.join(lost) or 'none'}."]
    if rx.soundings():
        lines.append(f"Null data packets, which give only a channel: {rx.soundings():,}.")
    for megahertz in (40, 80):
        if rx.dropped_by_cause()[f"{megahertz}_mhz"] > rx.detected() / 10:
            lines.append(f"The frames of {megahertz} MHz need --bandwidth {megahertz}e6, and a "
                         "recording of their whole channel, with its centre as the --offset.")
    if image_db > _NOTABLE_IMAGE_DB:
        lines.append(f"A sender has I/Q imbalance, with an image at {image_db:.0f} dB, which was "
                     "undone.")
    return lines


def _decode(args: argparse.Namespace, decoding: RecordingRun, rx: Any, relay: Optional[Relay],
            bar: ProgressBar) -> int:
    pcap = args.pcap and lrmimo.wifi_pcap_sink(relay.path if relay else args.pcap)
    channels = args.channels and lrmimo.wifi_channel_sink(args.channels)
    sinks = {name: sink for name, sink in (("standard output" if relay else args.pcap, pcap),
                                           (args.channels, channels)) if sink}
    if relay or pcap and args.pcap.is_fifo():
        if not relay:
            print(f"Waiting for a reader of {args.pcap}; Ctrl-C gives up.", file=sys.stderr)
        while not pcap.has_reader():
            time.sleep(0.01)
    worst_image = -math.inf

    def is_unread(frames: int) -> bool:
        return bool(pcap and pcap.has_reader() and pcap.waiting() > frames)

    def take(pdu: Any) -> None:
        nonlocal worst_image
        print_line(_row(pdu, decoding.samples.start_time), bool(sinks))
        worst_image = max([worst_image, *(entry_of(pdu, "sender_image_db") or ())])

    try:
        print_line(_ROW.format(*_HEADS), bool(sinks))
        feeds = [(port, sink) for port, sink in (("pdus", pcap), ("channels", channels)) if sink]
        decoding.decode(rx, feeds, bar, take, lambda: is_unread(500),
                        lambda: bool(relay and relay.is_broken and not channels))
        while is_unread(0):
            time.sleep(0.02)
    finally:
        decoding.summarize(bar, [*_summary(rx, worst_image), *(
            f"Saved in {name}: {sink.written():,}"
            + f", and {sink.dropped():,} could not be" * bool(sink.dropped())
            for name, sink in sinks.items())])
    decoded = rx.detected() - rx.dropped()
    damaged = sum(rx.dropped_by_cause()[cause] for cause in _DAMAGE)
    decoding.explain(_Link(rx.primary()), decoded=decoded, found=decoded + damaged,
                     are_foreign=rx.dropped() > 2 * damaged)
    has_output = rx.delivered() or channels and channels.written()
    return int(not has_output or any(sink.dropped() for sink in sinks.values()))


def run(args: argparse.Namespace) -> int:
    link = _Link()

    def look(request: Request, assumed: list[str], ahead: LookAhead) -> float:
        nonlocal link
        bandwidth, primary = find_channel(args, request, assumed, ahead)
        link = _Link(primary)
        return bandwidth

    with long_run(args) as bar:
        decoding = RecordingRun(args, link.widths, 20e6, look)
        rx = link.receiver(decoding.antennas, decoding.bandwidth, method=args.method,
                           keep_bad=args.keep_bad, report_channel=bool(args.channels),
                           iterations=args.iterations, threads=args.threads)
        if args.channels and (args.channels.is_fifo() or is_standard_output(args.channels)):
            raise ValueError(f"{args.channels} is a FIFO or a pipe; --channels needs a file")
        check_outputs([args.pcap, args.channels], decoding.files, args.overwrite)
        with relay_for(args.pcap) as relay:
            return _decode(args, decoding, rx, relay, bar)

# SPDX-License-Identifier: GPL-3.0-or-later
"""Decode a recording of the MIMO-OFDM link, to a table and the packets' bytes."""

import argparse
import contextlib
from pathlib import Path
from typing import Any, NamedTuple, Optional

import pmt

from .. import lrmimo_python as lrmimo
from ._long_run import ProgressBar, long_run
from ._outputs import check_outputs, print_line, relay_for
from ._recording_run import RecordingRun, add_recording_arguments, entry_of

_ROW = "{:>12}{:>10}{:>7}{:>6}{:>7}{:>7}{:>10}"
_HEADS = ("Sample", "Sequence", "Bytes", "Bits", "SNR", "EVM", "Hz off")
_ORDERS = (2, 4, 16, 64, 256, 1024)
_MOST_STREAMS = 8


class _Link(NamedTuple):
    n_tx: Optional[int]
    fft_len: int
    cp_len: Optional[int]
    widths: tuple[float, ...] = ()
    users: int = 1

    def streams(self, antennas: int) -> int:
        if self.users != 1:
            return self.n_tx or 1
        return min(antennas, _MOST_STREAMS) if self.n_tx is None else self.n_tx

    def receiver(self, antennas: int, bandwidth: float, **options: Any) -> Any:
        if self.streams(antennas) > antennas:
            raise ValueError(f"--n-tx is {self.n_tx}, and each stream needs an antenna; the "
                             f"recording has {antennas}")
        return lrmimo.ofdm_rx(self.streams(antennas), antennas, lrmimo.qam(16),
                              lrmimo.ofdm_layout(self.fft_len, self.cp_len), users=self.users,
                              **options)

    def alternatives(self, antennas: int) -> list[dict[str, Any]]:
        streams = [{"n_tx": count} for count in range(1, min(antennas, _MOST_STREAMS) + 1)
                   if count != self.streams(antennas) and self.users == 1]
        sizes = [{"fft_len": 1 << bits} for bits in range(5, 12) if 1 << bits != self.fft_len]
        sizes += [{"cp_len": self.fft_len // share} for share in (4, 8, 16)]
        users = [{"users": count} for count in range(1, min(antennas, _MOST_STREAMS) + 1)
                 if count != self.users and not self.n_tx]
        return streams + users + sizes


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_recording_arguments(parser, "1e6", "the link's sample rate (default: the recording's)")
    group = parser.add_argument_group("the link")
    group.add_argument("--n-tx", type=int, metavar="N", help="streams (default: one an antenna)")
    group.add_argument("--users", type=int, default=1, metavar="N",
                       help="radios that send at once, with one stream each (default 1)")
    group.add_argument("--qam", type=int, choices=_ORDERS, metavar="ORDER",
                       help="not needed: each frame names its own size of Gray QAM, or BPSK")
    group.add_argument("--fft-len", type=int, default=64, metavar="N", help="default: 64")
    group.add_argument("--cp-len", type=int, metavar="N", help="default: a quarter of that")
    parser.add_argument("-o", "--output", type=Path, metavar="FILE",
                        help="save the packets, one after another; - is standard output")


def _row(pdu: Any, spacing: float) -> str:
    counts = (entry_of(pdu, key) for key in ("sample", "sequence", "length", "bits_per_symbol"))
    return _ROW.format(*counts,
                       f"{entry_of(pdu, 'snr_db'):.1f}", f"{max(entry_of(pdu, 'evm_db')):.1f}",
                       f"{entry_of(pdu, 'carrier_offset') * spacing:.0f}")


def _decode(args: argparse.Namespace, bar: ProgressBar) -> int:
    link = _Link(args.n_tx, args.fft_len, args.cp_len, users=args.users)
    decoding = RecordingRun(args, link.widths, 1e6)
    if not args.n_tx and args.users == 1 and decoding.antennas > 1:
        decoding.assumed.append(f"{link.streams(decoding.antennas)} streams (--n-tx)")
    rx = link.receiver(decoding.antennas, decoding.bandwidth, method=args.method,
                       iterations=args.iterations, threads=args.threads)
    check_outputs([args.output], decoding.files, args.overwrite)
    with relay_for(args.output) as relay, contextlib.ExitStack() as files:
        output = args.output and files.enter_context(open(relay.path if relay else args.output,
                                                          "wb"))

        def take(pdu: Any) -> None:
            user = f"{entry_of(pdu, 'user'):>6}" if args.users > 1 else ""
            print_line(_row(pdu, decoding.bandwidth / link.fft_len) + user, bool(output))
            if output:
                output.write(bytes(pmt.u8vector_elements(pmt.cdr(pdu))))
                output.flush()

        try:
            print_line(_ROW.format(*_HEADS) + "  User" * (args.users > 1), bool(output))
            decoding.decode(rx, [], bar, take, is_unwanted=lambda: bool(relay and relay.is_broken))
        finally:
            decoding.summarize(bar, [
                f"Frames found: {rx.detected():,}. Packets listed: {rx.delivered():,}. "
                f"Frames lost: {rx.dropped():,}." if rx.detected() else "No frames were found."])
        decoding.explain(link, decoded=rx.delivered(), found=rx.detected())
    return int(not rx.delivered())


def run(args: argparse.Namespace) -> int:
    with long_run(args) as bar:
        return _decode(args, bar)

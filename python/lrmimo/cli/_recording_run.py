# SPDX-License-Identifier: GPL-3.0-or-later
"""What the commands that decode a recording share: their options, the run and its summary."""

import argparse
import contextlib
import queue
import threading
import warnings
from pathlib import Path
from typing import Any, Callable, Generator, Iterator, Optional, Sequence

import numpy as np
import pmt
from gnuradio import gr

from .. import lrmimo_python as lrmimo
from ..recordings import open_recordings
from ..recordings.antennas import LookAhead, side_by_side
from ..recordings.request import Request
from ..recordings.stream import STANDARD_INPUT
from ._long_run import ProgressBar, winding_down
from ._outputs import print_line

_BACKLOG = 1000  # PDUs
_FLUSH = 120_000  # zeros behind the last sample, in which any Wi-Fi frame of 20 MHz ends
_KEPT_BYTES = 32 << 20  # of each recording, on which other options are tried
_PORT = pmt.intern("pdus")

Look = Callable[[Request, list[str], LookAhead], float]


@contextlib.contextmanager
def _unlogged() -> Iterator[None]:
    """The receivers of trials would complain."""
    level = gr.logging().default_level()
    gr.logging().set_default_level(gr.log_levels.off)
    try:
        yield
    finally:
        gr.logging().set_default_level(level)


def _read_again(args: argparse.Namespace) -> Iterator[list[np.ndarray]]:
    yield from side_by_side(open_recordings(args.files, args.dtype, args.antennas), args.skip)


def _counts(text: str) -> tuple[int, ...]:
    return tuple(map(int, text.split(",")))


def add_recording_arguments(parser: argparse.ArgumentParser, rates: str, bandwidths: str) -> None:
    parser.add_argument("files", nargs="+", type=Path, metavar="FILE",
                        help="one for each antenna, or one for all: raw samples, SigMF, WAV, text "
                        "or the file of a File Meta Sink; - is standard input")
    group = parser.add_argument_group("reading a recording")
    group.add_argument("--dtype", help="of raw files, such as complex64, sc16, cs8 or cu8 "
                       "(default: by the extension, or else complex64)")
    group.add_argument("--antennas", type=int, metavar="N", help="interleaved in each file")
    group.add_argument("--rate", type=float, metavar="HZ",
                       help=f"the sample rate (default: the file's, or else {rates})")
    group.add_argument("--bandwidth", type=float, metavar="HZ", help=bandwidths)
    group.add_argument("--offset", type=float, default=0, metavar="HZ",
                       help="the channel's centre, from the middle of the recording; write a "
                       "negative one as --offset=-5e6 (default: 0)")
    group.add_argument("--swap-iq", action="store_true", help="exchange I and Q")
    group.add_argument("--skip", type=_counts, default=(), metavar="N,N",
                       help="samples to leave out at each antenna's start, to bring them in step")
    parser.add_argument("-d", "--method", choices=lrmimo.METHODS, default="auto",
                        help="the detector for several streams (default: auto)")
    parser.add_argument("--iterations", type=int, default=1, metavar="N",
                        help="the most passes of detection and decoding for a frame, up to 20 "
                             "(default: 1)")
    parser.add_argument("--threads", type=int, default=1, metavar="N",
                        help="that decode frames, up to 64; the output is the same (default: 1)")
    parser.add_argument("--overwrite", action="store_true", help="replace existing files")
    parser.add_argument("-q", "--quiet", action="store_true", help="show no progress")


def entry_of(pdu: Any, key: str) -> Any:
    return pmt.to_python(pmt.dict_ref(pmt.car(pdu), pmt.intern(key), pmt.PMT_NIL))


class _Inbox(gr.basic_block):
    def __init__(self) -> None:
        super().__init__("inbox", None, None)
        self.pdus: queue.SimpleQueue = queue.SimpleQueue()
        self.message_port_register_in(_PORT)
        self.set_msg_handler(_PORT, self.take)

    def take(self, pdu: Any) -> None:
        self.pdus.put(pdu)


class RecordingRun:
    """Runs the recordings through a receiver, no faster than its PDUs are taken."""

    def __init__(self, args: argparse.Namespace, widths: Sequence[float],
                 usual_rate: float, look: Optional[Look] = None) -> None:
        """`look` may choose another bandwidth by the first samples, and add to what is assumed."""
        from ..recordings.source import Playback

        self.recordings = open_recordings(args.files, args.dtype, args.antennas)
        for recording in self.recordings:
            recording.kept_bytes = _KEPT_BYTES
        asked = Request(**{name: getattr(args, name) for name in Request._fields})
        self.request, self.assumed = asked.settled(self.recordings, widths, usual_rate)
        are_files = all(one.stream.size and one.path != STANDARD_INPUT for one in self.recordings)
        ahead = LookAhead(side_by_side(self.recordings, self.request.skip),
                          _read_again(args) if are_files else None)
        if look:
            with _unlogged(), warnings.catch_warnings():
                if are_files:  # the run will give them
                    warnings.simplefilter("ignore")
                self.request = self.request._replace(
                    bandwidth=look(self.request, self.assumed, ahead))
        self.rate, self.bandwidth = self.request.rate or 1, self.request.bandwidth or 1
        self.antennas = sum(recording.antennas for recording in self.recordings)
        self.files = [*args.files, *(path for recording in self.recordings
                                     for path in (recording.path, *recording.companions))]
        self._playback = Playback(self.recordings, self.request,
                                  int(_FLUSH * max(self.bandwidth / 20e6, 1)), ahead.play())
        self.samples = self._playback.samples
        self.samples.logs_errors = False
        self._lacks_rate = not asked.rate and not any(one.sample_rate for one in self.recordings)
        self._is_complete = False

    def decode(self, rx: Any, sinks: Sequence[tuple[str, Any]], bar: ProgressBar,
               take: Callable[[Any], None], is_held: Callable[[], bool] = bool,
               is_unwanted: Callable[[], bool] = bool) -> None:
        """Hands each PDU to `take`, until the recording ends or is unwanted. Each of the `sinks`
        comes with the port that feeds it."""
        graph, inbox, taken = gr.top_block(), _Inbox(), 0
        self.samples.is_held = lambda: is_held() or rx.delivered() - taken > _BACKLOG
        for port in range(self.antennas):
            graph.connect((self._playback, port), (rx, port))
        for name, sink in (*sinks, ("pdus", inbox)):
            graph.msg_connect(rx, name, sink, "pdus")
        stream = self.recordings[0].stream
        with (winding_down(lambda: setattr(self.samples, "is_unwanted", True)),
              contextlib.closing(_pdus_of(graph, inbox)) as pdus):
            for pdu in pdus:
                if pdu is not None:
                    bar.make_way()
                    take(pdu)
                    taken += 1
                bar.show(stream.size and stream.position / stream.size,
                         lambda: f"{rx.detected():,} frames")
                if is_unwanted():
                    return
        self._is_complete = True

    def summarize(self, bar: ProgressBar, lines: Sequence[str]) -> None:
        """After Ctrl-C too."""
        bar.clear()
        assumed = [f"Assumed: {'; '.join(self.assumed)}."] * bool(self.assumed)
        stopped = [f"Interrupted after {self.samples.heard / self.rate:.3f} s of the recording; "
                   "the rest was not read."] * (not self._is_complete)
        print_line("\n".join(["", *assumed, *lines, *stopped]), True, flush=True)

    def explain(self, link: Any, **counts: Any) -> None:
        """Raises what ended the recording early. Otherwise says why few frames were decoded."""
        from ..recordings.troubleshooting import explain

        if self.samples.error:
            raise self.samples.error
        if not self._is_complete:
            return
        with _unlogged():
            if advice := explain(self.recordings, self.request, link, self._lacks_rate, **counts):
                print_line(advice, True, flush=True)


def _pdus_of(graph: gr.top_block, inbox: _Inbox) -> Generator[Optional[Any], None, None]:
    """Each PDU in turn, and None whenever a tenth of a second brings none."""
    graph.start()
    waiter = threading.Thread(target=graph.wait, daemon=True)
    waiter.start()
    try:
        while waiter.is_alive() or not inbox.pdus.empty():
            try:
                yield inbox.pdus.get(timeout=0.1)
            except queue.Empty:
                yield None
        # The news that the receiver has finished can overtake its last PDUs.
        while not inbox.empty_p(_PORT):
            yield inbox.delete_head_nowait(_PORT)
    finally:
        graph.stop()
        waiter.join()

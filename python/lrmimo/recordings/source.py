# SPDX-License-Identifier: GPL-3.0-or-later
"""The block that plays recordings."""

import io
import math
import os
import queue
import re
import threading
import time
import weakref
from fractions import Fraction
from pathlib import Path
from typing import Any, Callable, Iterator, Optional, Sequence, Union

import numpy as np
import pmt
from gnuradio import blocks, filter, gr

from .antennas import side_by_side
from .opening import open_recordings
from .recording import Capture, Recording
from .request import Request
from .stream import ByteStream

_PATIENCE = 0.05  # seconds; the scheduler may want to stop us
_FILTER_TAIL = 200  # samples at the output, which the resampler holds back

Rows = list[np.ndarray]
Name = Union[str, "os.PathLike[str]"]


def _read_ahead(blocks: Iterator[Rows], ready: "queue.Queue[Any]",
                unwanted: threading.Event) -> None:
    """In a thread, because a pipe may keep it waiting. The last item is None or the error."""
    def with_end() -> Iterator[Any]:
        try:
            yield from blocks
            yield None
        except (ValueError, OSError, MemoryError) as error:
            yield error

    for item in with_end():
        while not unwanted.is_set():
            try:
                ready.put(item, timeout=_PATIENCE)
                break
            except queue.Full:
                pass
        else:
            return


class _Samples(gr.sync_block):
    """The samples at the recording's rate, with the tags of a radio."""

    def __init__(self, recordings: Sequence[Recording], request: Request, zeros: int,
                 rows: Iterator[Rows]) -> None:
        antennas = sum(recording.antennas for recording in recordings)
        super().__init__("recording_source", None, [np.complex64] * antennas)
        self.is_held: Callable[[], bool] = lambda: False
        self.is_unwanted = False  # ends the stream where it is
        self.error: Optional[Exception] = None
        self.logs_errors = True
        self.done = self.heard = 0  # samples given, and those of them that were recorded
        self.start_time = 0.0
        self._request, self._captures, self._zeros = request, recordings[0].captures, zeros
        self._clock = (0, 0.0)  # a sample and its time
        self._rows: Rows = [np.zeros(0)]
        self._has_ended = False
        self._ready: queue.Queue[Any] = queue.Queue(4)
        unwanted = threading.Event()
        weakref.finalize(self, unwanted.set)
        self._reader = threading.Thread(target=_read_ahead, args=(rows, self._ready, unwanted),
                                        daemon=True)

    def work(self, _: Any, outputs: Sequence[np.ndarray]) -> int:
        if self.is_unwanted:
            return -1
        if self.is_held():
            time.sleep(0.005)
            return 0
        if not len(self._rows[0]) and not self._fetch(len(outputs)):
            return -1 if self._has_ended else 0
        count = min(len(outputs[0]), len(self._rows[0]))
        self._tag(count)
        for output, row in zip(outputs, self._rows):
            if self._request.swap_iq:
                output[:count].real, output[:count].imag = row[:count].imag, row[:count].real
            else:
                output[:count] = row[:count]
        self._rows = [row[count:] for row in self._rows]
        self.done += count
        self.heard += 0 if self._has_ended else count
        return count

    def _fetch(self, antennas: int) -> bool:
        if not self._reader.ident:
            self._reader.start()
        if self._has_ended:
            return False
        try:
            item = self._ready.get(timeout=_PATIENCE)
        except queue.Empty:
            return False
        if not isinstance(item, list):
            self._has_ended, self.error = True, item
            if item and self.logs_errors:
                gr.logger("recording_source").error(f"the recording ends early: {item}")
            item = [np.broadcast_to(np.complex64(0), self._zeros)] * antennas
        self._rows = item
        return len(item[0]) > 0

    def _tag(self, count: int) -> None:
        request, skipped = self._request, next(iter(self._request.skip), 0)
        if self.done == 0 and request.bandwidth:
            self._add(0, "rx_rate", pmt.from_double(request.bandwidth))
        while self._captures and self._captures[0].sample < skipped + self.done + count:
            capture = self._captures.popleft()
            at = max(capture.sample - skipped - self.done, 0)
            if (seconds := self._time_of(capture, skipped + self.done + at)) is not None:
                self._add(at, "rx_time", pmt.make_tuple(pmt.from_uint64(int(seconds)),
                                                        pmt.from_double(seconds % 1)))
                self.start_time = self.start_time if self.done + at else seconds
            if capture.frequency:
                self._add(at, "rx_freq", pmt.from_double(capture.frequency + request.offset))

    def _time_of(self, capture: Capture, sample: int) -> Optional[float]:
        if capture.time is None and not (capture.lag and self._request.rate):
            return None
        then, seconds = self._clock if capture.time is None else (capture.sample, capture.time)
        seconds += (sample - then + capture.lag) / (self._request.rate or math.inf)
        self._clock = sample, seconds
        return seconds if 0 <= seconds < 2**63 else None

    def _add(self, at: int, key: str, value: Any) -> None:
        for port in range(len(self._rows)):
            self.add_item_tag(port, self.nitems_written(port) + at, pmt.intern(key), value)


class Playback(gr.hier_block2):
    """The channel that a settled request asks for, at the centre and at its own rate."""

    def __init__(self, recordings: Sequence[Recording], request: Request, zeros: int = 0,
                 rows: Optional[Iterator[Rows]] = None) -> None:
        """So many `zeros` follow the last sample. `rows` serve if the reading has begun."""
        antennas = sum(recording.antennas for recording in recordings)
        super().__init__("recording_source", gr.io_signature(0, 0, 0),
                         gr.io_signature(antennas, antennas, gr.sizeof_gr_complex))
        rate = request.rate or 1
        ratio = Fraction((request.bandwidth or 1) / rate).limit_denominator(4000)
        self.samples = _Samples(recordings, request,
                                int((zeros + _FILTER_TAIL * (ratio != 1)) / ratio),
                                rows or side_by_side(recordings, request.skip))
        for port in range(antennas):
            stages = []
            if request.offset:
                stages.append(blocks.rotator_cc(-2 * math.pi * request.offset / rate))
            if ratio != 1:  # the outermost subcarriers lie at 0.44 of the rate
                stages.append(filter.rational_resampler_ccf(ratio.numerator, ratio.denominator,
                                                            fractional_bw=0.45))
            self.connect((self.samples, port), *stages, (self, port))


def play_into(rx: Any, samples: np.ndarray, request: Request) -> None:
    """Runs (antennas, samples) through a receiver, as a recording with this settled request."""
    stream = ByteStream(io.BytesIO(), None)
    recording = Recording(Path(), stream, stream.pieces(), antennas=len(samples))
    graph, playback = gr.top_block(), Playback([recording], request, 1000, iter([list(samples)]))
    for port in range(len(samples)):
        graph.connect((playback, port), (rx, port))
    graph.run()


class recording_source(Playback):
    """Plays a recording of any kind that gr_lrmimo wifi reads: a complex stream for each antenna.

    The streams have a radio's tags, as far as the recording tells them. A restart goes on where
    the last run stopped.

    Args:
        files: one file, or one for each antenna; "-" is standard input.
        n_rx: the antennas in all. Files that do not give theirs share them, interleaved.
        dtype: of raw files, such as "sc16" or "cs8"; by default from the extension.
        rate: of the recording, in Hz, if it does not give one.
        bandwidth: the channel's, in Hz, and the rate of the outputs; by default the recording's.
        offset: the channel's centre in the recording, in Hz.
        swap_iq: whether I and Q change places.
        skip: the samples to leave out at the start of each antenna.
    """

    def __init__(self, files: Union[Name, Sequence[Name]], n_rx: Optional[int] = None, *,
                 dtype: Optional[str] = None, rate: Optional[float] = None,
                 bandwidth: Optional[float] = None, offset: float = 0, swap_iq: bool = False,
                 skip: Sequence[int] = ()) -> None:
        paths = [Path(files)] if isinstance(files, (str, os.PathLike)) else list(map(Path, files))
        if not paths:
            raise ValueError("files is empty; it must name a recording")
        recordings = open_recordings(paths, dtype or None)
        for recording in recordings:
            if n_rx and "antennas" not in recording.stated:
                recording.antennas = max(n_rx // len(recordings), 1)
        if n_rx is not None and n_rx != (found := sum(one.antennas for one in recordings)):
            raise ValueError(f"n_rx is {n_rx}, but the files have {found} antennas")
        asked = Request(dtype, None, rate or None, bandwidth or None, offset, swap_iq, tuple(skip))
        try:
            request, self.assumed = asked.settled(recordings)
        except ValueError as error:  # it names the options of the commands
            raise ValueError(re.sub(r"(?<![^ (])--", "", str(error))) from None
        super().__init__(recordings, request)
        for note in self.assumed:
            gr.logger("recording_source").info(f"assumed {note.rpartition(' (--')[0] or note}")

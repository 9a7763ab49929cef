# SPDX-License-Identifier: GPL-3.0-or-later
"""Runs recordings through wifi_rx, no faster than its PDUs are taken."""

import queue
import threading
import time
from fractions import Fraction
from typing import Any, Callable, Generator, Optional, Sequence

import numpy as np
import pmt
from gnuradio import filter, gr

from ..recordings import Capture, Recording

WIFI_RATE = 20e6
_BACKLOG = 1000  # PDUs
_FLUSH = 6e-3  # seconds of zeros behind the last sample, in which any frame ends
_PORT = pmt.intern("pdus")


class _Source(gr.sync_block):
    def __init__(self, recordings: Sequence[Recording], flush: int,
                 is_held: Callable[[], bool]) -> None:
        super().__init__("recordings", None, [np.complex64] * sum(r.antennas for r in recordings))
        self.recordings, self.is_held = recordings, is_held
        self.done, self.length = 0, min(map(len, recordings))
        self.end = self.length + flush
        self.captures = sorted(recordings[0].captures, key=lambda capture: -capture.sample)

    def work(self, _: Any, outputs: Sequence[np.ndarray]) -> int:
        if self.done >= self.end:
            return -1
        if self.is_held():
            time.sleep(0.005)
            return 0
        count = min(len(outputs[0]), self.end - self.done)
        while self.captures and self.captures[-1].sample < self.done + count:
            self._tag(self.captures.pop())
        real = max(0, min(count, self.length - self.done))
        rows = [row for recording in self.recordings for row in recording.read(self.done, real)]
        with np.errstate(all="ignore"):
            for output, row in zip(outputs, rows):
                output[:real], output[real:count] = row, 0
        self.done += count
        return count

    def _tag(self, capture: Capture) -> None:
        if capture.time is not None:
            self.add_item_tag(0, capture.sample, pmt.intern("rx_time"), pmt.make_tuple(
                pmt.from_uint64(int(capture.time)), pmt.from_double(capture.time % 1)))
        if capture.frequency:
            self.add_item_tag(0, capture.sample, pmt.intern("rx_freq"),
                              pmt.from_double(capture.frequency))


class _Inbox(gr.basic_block):
    def __init__(self) -> None:
        super().__init__("inbox", None, None)
        self.pdus: queue.SimpleQueue = queue.SimpleQueue()
        self.message_port_register_in(_PORT)
        self.set_msg_handler(_PORT, self.take)

    def take(self, pdu: Any) -> None:
        self.pdus.put(pdu)


class RecordingRun:
    def __init__(self, recordings: Sequence[Recording], sample_rate: float, rx: Any,
                 sinks: Sequence[Any], is_held: Callable[[], bool]) -> None:
        self._graph, self._inbox, self._taken = gr.top_block(), _Inbox(), 0
        self._source = _Source(recordings, int(_FLUSH * sample_rate),
                               lambda: is_held() or rx.delivered() - self._taken > _BACKLOG)
        ratio = Fraction(WIFI_RATE / sample_rate).limit_denominator(4000)
        for port in range(sum(recording.antennas for recording in recordings)):
            # The outermost subcarriers lie at 0.44 of the rate.
            resampler = [filter.rational_resampler_ccf(
                ratio.numerator, ratio.denominator, fractional_bw=0.45)] if ratio != 1 else []
            self._graph.connect((self._source, port), *resampler, (rx, port))
        for sink in (*sinks, self._inbox):
            self._graph.msg_connect(rx, "pdus", sink, "pdus")

    @property
    def share_done(self) -> float:
        return min(1, self._source.done / self._source.length)

    def pdus(self) -> Generator[Optional[Any], None, None]:
        """Each PDU in turn, and None whenever a tenth of a second brings none."""
        self._graph.start()
        waiter = threading.Thread(target=self._graph.wait, daemon=True)
        waiter.start()
        try:
            while waiter.is_alive() or not self._inbox.pdus.empty():
                try:
                    yield self._inbox.pdus.get(timeout=0.1)
                    self._taken += 1
                except queue.Empty:
                    yield None
            # The news that the receiver has finished can overtake its last PDUs.
            while not self._inbox.empty_p(_PORT):
                yield self._inbox.delete_head_nowait(_PORT)
        finally:
            self._graph.stop()
            waiter.join()

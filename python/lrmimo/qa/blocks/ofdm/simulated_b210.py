# SPDX-License-Identifier: GPL-3.0-or-later
"""A stand-in for gnuradio.uhd: one B210, whose outputs are cabled to its inputs.

Its clock follows UHD's B200 driver. The time is a count of master clock ticks, and the count
is kept when the driver picks another master clock. The count does not advance, so a slow
computer cannot make a burst late. Nor can it cause an overflow: a test sets `radio.pause` for that.
"""

import collections
import math
import queue
import time
from types import SimpleNamespace as stream_args  # noqa: F401

import numpy as np
import pmt
from gnuradio import gr

ALL_MBOARDS = -1
FASTEST_CLOCK = 61.44e6  # shared among the channels of a stream
FRAME_BYTES, FRAME_SAMPLES = 8176, 2040  # of a USB transfer
USBFS_BYTES = 16 << 20  # Linux's default limit on the transfers under way
RESTART_SECONDS = 0.01  # after an overflow of two channels
CABLES = np.array([[0.8, 0.3j], [-0.2, 0.7]])


class time_spec(float):
    def get_real_secs(self):
        return float(self)


class B210:
    def __init__(self):
        self.master_clock, self.ticks, self.channels = 16e6, 0, 1
        self.bursts = collections.Counter()
        self.starts = []
        self.air = queue.SimpleQueue()
        self.frames = None
        self.pause = 0  # the samples for which the host reads nothing, from the first burst on
        self.arrived, self.lost = 0, 0

    def open(self, address):
        """The last of two equal keys counts, and a second block gets the radio as it is."""
        keys = dict(pair.split("=") for pair in address.split(",") if pair)
        self.frames = self.frames or int(keys.get("num_recv_frames", 16))
        if self.frames * FRAME_BYTES > USBFS_BYTES:
            raise RuntimeError("LIBUSB_ERROR_NO_MEM")

    def choose_master_clock(self, sample_rate):
        doublings = int(math.log2(FASTEST_CLOCK / self.channels / sample_rate))
        self.master_clock = sample_rate * (2**doublings if doublings > 1 else 1)

    def now(self):
        return time_spec(self.ticks / self.master_clock)

    def without_overflow(self, samples, sample_rate):
        held = self.frames * FRAME_SAMPLES // len(samples)
        restart = self.pause + RESTART_SECONDS * sample_rate if self.pause > held else 0
        times = self.arrived + np.arange(samples.shape[1])
        is_lost = (held <= times) & (times < restart)
        self.arrived += len(times)
        self.lost += int(is_lost.sum())
        return samples[:, ~is_lost]

    def send(self, samples, start, sample_rate):
        wait = 0 if start is None else start - self.now()
        fate = "late" if wait < 0 else "held" if wait > 3600 else "sent"
        self.bursts["untimed" if start is None else fate] += 1
        if fate == "sent":
            self.starts.append(start)
            self.air.put(self.without_overflow(CABLES[:, :len(samples)] @ samples, sample_rate))


radio = B210()


class usrp_block(gr.sync_block):
    def set_samp_rate(self, sample_rate):
        self.sample_rate = sample_rate
        radio.choose_master_clock(sample_rate)

    def start(self):
        """The driver learns the number of channels only here, when the stream is opened."""
        radio.channels = self.channels
        radio.choose_master_clock(self.sample_rate)
        return True

    def set_time_now(self, now, board=0):
        radio.ticks = round(now * radio.master_clock)

    def get_time_now(self):
        return radio.now()

    def ignore(self, value, channel):
        pass

    set_time_unknown_pps = set_time_now
    set_center_freq = set_antenna = set_normalized_gain = ignore
    set_clock_source = set_time_source = ignore


class usrp_sink(usrp_block):
    def __init__(self, address, stream, length_tag):
        super().__init__("usrp_sink", [np.complex64] * len(stream.channels), None)
        radio.open(address)
        self.channels = len(stream.channels)
        self.length_tag, self.left = length_tag, 0

    def work(self, inputs, outputs):
        if self.left == 0:
            tags = {str(tag.key): pmt.to_python(tag.value)
                    for tag in self.get_tags_in_window(0, 0, 1)}
            if self.length_tag not in tags:
                radio.bursts["untagged"] += 1
                return len(inputs[0])
            self.left, self.pieces = tags[self.length_tag], []
            self.start_time = sum(tags["tx_time"]) if "tx_time" in tags else None
        count = min(self.left, len(inputs[0]))
        self.pieces.append(np.array(inputs)[:, :count])
        self.left -= count
        if self.left == 0:
            radio.send(np.hstack(self.pieces), self.start_time, self.sample_rate)
        return count


class usrp_source(usrp_block):
    def __init__(self, address, stream):
        super().__init__("usrp_source", None, [np.complex64] * len(stream.channels))
        radio.open(address)
        self.channels = len(stream.channels)
        self.heard = np.zeros((2, 0))
        self.random = np.random.default_rng(11)

    def work(self, inputs, outputs):
        if self.heard.size == 0:
            if radio.air.empty():
                time.sleep(0.005)
            self.heard = np.zeros((2, 500)) if radio.air.empty() else radio.air.get()
        piece, self.heard = np.hsplit(self.heard, [len(outputs[0])])
        count = piece.shape[1]
        for output, samples in zip(outputs, piece):
            output[:count] = samples + self.random.normal(0, 0.001, 2 * count).view(complex)
        return count

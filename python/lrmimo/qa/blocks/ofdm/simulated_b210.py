# SPDX-License-Identifier: GPL-3.0-or-later
"""A stand-in for gnuradio.uhd: one B210, whose outputs are cabled to its inputs.

Its clock follows UHD's B200 driver. The time is a count of master clock ticks, and the count
is kept when the driver picks another master clock. The count does not advance, so a slow
computer cannot make a burst late.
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
CABLES = np.array([[0.8, 0.3j], [-0.2, 0.7]])


class time_spec(float):
    def get_real_secs(self):
        return float(self)


class B210:
    def __init__(self):
        self.master_clock, self.ticks, self.channels = 16e6, 0, 1
        self.bursts = collections.Counter()
        self.air = queue.SimpleQueue()

    def choose_master_clock(self, sample_rate):
        doublings = int(math.log2(FASTEST_CLOCK / self.channels / sample_rate))
        self.master_clock = sample_rate * (2**doublings if doublings > 1 else 1)

    def now(self):
        return time_spec(self.ticks / self.master_clock)

    def send(self, samples, start):
        wait = 0 if start is None else start - self.now()
        fate = "late" if wait < 0 else "held" if wait > 3600 else "sent"
        self.bursts["untimed" if start is None else fate] += 1
        if fate == "sent":
            self.air.put(CABLES @ samples)


radio = B210()


class usrp_block(gr.sync_block):
    def set_samp_rate(self, sample_rate):
        self.sample_rate = sample_rate
        radio.choose_master_clock(sample_rate)

    def start(self):
        """The driver learns the number of channels only here, when the stream is opened."""
        radio.channels = 2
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


class usrp_sink(usrp_block):
    def __init__(self, address, stream, length_tag):
        super().__init__("usrp_sink", [np.complex64] * len(stream.channels), None)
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
            radio.send(np.hstack(self.pieces), self.start_time)
        return count


class usrp_source(usrp_block):
    def __init__(self, address, stream):
        super().__init__("usrp_source", None, [np.complex64] * len(stream.channels))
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

# SPDX-License-Identifier: GPL-3.0-or-later
"""The pcap sink and the channel sink, and the reader of the latter's files."""

import os
import resource
import signal
import struct
import tempfile
import time
import warnings
from pathlib import Path

import numpy as np
import ofdm_air as air
import ofdm_harness as harness
import pmt
import wifi_harness as wifi
import wifi_model as model
from gnuradio import gr, gr_unittest, lrmimo, pdu
from wifi_model import Mode

H = np.array([[1, 0.5j], [-0.3, 0.8]])


def read_record(file):
    """The MPDU of the next record of a pcap file."""
    record = file.read(struct.unpack("<4I", file.read(16))[2])
    return record[record[2]:]


class qa_wifi_sinks(gr_unittest.TestCase):
    def setUp(self):
        folder = tempfile.TemporaryDirectory()
        self.addCleanup(folder.cleanup)
        self.path, self.rng = Path(folder.name, "saved"), np.random.default_rng(4)

    def start(self, sink):
        top = gr.top_block()
        top.msg_connect(pdu.pdu_remove(pmt.PMT_T), "pdus", sink, "pdus")  # a sender with no input
        top.start()
        self.addCleanup(top.wait)
        self.addCleanup(top.stop)
        return top

    def give(self, sink, messages):
        """Returns when the sink has taken them all."""
        def taken():
            return sink.written() + sink.dropped() + getattr(sink, "waiting", int)()
        goal = taken() + len(messages)
        for message in messages:
            sink._post(harness.PORT, message)
        harness.wait_until(lambda: taken() == goal)

    def test_a_path_that_cannot_be_written_is_refused(self):
        for make in (lrmimo.wifi_pcap_sink, lrmimo.wifi_channel_sink):
            self.assertRaises(FileNotFoundError, make, self.path / "missing")
            self.assertRaises(IsADirectoryError, make, self.path.parent)
        os.mkfifo(self.path)
        self.assertRaises(OSError, lrmimo.wifi_channel_sink, self.path)

    def test_a_file_is_whole_after_each_frame_and_through_a_restart(self):
        sink = lrmimo.wifi_pcap_sink(self.path)
        top = self.start(sink)
        self.give(sink, [harness.pdu(b"first"), pmt.PMT_T, wifi.pdu(b"x", mcs=99)])
        top.stop()
        top.wait()
        top.start()
        self.give(sink, [wifi.pdu(b"second", snr=float("nan"), time=-1.0)])
        self.assertEqual((sink.written(), sink.dropped()), (2, 2))
        with self.path.open("rb") as file:
            file.seek(24)
            self.assertEqual([read_record(file), read_record(file), file.read()],
                             [b"first", b"second", b""])

    def test_a_full_disk_leaves_whole_records(self):
        sink = lrmimo.wifi_pcap_sink(self.path)
        self.start(sink)
        limits = resource.getrlimit(resource.RLIMIT_FSIZE)
        self.addCleanup(signal.signal, signal.SIGXFSZ,
                        signal.signal(signal.SIGXFSZ, signal.SIG_IGN))
        self.addCleanup(resource.setrlimit, resource.RLIMIT_FSIZE, limits)
        resource.setrlimit(resource.RLIMIT_FSIZE, (150_000, limits[1]))
        self.give(sink, [harness.pdu(bytes(60_000))] * 3)
        self.assertEqual((sink.written(), sink.dropped()), (2, 1))
        self.assertEqual(self.path.stat().st_size, 24 + 2 * (16 + 9 + 60_000))

    def test_readers_of_a_fifo_come_and_go(self):
        self.addCleanup(signal.signal, signal.SIGPIPE,
                        signal.signal(signal.SIGPIPE, signal.SIG_DFL))
        os.mkfifo(self.path)
        sink = lrmimo.wifi_pcap_sink(self.path)
        self.start(sink)
        packets = harness.random_packets(self.rng, [3000] * 100)  # more than a FIFO holds
        self.give(sink, list(map(harness.pdu, packets)))
        self.assertEqual(sink.waiting(), 100)
        with self.path.open("rb") as first:
            header = first.read(24)
            self.assertEqual([read_record(first) for _ in range(10)], packets[:10])
        time.sleep(0.5)  # a reader that came at once would be taken for the same one
        left = sink.waiting()
        with self.path.open("rb") as second:
            self.assertEqual(second.read(24), header)
            self.assertEqual([read_record(second) for _ in range(left)], packets[-left:])
        self.assertEqual((left > 50, sink.dropped()), (True, 0))

    def test_a_fifo_that_no_one_reads_takes_bounded_memory(self):
        os.mkfifo(self.path)
        sink = lrmimo.wifi_pcap_sink(self.path)
        self.start(sink)
        self.give(sink, [harness.pdu(bytes(65_535))] * 1100)
        self.assertEqual((sink.waiting(), sink.dropped()), (1023, 77))

    def save_channels(self, frames, report_channel=True):
        bursts = list(map(wifi.as_burst, frames))
        arrivals = [air.propagate(burst, H[:, :len(burst), None]) for burst in bursts]
        rx = lrmimo.wifi_rx(2, keep_bad=True, report_channel=report_channel)
        sink = lrmimo.wifi_channel_sink(self.path)
        wifi.run_into(sink, rx, air.on_air(self.rng, bursts, arrivals, 50))
        return sink

    def test_channels_have_their_time_and_source(self):
        mpdu = model.with_fcs(wifi.data_frame(self.rng, 100, bytes.fromhex("02a1b2c3d4e5")))
        ack = model.with_fcs(b"\xd4" + bytes(9))
        frames = [model.frame(Mode(9), mpdu), model.frame(Mode(4, False), ack),
                  model.frame(Mode(9), mpdu[1:]), model.frame(Mode(1), mpdu),
                  model.aggregate_frame(Mode(12), model.aggregate([mpdu] * 3))]
        self.assertEqual(self.save_channels(frames).written(), 4)
        records = np.load(self.path)
        source = "02:a1:b2:c3:d4:e5"
        self.assertEqual(list(records["source"]), [source, "", source, source])
        starts = np.cumsum([200] + [frame.shape[1] + 200 for frame in frames])
        np.testing.assert_allclose(records["time"] * 20e6, starts[[0, 1, 3, 4]], atol=3)

        with self.assertWarnsRegex(lrmimo.ChannelFileWarning, "also has 2 of n_tx=1"):
            matrices = lrmimo.load_channels(self.path)
        np.testing.assert_allclose(abs(matrices), [abs(H) / np.sqrt(2)] * 112, atol=0.01)
        single = lrmimo.read_channel_file(self.path, n_tx=1)
        np.testing.assert_allclose(abs(single.matrices), [abs(H[:, :1])] * 104, atol=0.01)
        self.assertIn("52 common subcarriers", single.notes[-1])
        for index, part in (("1", matrices[56:]), (":,:2", matrices[[0, 1, 56, 57]])):
            np.testing.assert_array_equal(lrmimo.read_channel_file(self.path, index=index).matrices,
                                          part)

    def test_frames_of_one_kind_load_without_a_word(self):
        self.save_channels([model.frame(Mode(9), model.with_fcs(bytes(30)))] * 3)
        with warnings.catch_warnings():
            warnings.simplefilter("error")
            self.assertEqual(lrmimo.load_channels(self.path).shape, (168, 2, 2))
        os.truncate(self.path, 5000)
        self.assertRaisesRegex(lrmimo.ChannelFileError, "damaged", lrmimo.load_channels, self.path)

    def test_pdus_without_a_channel_are_counted(self):
        sink = self.save_channels([model.frame(Mode(9), model.with_fcs(bytes(30)))], False)
        self.assertEqual((sink.written(), sink.dropped(), len(np.load(self.path))), (0, 1, 0))
        self.assertRaisesRegex(lrmimo.ChannelFileError, "no Wi-Fi frame", lrmimo.load_channels,
                               self.path)


if __name__ == "__main__":
    gr_unittest.run(qa_wifi_sinks)

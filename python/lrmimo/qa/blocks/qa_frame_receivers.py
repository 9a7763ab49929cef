# SPDX-License-Identifier: GPL-3.0-or-later
"""What ofdm_rx and wifi_rx share: threads, the clock, the ends of a run, and slow readers."""

import threading
import unittest

import numpy as np
import ofdm_air as air
import ofdm_harness as harness
import pmt
import wifi_harness as wifi
from gnuradio import blocks, gr, lrmimo
from ofdm_room import Room
from scipy import signal

BUFFER = 32768  # samples before a receiver, which GNU Radio throws away when it stops
ROOMS = {"ofdm": Room(length=200), "wifi": Room(length=200, mcs=12)}


class Unending(gr.sync_block):
    """Gives the samples, and then nothing, as a transmitter does between packets."""

    def __init__(self, samples):
        super().__init__("unending", None, [np.complex64] * len(samples))
        self.left = samples

    def work(self, _, outputs):
        count = min(len(outputs[0]), self.left.shape[1])
        for output, row in zip(outputs, self.left):
            output[:count] = row[:count]
        self.left = self.left[:, count:]
        threading.Event().wait(0 if count else 0.01)
        return count


class Reader(gr.basic_block):
    """Reads nothing until it is released."""

    def __init__(self):
        super().__init__("reader", None, None)
        self.released = threading.Event()
        self.message_port_register_in(harness.PORT)
        self.set_msg_handler(harness.PORT, self.read)

    def read(self, _):
        self.released.wait(60)


def running(rx, samples):
    top, source = gr.top_block(), Unending(samples)
    harness.connect_ports(top, len(samples), source, rx)
    top.source = source  # GNU Radio does not keep a Python block alive
    top.start()
    return top


def in_each_room(test):
    def run(self):
        for name, room in ROOMS.items():
            with self.subTest(name):
                test(self, room)
    return run


class Threads(unittest.TestCase):
    @in_each_room
    def test_no_message_depends_on_them(self, room):
        samples = room._replace(snr_db=15, doppler=3e-5).send(100)[1]

        def messages(threads, chunk):
            rx = room.receiver(threads=threads, iterations=3, report_channel=True)
            self.assertEqual((rx.threads(), rx.iterations()), (threads, 3))
            top, stores = gr.top_block(), {port: blocks.message_debug()
                                           for port in ("pdus", "failures")}
            harness.connect_sources(top, harness.file_sources(samples), rx)
            for port, store in stores.items():
                top.msg_connect(rx, port, store, "store")
            top.run(chunk)
            self.assertEqual(rx.detected(), 100)
            return [[pmt.serialize_str(store.get_message(i)) for i in range(store.num_messages())]
                    for store in stores.values()]

        good, lost = messages(1, 10**8)
        self.assertTrue(lost and any(b"iterations" in pdu for pdu in good))
        for threads, chunk in ((2, 10**8), (4, 333)):
            self.assertEqual(messages(threads, chunk), [good, lost])

    def test_symbol_outputs_do_not_depend_on_them(self):
        samples = ROOMS["ofdm"].send(40)[1]

        def symbols(threads):
            top, rx = gr.top_block(), ROOMS["ofdm"].receiver(equalized=True, threads=threads)
            harness.connect_sources(top, harness.file_sources(samples), rx)
            return harness.run_into_arrays(top, rx, 2)

        self.assertEqual(symbols(1).shape, (2, 40 * 9 * 48))
        np.testing.assert_array_equal(symbols(3), symbols(1))

    @in_each_room
    def test_bad_numbers_are_refused(self, room):
        for name, value in (("threads", 0), ("threads", 65), ("iterations", 0), ("iterations", 21)):
            with self.assertRaisesRegex(ValueError, name):
                room.receiver(**{name: value})


class Ends(unittest.TestCase):
    @in_each_room
    def test_a_stop_loses_no_frame_that_has_been_found(self, room):
        """Twenty passes over frames that are beyond help keep the pool full."""
        samples = np.tile(room._replace(snr_db=8).send(50)[1], 20)
        rx = room.receiver(threads=2, iterations=20)
        top = running(rx, samples)
        harness.wait_until(lambda: top.source.left.shape[1] < samples.shape[1] - 10 * BUFFER)
        top.stop()
        top.wait()
        taken = samples[:, :samples.shape[1] - top.source.left.shape[1]]
        top.source.left = samples[:, :1]
        rx.set_iterations(1)
        top.start()

        def frames_in(part):
            other = room.receiver()
            harness.receive(other, part)
            return other.detected()

        least = frames_in(taken[:, :-BUFFER]) - 1  # the last may not have been whole
        harness.wait_until(lambda: rx.delivered() + rx.dropped() >= least, 20)
        top.stop()
        top.wait()
        self.assertGreater(least, 50)
        self.assertGreaterEqual(rx.delivered() + rx.dropped(), least)

    @in_each_room
    def test_a_run_with_no_input_delivers_what_the_last_one_left(self, room):
        """The source has ended while the pool is at work on frames that are beyond help."""
        hopeless = room._replace(length=1500, snr_db=6).send(80)[1]
        packets, good = room.send(5, seed=1)
        samples = np.hstack([hopeless, good, np.zeros((2, BUFFER))])
        top, store = gr.top_block(), blocks.message_debug()
        rx, sources = room.receiver(threads=2, iterations=20), harness.file_sources(samples)
        harness.connect_sources(top, sources, rx)
        top.msg_connect(rx, "pdus", store, "store")
        top.start()
        harness.wait_until(lambda: sources[0].nitems_written(0) == samples.shape[1]
                           == sources[1].nitems_written(0))
        top.lock()
        top.unlock()
        top.wait()
        self.assertEqual(harness.stored_pdus(store)[0][-5:], packets)

    def test_symbols_that_a_run_leaves_come_first_in_the_next(self):
        room = ROOMS["ofdm"]._replace(length=1500, snr_db=6)
        samples = np.pad(room.send(40)[1], ((0, 0), (0, BUFFER)))
        rx, sinks = room.receiver(threads=2, iterations=20, equalized=True), []
        top, sources = gr.top_block(), harness.file_sources(samples)
        harness.connect_sources(top, sources, rx)
        for port in range(2):
            sinks.append(blocks.vector_sink_c())
            top.connect((rx, port), sinks[-1])
        top.start()
        harness.wait_until(lambda: rx.detected() > 20)
        top.stop()
        top.wait()
        for source in sources:
            source.seek(-1, 2)
        top.run()
        lost_in_buffers = 5  # frames
        self.assertGreaterEqual(len(sinks[0].tags()), rx.detected() - lost_in_buffers)

    def test_every_sample_of_a_stream_is_counted_as_read(self):
        for threads in (1, 2):
            top, rx = gr.top_block(), lrmimo.wifi_rx(1, threads=threads)
            top.connect(blocks.vector_source_c([0] * 1000), rx)
            top.run()
            self.assertEqual(rx.nitems_read(0), 1000)

    def test_a_long_frame_arrives_though_no_sample_follows_it(self):
        packet, qpsk = bytes(20000), lrmimo.qam(4)
        samples = harness.transmit([packet], 1, qpsk)[0]
        for threads in (1, 2):
            rx, other = (lrmimo.ofdm_rx(1, 1, qpsk, threads=threads) for _ in range(2))
            self.assertEqual(harness.receive(other, samples)[0], [packet])
            top = running(rx, samples)
            harness.wait_until(lambda: rx.delivered() == 1, 10)
            delivered = rx.delivered()
            top.stop()
            top.wait()
            self.assertEqual(delivered, 1)


class Clock(unittest.TestCase):
    def test_the_ofdm_link_follows_a_drift_of_more_than_a_cyclic_prefix(self):
        rng, qam = np.random.default_rng(1), lrmimo.qam(16)
        packet = rng.bytes(60000)
        sent = harness.transmit([packet], 1, qam)[0]
        sent = np.pad(sent, ((0, 0), (500, 409100 - sent.shape[1])))
        for extra in (-32, 32):  # 78 ppm
            heard = signal.resample(sent, sent.shape[1] + extra, axis=1)
            heard += air.noise(rng, heard.shape, 28) * np.float32(air.AMPLITUDE)
            packets, metadata = harness.receive(lrmimo.ofdm_rx(1, 1, qam), heard)
            self.assertEqual(packets, [packet])
            self.assertAlmostEqual(metadata[0]["clock_offset_ppm"], -extra / 0.4096, delta=1)


class Load(unittest.TestCase):
    def test_a_slow_reader_is_counted(self):
        bursts = {lrmimo.wifi_rx(1): wifi.transmit([bytes(10)], 1, legacy_rate=24),
                  lrmimo.ofdm_rx(1, 1, lrmimo.qam(4)): harness.transmit([b"a"], 1, lrmimo.qam(4))}
        for rx, (burst,) in bursts.items():
            top, reader = gr.top_block(), Reader()
            samples = np.tile(np.pad(burst, ((0, 0), (100, 100))), 5100)
            harness.connect_sources(top, harness.file_sources(samples), rx)
            top.msg_connect(rx, "pdus", reader, "pdus")
            top.start()
            harness.wait_until(lambda: rx.delivered() == 5100)
            reader.released.set()
            top.wait()
            self.assertIn(rx.backlogged(), (99, 100))

    @in_each_room
    def test_frames_arrive_between_endless_preambles(self, room):
        packets, samples = room.send(5)
        first = 1500 + room.gap
        flood = np.tile(samples[:, first:first + 320], 300)
        mixed = np.hstack([flood, samples, flood, samples])
        self.assertEqual(harness.receive(room.receiver(), mixed)[0], 2 * packets)


if __name__ == "__main__":
    unittest.main()

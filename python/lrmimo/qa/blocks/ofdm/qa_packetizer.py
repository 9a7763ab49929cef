# SPDX-License-Identifier: GPL-3.0-or-later
"""Packets depend on the bytes and their pauses, and not on the scheduler. A full queue
downstream holds the source back, but never keeps a flowgraph from ending."""

import tempfile
import threading
import time
import unittest
from pathlib import Path

import numpy as np
import pmt
from gnuradio import blocks, gr, lrmimo, pdu
from ofdm_harness import PORT, stored_pdus, wait_until


class Keyboard(gr.sync_block):
    """Gives the bytes of `type` at once, and nothing in between."""

    def __init__(self):
        super().__init__("keyboard", None, [np.uint8])
        self.typed, self.ready = b"", threading.Event()

    def type(self, text):
        self.typed = text
        self.ready.set()

    def work(self, _, outputs):
        if not self.ready.wait(0.01):
            return 0
        self.ready.clear()
        outputs[0][:len(self.typed)] = list(self.typed)
        return len(self.typed)


class Gate(gr.sync_block):
    """Takes no samples until it is opened."""

    def __init__(self):
        super().__init__("gate", [np.complex64], None)
        self.opened = threading.Event()

    def work(self, inputs, _):
        return len(inputs[0]) if self.opened.wait(0.01) else 0


class Wrapper(gr.hier_block2):
    def __init__(self, tx):
        super().__init__("wrapper", gr.io_signature(0, 0, 0),
                         gr.io_signature(1, 1, gr.sizeof_gr_complex))
        self.message_port_register_hier_in("pdus")
        self.msg_connect(self, "pdus", tx, "pdus")
        self.connect(tx, self)


def wired(source, packetizer):
    graph, store = gr.top_block(), blocks.message_debug()
    graph.connect(source, packetizer)
    graph.msg_connect(packetizer, "pdus", store, "store")
    return graph, store


class Packetizer(unittest.TestCase):
    def test_only_the_last_packet_is_short(self):
        data = np.random.default_rng(14).bytes(200_001)
        for max_bytes, chunk in ((1000, 777), (1000, 10**6), (1500, 64), (65535, 4096), (3, 5000)):
            with self.subTest(max_bytes=max_bytes, chunk=chunk):
                source = blocks.vector_source_b(list(data))
                source.set_max_noutput_items(chunk)
                graph, store = wired(source, lrmimo.packetizer(max_bytes, max_pause=float("inf")))
                graph.run()
                self.assertTrue(stored_pdus(store)[0] == [
                    data[start:start + max_bytes] for start in range(0, len(data), max_bytes)])

    def test_a_pause_ends_a_packet(self):
        keyboard = Keyboard()
        graph, store = wired(keyboard, lrmimo.packetizer(max_pause=0.05))
        graph.start()
        for count, line in enumerate((b"hello", b"!"), 1):
            keyboard.type(line)
            wait_until(lambda: store.num_messages() == count)
        packets, _ = stored_pdus(store)
        graph.stop()
        graph.wait()
        self.assertEqual(packets, [b"hello", b"!"])

    def test_bytes_that_wait_survive_a_lock(self):
        keyboard = Keyboard()
        packetizer = lrmimo.packetizer(4, max_pause=float("inf"))
        graph, store = wired(keyboard, packetizer)
        graph.start()
        keyboard.type(b"abcdefg")
        wait_until(lambda: packetizer.nitems_read(0) > 4)
        graph.lock()
        graph.unlock()
        wait_until(lambda: store.num_messages() == 2)
        graph.stop()
        graph.wait()
        self.assertEqual(stored_pdus(store)[0], [b"abcd", b"efg"])

    def test_bad_parameters_are_refused_by_name(self):
        for name, value in (("max_bytes", 0), ("max_bytes", 65536), ("max_pause", -1)):
            with self.assertRaisesRegex(ValueError, f"{name} is {value}; it must be"):
                lrmimo.packetizer(**{name: value})


class BackPressure(unittest.TestCase):
    PACKET, PACKETS = 10_000, 300

    def setUp(self):
        folder = tempfile.TemporaryDirectory()
        self.addCleanup(folder.cleanup)
        self.data = np.random.default_rng(15).bytes(self.PACKET * self.PACKETS)
        self.file = Path(folder.name, "sent")
        self.file.write_bytes(self.data)

    def build(self, repeat=False):
        self.graph, self.packetizer = gr.top_block(), lrmimo.packetizer(self.PACKET, float("inf"))
        self.tx = lrmimo.ofdm_tx(1, lrmimo.qam(256), coded=False)
        self.graph.connect(blocks.file_source(1, str(self.file), repeat), self.packetizer)

    def start_until_held_back(self):
        self.graph.start()
        self.addCleanup(self.graph.wait)
        self.addCleanup(self.graph.stop)
        wait_until(lambda: self.packetizer.nitems_read(0) > 10**6)
        time.sleep(0.1)  # time to run ahead, if it can
        # The transmitter's queue, and that of one block before it, may each be full.
        self.assertLess(self.packetizer.nitems_read(0), 2_500_000)

    def assert_ends(self):
        waiter = threading.Thread(target=self.graph.wait, daemon=True)
        waiter.start()
        waiter.join(60)
        ended = not waiter.is_alive()
        self.graph.stop()
        self.assertTrue(ended)

    def assert_all_is_sent_through(self, gate):
        gate.opened.set()
        self.assert_ends()
        self.assertEqual((self.tx.sent(), self.tx.refused()), (self.PACKETS, 0))

    def test_a_stalled_transmitter_holds_the_source_back(self):
        self.build()
        gate = Gate()
        self.graph.msg_connect(self.packetizer, "pdus", self.tx, "pdus")
        self.graph.connect(self.tx, gate)
        self.start_until_held_back()
        self.assert_all_is_sent_through(gate)

    def test_it_does_so_through_a_pdu_block_and_a_hierarchical_block(self):
        self.build()
        gate, wrapper = Gate(), Wrapper(self.tx)
        between = pdu.pdu_set(pmt.intern("key"), pmt.PMT_T)
        self.graph.msg_connect(self.packetizer, "pdus", between, "pdus")
        self.graph.msg_connect(between, "pdus", wrapper, "pdus")
        self.graph.connect(wrapper, gate)
        self.start_until_held_back()
        self.assert_all_is_sent_through(gate)

    def test_restarts_while_held_back_lose_no_byte(self):
        self.build()
        gate, store = Gate(), blocks.message_debug()
        self.graph.msg_connect(self.packetizer, "pdus", self.tx, "pdus")
        self.graph.msg_connect(self.packetizer, "pdus", store, "store")
        self.graph.connect(self.tx, gate)
        self.start_until_held_back()
        self.graph.lock()
        self.graph.unlock()
        time.sleep(0.2)  # a source that is stopped inside work() loses what it was reading
        self.graph.stop()
        self.graph.wait()
        self.graph.start()
        gate.opened.set()
        self.assert_ends()
        packets, _ = stored_pdus(store)
        self.assertTrue(b"".join(packets) == self.data)
        self.assertEqual(self.tx.sent(), len(packets))

    def test_an_endless_source_ends_with_the_transmitter(self):
        self.build(repeat=True)
        head = blocks.head(gr.sizeof_gr_complex, 100_000)
        self.graph.msg_connect(self.packetizer, "pdus", self.tx, "pdus")
        self.graph.connect(self.tx, head, blocks.null_sink(gr.sizeof_gr_complex))
        self.graph.start()
        self.assert_ends()
        self.assertEqual(head.nitems_written(0), 100_000)
        self.assertEqual(self.tx.nmsgs(pmt.intern("system")), 0)

    def test_a_finished_transmitter_does_not_hold_up_another_reader(self):
        self.build()
        store = blocks.message_debug()
        self.graph.msg_connect(self.packetizer, "pdus", self.tx, "pdus")
        self.graph.msg_connect(self.packetizer, "pdus", store, "store")
        self.graph.connect(self.tx, blocks.head(gr.sizeof_gr_complex, 1),
                           blocks.null_sink(gr.sizeof_gr_complex))
        self.graph.start()
        self.assert_ends()
        self.assertEqual(store.num_messages(), self.PACKETS)

    def test_a_block_that_never_reads_is_given_up(self):
        self.build()
        deaf = gr.basic_block("deaf", None, None)
        deaf.message_port_register_in(PORT)
        self.graph.msg_connect(self.packetizer, "pdus", deaf, "pdus")
        self.graph.start()
        self.assert_ends()
        self.assertEqual(self.packetizer.nitems_read(0), len(self.data))

    def test_a_loop_of_messages_is_followed_once(self):
        self.build()
        key = pmt.intern("absent")
        one, other = pdu.pdu_filter(key, pmt.PMT_T), pdu.pdu_filter(key, pmt.PMT_T)
        for sender, reader in ((self.packetizer, one), (one, other), (other, one)):
            self.graph.msg_connect(sender, "pdus", reader, "pdus")
        self.graph.start()
        self.assert_ends()
        self.assertEqual(self.packetizer.nitems_read(0), len(self.data))


if __name__ == "__main__":
    unittest.main()

# SPDX-License-Identifier: GPL-3.0-or-later
"""Packets depend on the bytes and their pauses, and not on the scheduler."""

import threading
import unittest

import numpy as np
from gnuradio import blocks, gr, lrmimo
from ofdm_harness import stored_pdus, wait_until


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


if __name__ == "__main__":
    unittest.main()

# SPDX-License-Identifier: GPL-3.0-or-later
"""Ctrl-C and stop() end work that would take many seconds, and what follows is right."""

import os
import signal
import threading
import time
import unittest

import numpy as np
import ofdm_harness as ofdm
import wifi_harness as wifi
from flat_link import collect, connect, csi, gaussian, make_chain, sources, transmit
from gnuradio import blocks, gr, lrmimo
from gnuradio.lrmimo.simulation import error_rates

RNG = np.random.default_rng(1)
H, Y = gaussian(RNG, 8, 8), 4 * gaussian(RNG, 3000, 8)
QAM256 = lrmimo.qam(256)
ENDLESS = dict(method="ml", node_budget=10**9)


class Case(unittest.TestCase):
    def assert_little_work_since(self, start):
        """Of processor time, which a busy machine does not stretch."""
        time.sleep(0.2)
        ended = time.process_time()
        time.sleep(0.1)
        self.assertLess(ended - start, 1)
        self.assertLess(time.process_time() - ended, 0.02, "a thread is still working")


class ControlC(Case):
    def assert_interrupted(self, function, *arguments, **options):
        pressed = []

        def press():
            pressed.append(time.process_time())
            os.kill(os.getpid(), signal.SIGINT)

        previous = signal.signal(signal.SIGINT, signal.default_int_handler)
        self.addCleanup(signal.signal, signal.SIGINT, previous)
        timer = threading.Timer(0.2, press)
        self.addCleanup(timer.cancel)
        with self.assertRaises(KeyboardInterrupt):
            timer.start()
            function(*arguments, **options)
        self.assert_little_work_since(*pressed)

    def test_llrs_of_ml(self):
        self.assert_interrupted(lrmimo.llr, H, Y, QAM256, 1, method="ml")
        self.assert_interrupted(lrmimo.llr, [H, H], [Y, Y], QAM256, 1, threads=2, **ENDLESS)

    def test_decisions(self):
        self.assert_interrupted(lrmimo.detect, H[:, :1] + 1e-3 * H, Y, lrmimo.qam(1024), **ENDLESS)
        self.assert_interrupted(lrmimo.detect, gaussian(RNG, 32, 32), gaussian(RNG, 100_000, 32),
                                QAM256, method="ep", rounds=100, noise_var=1)

    def test_reductions(self):
        many = np.tile(gaussian(RNG, 100, 32, 32), (50, 1, 1))
        self.assert_interrupted(lrmimo.reduce, many, "rlll")
        self.assert_interrupted(lrmimo.count_operations, many[:2000], "rlll")
        modular = np.eye(64)  # a lattice with no vector far shorter than the others
        modular[32:] = np.hstack([RNG.integers(1009, size=(32, 32)), 1009 * np.eye(32)])
        self.assert_interrupted(lrmimo.basis_quality, modular, 10**10)

    def test_a_sweep(self):
        self.assert_interrupted(error_rates, "ml:node_budget=1e9", 20, n_tx=16,
                                constellation="256qam", threads=2)


class Stop(Case):
    def assert_stops(self, graph):
        graph.start()
        time.sleep(0.3)
        asked = time.process_time()
        graph.stop()
        graph.wait()
        self.assert_little_work_since(asked)

    def test_a_detector_stops_and_then_runs_again(self):
        for settings in (dict(), dict(split=True, threads=2)):
            chain = make_chain(8, 8, QAM256, output="llr", **ENDLESS, **settings)
            feeds = sources(Y, [csi(0, H, noise_var=1)])
            graph, sinks = gr.top_block(), [blocks.vector_sink_f() for _ in range(8)]
            connect(graph, feeds, *chain, sinks)
            self.assert_stops(graph)
            self.assertEqual(chain[-1].nitems_written(0), 0)

            sent, y = transmit(RNG, np.tile(H, (500, 1, 1)), QAM256)
            for port, feed in enumerate(feeds):
                feed.set_data(y[:, port], [csi(0, H, noise_var=1e-6)] * (port == 0))
            graph.run()
            decided = np.packbits(collect(sinks) > 0, axis=0)
            np.testing.assert_array_equal(decided, sent)

    def test_a_lock_in_mid_call_leaves_the_buffers_usable(self):
        """Had an exception left work(), the block before would hang on a call with no output."""
        rx = lrmimo.receiver(8, 8, QAM256, output="llr", **ENDLESS)
        feeds = sources(Y, [csi(0, H, noise_var=1)])
        valves = [blocks.copy(gr.sizeof_gr_complex) for _ in feeds]
        graph = gr.top_block()
        connect(graph, feeds, valves, rx, [blocks.null_sink(gr.sizeof_float) for _ in feeds])
        for feed in feeds:
            feed.set_repeat(True)
        graph.start()
        time.sleep(0.3)
        graph.lock()
        rx.set_method("zf")
        valves[0].set_enabled(False)
        graph.unlock()
        time.sleep(0.1)
        goal = rx.vectors() + 100_000
        valves[0].set_enabled(True)
        ofdm.wait_until(lambda: rx.vectors() >= goal, 20)
        graph.stop()
        graph.wait()
        self.assertGreaterEqual(rx.vectors(), goal)

    def test_the_packet_receivers(self):
        packets = [RNG.bytes(20_000)] * 2
        for rx, bursts in (
                (lrmimo.ofdm_rx(8, 8, QAM256, **ENDLESS), ofdm.transmit(packets, 8, QAM256)),
                (lrmimo.wifi_rx(4, "ml"), wifi.transmit(packets, 4, mcs=31))):
            x = np.hstack(bursts)
            nearly_singular = 1 + 0.02 * H[:len(x), :len(x)]
            graph = gr.top_block()
            ofdm.connect_sources(graph, ofdm.file_sources(
                nearly_singular @ x + 0.01 * gaussian(RNG, *x.shape), repeat=True), rx)
            self.assert_stops(graph)

    def test_the_preprocessor(self):
        many = np.tile(gaussian(RNG, 128, 32, 32), (128, 1, 1))
        graph = gr.top_block()
        connect(graph, sources(gaussian(RNG, 10, 32), [csi(0, many)]),
                lrmimo.clll_preprocessor(32, 32, "rlll"), [blocks.null_sink(8) for _ in range(32)])
        self.assert_stops(graph)


if __name__ == "__main__":
    unittest.main()
